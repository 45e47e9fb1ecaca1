"""Scoring replayed orders, with bounds wherever a sell-out hides the outcome.

An order at or below a sold-out day's sales would have sold entirely. A larger one would have
sold anything from those sales to all of it. Cost is the profit lost against stocking exactly the
recorded sales: the usual newsvendor cost, less the part for demand that nobody saw, which is
unknown but the same for every policy.
"""

import polars as pl

col = pl.col
RULE, ORDER_UP_TO, SHOP = "weekday rule", "order-up-to rule", "shop"
ALL_DAYS, STOCK_KNOWN, STOCKED = "all days", "stock known", "stocked goods"


def _sums(days: pl.DataFrame, order: pl.Expr, scope: str, policy: str) -> pl.DataFrame:
    units, hidden = col("units"), col("sold_out")
    least_sold = pl.min_horizontal(order, units)
    # What the shop itself sold is no guess.
    most_sold = least_sold if policy == SHOP else pl.when(hidden).then(order).otherwise(least_sold)
    surely_out = hidden if policy == SHOP else (units >= order) & (hidden | (units > 0))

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
        weighted_low=cost(most_sold, *weights),
        weighted_high=cost(least_sold, *weights),
        waste_low=(order - most_sold).sum(),
        waste_high=(order - least_sold).sum(),
        sold_out_low=surely_out.sum(),
        sold_out_high=(surely_out | hidden).sum(),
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
        **{f"{name}_{end}": total for name, total in sure.items() for end in ("low", "high")},
        sold_out_intended=((1 - fractile) * col("units").is_not_null()).sum(),
        lost=lost.sum(),
        held=(col("closing") * col("units").is_not_null()).sum(),
    )


def tally(replayed: pl.DataFrame, method: str, *, closed_loop: bool) -> pl.DataFrame:
    """Sums per scope and policy, which add up over blocks."""
    days = replayed.drop_nulls(["units", "order_qty"])
    policies = {method: col("order_qty"), RULE: col("rule_qty")}
    if closed_loop:
        # Sales stand for demand, so the shop's stock would never seem short: leave it out.
        scopes = {ALL_DAYS: (days.with_columns(sold_out=False), policies)}
    else:
        scopes = {
            ALL_DAYS: (days, policies),
            STOCK_KNOWN: (days.drop_nulls("stock"), policies | {SHOP: col("stock")}),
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
    if sums["days"].n_unique() == 1 and STOCK_KNOWN in sums["scope"]:
        sums = sums.filter(scope=STOCK_KNOWN).with_columns(scope=pl.lit(ALL_DAYS))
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
    )
