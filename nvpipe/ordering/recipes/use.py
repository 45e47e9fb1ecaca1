"""What the past days have used of each ingredient, by the recipes."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats, Singles
from nvpipe.demand.panel import Panel
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.recipes.bill import Bill
from nvpipe.ordering.stock.schedule import order_days
from nvpipe.ordering.terms import Terms

col = pl.col


@dataclass(frozen=True)
class Kitchen:
    """A block's recipes, and their part in its past. Tables are series x days."""

    bill: Bill
    own_sales: Floats
    """What customers bought at full price, without any use in a recipe."""
    made: Floats
    """Of the goods made ahead, on the day on which they were made."""


def _stated_amounts(block: Block, grid: Grid, terms: Terms, rows: Bools) -> pl.DataFrame:
    """position, day, units: what is known to have been ready for sale, by the best record."""
    placed, period = block.stock.placed, block.shops.period_days
    came = col("state").cast(pl.String).is_in(["assumed", "confirmed"])
    stock = block.sales.drop_nulls("stock")
    records = (
        block.stock.entries.filter(kind="delivery").select("position", "date", "units"),
        stock.filter(~terms.stocked[stock["position"]]).select("position", "date", units="stock"),
        placed.select("position", "date", units=col("units") * came),
    )
    ranked = pl.concat(
        each.with_columns(col("position").cast(pl.Int64), rank=rank)
        for rank, each in enumerate(records)
    )
    ranked = grid.within(ranked.filter(rows[ranked["position"]]))
    ranked = ranked.with_columns(day=grid.columns(ranked["date"]) // period * period)
    best = ranked.filter(col("rank") == col("rank").min().over("position", "day"))
    return best.group_by("position", "day").agg(col("units").sum().clip(0))


def _made(
    block: Block, grid: Grid, terms: Terms, rows: Bools, gone: Floats, closed: Bools
) -> Floats:
    """The amounts of these `rows`, by the day on which they were made. `gone` was sold or used.

    Where no record says more, just as much was made as went.
    """
    stated, days = _stated_amounts(block, grid, terms, rows), np.arange(grid.days)
    cells = stated["position"].to_numpy(), stated["day"].to_numpy()
    first = np.full(len(rows), grid.days)
    np.minimum.at(first, *cells)
    ready = np.nan_to_num(gone) * rows[:, None]
    ready[terms.keeps[:, None] & (days >= first[:, None])] = 0
    ready[cells] = np.maximum(ready[cells], stated["units"].to_numpy())

    # It is made on its order day or, if the shop is closed then, on the last open day before.
    series, day = np.nonzero(ready)
    last_open = np.maximum.accumulate(np.where(closed, 0, days), axis=1)
    made = np.zeros_like(ready)
    made_on = last_open[series, order_days(terms, series, day).clip(0)]
    np.add.at(made, (series, made_on), ready[series, day])
    return made


def with_use(
    block: Block, grid: Grid, terms: Terms, opening: Opening, bill: Bill, sold: Panel
) -> tuple[Panel, Floats]:
    """`sold` with each ingredient's use added to its sales, and the amounts made ahead."""
    until, own = grid.day(block.before), sold.units
    closed = opening.days_without_trade(until)
    total, made = own.copy(), np.zeros(own.shape)
    for level in range(bill.levels + 1):
        driving = np.where(bill.ahead[:, None], made, np.nan_to_num(own))
        known, ever = ~np.isnan(total), None
        for days, uses in bill.stretches(grid, until):
            # An ingredient that a recipe has dropped is known not to be used.
            ever = uses if ever is None else ever + uses
            is_known = (ever @ known[:, days] > 0) | ~np.isnan(own[:, days])
            use = (np.nan_to_num(own[:, days]) + uses @ driving[:, days]).round(9)
            total[:, days] = np.where(bill.is_ingredient[:, None] & is_known, use, own[:, days])
        if (rows := bill.ahead & (bill.depth == level)).any():
            made += _made(block, grid, terms, rows, total, closed)
    made[:, until:] = 0
    return replace(sold, units=total), made


def running_out(bill: Bill, grid: Grid, chances: Singles) -> Singles:
    """Series x days: the chance that a dish sold out because an ingredient probably ran out."""
    likely = chances * (chances > 0.5)
    dishes = np.zeros_like(chances)
    for days, uses in bill.stretches(grid, chances.shape[1]) if likely.any() else ():
        dishes[:, days] = np.minimum((uses > 0).T @ likely[:, days], 1) * bill.to_order[:, None]
    return dishes
