"""Recipes and money: a dish costs its ingredients, and an ingredient earns its dishes' margins."""

from datetime import timedelta

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.recipes.bill import Bill, Matrix
from nvpipe.ordering.recipes.resolving import PRODUCTION
from nvpipe.ordering.terms import merge_products
from nvpipe.settings import OrderOptions

col = pl.col
# The dishes of an ingredient are weighted by their sales of this long.
RECENT = timedelta(weeks=8)
# The weight of a dish that has not sold lately, so that a new one counts if it is the only one.
UNSOLD = 1e-6
# A shortage's cost is rounded to this many digits, so that it does not change every morning.
DIGITS = 2


def _costs(stated: Floats, derives: Bools, uses: Matrix, rounds: int) -> tuple[Floats, Floats]:
    """Each series' cost, and as much of it as is known where some ingredient has none."""
    cost, known = stated, np.nan_to_num(stated)
    for _ in range(rounds):
        cost = np.where(derives, uses.T @ cost, stated)
        known = np.where(derives, uses.T @ known, known)
    return cost, known


def _shortage_costs(margin: Floats, sold: Floats, uses: Matrix, rounds: int) -> Floats:
    """The margins that a missing unit loses. `margin` is NaN for a series without a price."""
    made, lost = sold, margin
    for _ in range(rounds):
        made = sold + uses @ made
    for _ in range(rounds):
        priced = np.where(np.isnan(lost), 0, made)
        with np.errstate(invalid="ignore"):
            through_dishes = (uses > 0) @ (priced * np.nan_to_num(lost).clip(0)) / (uses @ priced)
        lost = np.where(np.isnan(margin), through_dishes, margin)
    return lost


def _recent_sales(block: Block) -> Floats:
    first = block.ordering_from
    sales = block.sales.filter(col("date").is_between(first - RECENT, first, closed="left"))
    totals = np.bincount(sales["position"], sales["units"], len(block.shops.series))
    return np.asarray(totals + UNSOLD, np.float64)


def _rounds(uses: Matrix) -> int:
    """The length of the longest chain of recipes."""
    reached, rounds = np.ones(uses.shape[0]), 0
    while (reached := (uses > 0) @ reached).any():
        rounds += 1
    return rounds


def costed_products(block: Block, bill: Bill, options: OrderOptions) -> pl.DataFrame:
    """One row of the products for each series, with what follows from the recipes.

    An ingredient is sold at its cost, and the margins of its dishes become its `penalty`. So the
    expected profits of a dish and of its ingredients add up.
    """
    stated = merge_products(block.shops.series, block.products, OrderOptions())
    in_force = merge_products(block.shops.series, block.products, options)
    uses, has_recipe = bill.coming(block.ordering_from), bill.to_order | bill.ahead
    rounds, is_sold = _rounds(uses), np.isin(np.arange(len(stated)), block.spans["position"])
    # The general price and cost are those of what is sold, and say nothing of a sub-recipe.
    takes_defaults = (is_sold | ~bill.is_ingredient) & stated["price"].is_null().to_numpy()
    price, own_cost, penalty = (
        np.where(takes_defaults, in_force[name], stated[name])
        for name in ("price", "cost", "penalty")
    )
    derives = has_recipe & np.isnan(own_cost) & (uses.sum(axis=0) > 0)
    cost, known_cost = _costs(own_cost, derives, uses, rounds)
    margin = price + np.nan_to_num(penalty) - known_cost
    lost = _shortage_costs(margin, _recent_sales(block), uses, rounds)

    by_dishes = pl.lit(pl.Series(np.isnan(price) & np.isfinite(lost + cost)))
    by_dishes &= col("fractile").is_null()
    new_cost, lost_margin = (pl.Series(each, nan_to_null=True) for each in (cost.round(9), lost))
    whole = bill.shares.group_by("part").agg((col("qty") % 1 == 0).all()).filter(~col("qty"))
    in_parts = pl.lit(pl.Series(np.isin(np.arange(len(stated)), whole["part"]) & ~is_sold))
    return stated.with_columns(
        cost=pl.when(pl.Series(derives)).then(new_cost).otherwise("cost"),
        price=pl.when(by_dishes).then(new_cost).otherwise("price"),
        penalty=pl.when(by_dishes)
        .then(lost_margin.round_sig_figs(DIGITS) + col("penalty").fill_null(0))
        .otherwise("penalty"),
        supplier=pl.when(pl.Series(has_recipe)).then(pl.lit(PRODUCTION)).otherwise("supplier"),
        # Half a lemon is used, but whole ones are bought.
        sold_by=pl.coalesce(
            "sold_by",
            pl.when(in_parts, col("unit").is_not_null()).then(pl.lit("count")),
            pl.when(in_parts).then(pl.lit("weight")),
        ),
        to_order=bill.to_order,
        is_ingredient=bill.is_ingredient,
        recipe_fault=pl.Series(bill.fault.tolist(), dtype=pl.String).replace("", None),
    )
