"""Scoring replayed orders, with an estimate and bounds wherever a sell-out hides the outcome.

An order at or below a sold-out day's sales would have sold entirely. A larger one would have
sold anything from those sales to all of it. Cost is the profit lost against stocking exactly the
recorded sales: the usual newsvendor cost, less the part for demand that nobody saw, which is
unknown but the same for every policy.
"""

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.interface import Distribution
from nvpipe.ordering.rows import numbers
from nvpipe.ordering.terms import Terms

col = pl.col
RULE, ORDER_UP_TO, SHOP = "weekday rule", "order-up-to rule", "shop"
ALL_DAYS, STOCK_KNOWN, STOCKED = "all days", "stock known", "stocked goods"
FIGURES = ("low", "high", "estimate")

# Where the forecast gave a sell-out less chance than this, its tail says nothing. Demand beyond the
# sales is then exponential, with this share of them (plus a unit, if counted) as its mean.
SURPRISE, EXCESS = 1e-4, 0.25


def beyond_sales(
    forecast: Distribution, counted: Bools, sales: Floats, order: Floats
) -> tuple[Floats, Floats]:
    """Given demand >= sales: the further units that an order sells, and its chance to sell out."""
    sales = np.nan_to_num(sales)
    order = np.fmax(order, sales)

    def reaches(level: Floats) -> Floats:
        below = np.maximum(np.where(counted, np.ceil(level) - 1, level), 0)
        return np.where(level > 0, forecast.stockout_probability(below), 1.0)

    room, given = order - sales, reaches(sales)
    further = room - (forecast.expected_leftover(order) - forecast.expected_leftover(sales))
    mean = np.maximum(EXCESS * (sales + counted), 1e-9)
    rough = np.exp(-room / mean)
    known, given = given >= SURPRISE, np.fmax(given, SURPRISE)
    return (
        np.clip(np.where(known, further / given, mean * (1 - rough)), 0, room),
        np.clip(np.where(known, reaches(order) / given, rough), 0, 1),
    )


def economics(terms: Terms) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "margin": numbers(terms.price - terms.cost),
            "underage": numbers(terms.underage),
            "overage": numbers(terms.overage),
        }
    )


def _sums(days: pl.DataFrame, column: str, scope: str, policy: str) -> pl.DataFrame:
    order, units, hidden = col(column), col("units"), col("sold_out")
    least_sold = pl.min_horizontal(order, units)
    if policy == SHOP:  # What the shop itself sold is no guess.
        most_sold = likely_sold = least_sold
        surely_out = likely_out = hidden
    else:
        most_sold = pl.when(hidden).then(order).otherwise(least_sold)
        likely_sold = least_sold + hidden * col(f"{column}_further")
        surely_out = (units >= order) & (hidden | (units > 0))
        likely_out = pl.when(surely_out).then(1.0).otherwise(hidden * col(f"{column}_out"))

    def cost(sold: pl.Expr, underage: pl.Expr, overage: pl.Expr) -> pl.Expr:
        return (overage * (order - sold) + underage * (units - sold)).sum()

    money = col("underage"), col("overage")
    weights = col("fractile"), 1 - col("fractile")
    return days.select(
        scope=pl.lit(scope),
        policy=pl.lit(policy),
        days=pl.len().cast(pl.Int64),
        unpriced=col("margin").null_count(),
        ordered=order.sum(),
        margin=(col("margin") * units).sum(),
        money_low=cost(most_sold, *money),
        money_high=cost(least_sold, *money),
        money_estimate=cost(likely_sold, *money),
        weighted_low=cost(most_sold, *weights),
        weighted_high=cost(least_sold, *weights),
        weighted_estimate=cost(likely_sold, *weights),
        waste_low=(order - most_sold).sum(),
        waste_high=(order - least_sold).sum(),
        waste_estimate=(order - likely_sold).sum(),
        sold_out_low=surely_out.sum(),
        sold_out_high=(surely_out | hidden).sum(),
        sold_out_estimate=likely_out.cast(pl.Float64).sum(),
        sold_out_intended=(1 - col("fractile")).sum(),
        lost=0.0,
        held=0.0,
    )


def shelf_tally(days: pl.DataFrame, policy: str) -> pl.DataFrame:
    """The same sums from a shelf that was run against the sales as demand, so without bounds."""
    lost, waste, fractile = (
        (col("units") - col("sold")).fill_null(0),
        col("wasted"),
        col("fractile"),
    )
    money = (
        col("underage") * lost + col("waste_cost") * waste + col("holding_cost") * col("closing")
    )
    sure = {
        "money": money.sum(),
        "weighted": (fractile * lost + (1 - fractile) * waste).sum(),
        "waste": waste.sum(),
        "sold_out": (col("sold_out") & (col("units") > 0)).sum(),
    }
    return days.select(
        scope=pl.lit(STOCKED),
        policy=pl.lit(policy),
        days=col("units").count().cast(pl.Int64),
        unpriced=col("margin").null_count(),
        ordered=col("delivered").sum(),
        margin=(col("margin") * col("units")).sum(),
        **{f"{name}_{end}": total for name, total in sure.items() for end in FIGURES},
        sold_out_intended=((1 - fractile) * col("units").is_not_null()).sum(),
        lost=lost.sum(),
        held=(col("closing") * col("units").is_not_null()).sum(),
    )


def tally(replayed: pl.DataFrame, method: str, *, closed_loop: bool) -> pl.DataFrame:
    """Sums per scope and policy, which add up over blocks.

    Each order's column has two more, ending in _further and _out, from `beyond_sales`.
    """
    days = replayed.drop_nulls(["units", "order_qty"])
    policies = {method: "order_qty", RULE: "rule_qty"}
    if closed_loop:
        # Sales stand for demand, so the shop's stock would never seem short: leave it out.
        scopes = {ALL_DAYS: (days.with_columns(sold_out=False), policies)}
    else:
        scopes = {
            ALL_DAYS: (days, policies),
            STOCK_KNOWN: (days.drop_nulls("stock"), policies | {SHOP: "stock"}),
        }
    return pl.concat(
        _sums(rows, order, scope, policy)
        for scope, (rows, compared) in scopes.items()
        for policy, order in compared.items()
    )


def scores(tallies: list[pl.DataFrame]) -> pl.DataFrame:
    """Rows of `backtest_scores`; none if no replayed day has known sales."""
    sums = (
        pl.concat(tallies, how="vertical_relaxed")
        .group_by("scope", "policy", maintain_order=True)
        .sum()
    )
    sums = sums.filter(col("days") > 0)
    sums = sums.with_columns(shelf=col("scope") == STOCKED)
    if sums.filter(~col("shelf"))["days"].n_unique() == 1 and STOCK_KNOWN in sums["scope"]:
        sums = sums.filter(col("scope") != ALL_DAYS)
        sums = sums.with_columns(col("scope").replace(STOCK_KNOWN, ALL_DAYS))
    elif sums["shelf"].all():
        sums = sums.with_columns(scope=pl.lit(ALL_DAYS))
    priced = col("unpriced").sum() == 0
    money = col("money_low"), col("money_high")
    return sums.select(
        "scope",
        "policy",
        "days",
        "ordered",
        cost_low=pl.when(priced).then(pl.min_horizontal(money)).otherwise("weighted_low"),
        cost_high=pl.when(priced).then(pl.max_horizontal(money)).otherwise("weighted_high"),
        profit_low=pl.when(priced).then(col("margin") - pl.max_horizontal(money)),
        profit_high=pl.when(priced).then(col("margin") - pl.min_horizontal(money)),
        waste_low="waste_low",
        waste_high="waste_high",
        sold_out_share_low=col("sold_out_low") / col("days"),
        sold_out_share_high=col("sold_out_high") / col("days"),
        sold_out_share_intended=col("sold_out_intended") / col("days"),
        lost_sales=pl.when("shelf").then("lost"),
        stock_held=pl.when("shelf").then(col("held") / col("days")),
        cost_estimate=pl.when(priced).then("money_estimate").otherwise("weighted_estimate"),
        profit_estimate=pl.when(priced).then(col("margin") - col("money_estimate")),
        waste_estimate="waste_estimate",
        sold_out_share_estimate=col("sold_out_estimate") / col("days"),
    )
