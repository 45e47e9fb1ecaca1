"""The top of the page: a day's totals, and the few orders that need a look."""

from datetime import date

import polars as pl

col = pl.col

# More than this is a second table, not a glance.
ROWS_TO_LOOK_AT = 6
# More counts than this would be asked for in vain.
COUNTS_ASKED = 5
# An order with a note is `limited` when it runs short this much more often than its fractile
# intends. Lower would also list orders that a limit holds back by a unit or two.
SHORT_BEYOND_INTENT = 0.2

# What each mark is called, most urgent first.
CONCERNS = {
    "bad_product": "Faulty product data",
    "no_costs": "No costs",
    "stale": "Sales are stale",
    "no_history": "No history",
    "stock_unknown": "Stock unknown",
    "check_stock": "Count the stock",
    "unusual": "Unusual order",
    "limited": "Held by a limit",
    "paused": "Stopped selling",
    "probing": "Trying more",
    "mostly_sold_out": "Mostly sold out",
    "unprofitable": "Unprofitable",
    "short_history": "Short history",
    "fallback": "Other method used",
}
ROUTINE = {
    "ok": "",
    "overridden": "Overridden",
    "preordered": "Preordered",
    "inactive": "Not selling",
    "closed": "Closed",
    "made_to_order": "Made to order",
    "no_delivery": "No delivery",
}
OVERRIDDEN = col("order_qty").ne_missing(col("advised_qty"))
IDLE = col("status").is_in(["closed", "no_delivery"]) & (col("order_qty").fill_null(0) == 0)
"""There is nothing to order."""


def label(mark: str) -> str:
    return (CONCERNS | ROUTINE).get(mark, mark.replace("_", " ").capitalize())


def on_days(orders: pl.DataFrame, day: date, due: tuple[date, date]) -> pl.DataFrame:
    """The orders of `day` and the order days that go with it. A series with none keeps one row."""
    orders = orders.filter(col("order_date").is_between(*due))
    return orders.filter(~IDLE | (IDLE.all().over("location", "sku") & (col("order_date") == day)))


def marked(orders: pl.DataFrame) -> pl.DataFrame:
    """Adds `mark`, which is the status unless that says less, and `concern`."""
    limited = (
        (col("status") == "ok")
        & col("note").str.contains("max_order|minimum order|Cut from")
        & (col("stockout_probability") > 1 - col("fractile") + SHORT_BEYOND_INTENT)
    )
    routine = col("status").is_in(list(ROUTINE))
    return orders.with_columns(
        mark=pl.when(routine & OVERRIDDEN)
        .then(pl.lit("overridden"))
        .when(limited)
        .then(pl.lit("limited"))
        .when(routine & col("note").str.contains(r"Allows for [\d,.]+ preordered"))
        .then(pl.lit("preordered"))
        .otherwise("status")
    ).with_columns(concern=~col("mark").is_in(list(ROUTINE)))


def needing_a_look(orders: pl.DataFrame) -> pl.DataFrame:
    """The largest order of each kind of concern, then the second largest, and so on."""
    ranks = {mark: rank for rank, mark in enumerate(CONCERNS)}
    return (
        orders.filter("concern")
        .sort("expected_profit", "expected_demand", descending=True, nulls_last=True)
        .with_columns(
            urgency=col("mark").replace_strict(ranks, default=len(ranks)),
            turn=pl.int_range(pl.len()).over("mark"),
        )
        .sort("turn", "urgency")
        .head(ROWS_TO_LOOK_AT)
        .sort("urgency", "turn")
    )


def worth_counting(orders: pl.DataFrame, gains: pl.DataFrame) -> list[str]:
    """The few products whose orders ask for a count, and whose count would earn the most."""
    asking = orders.filter(col("status").is_in(["check_stock", "stock_unknown"]))
    best = asking.unique(["location", "sku"]).join(gains, on=["location", "sku"])
    best = best.sort(-col("gain"), "location", "sku").head(COUNTS_ASKED)
    several = orders["location"].n_unique() > 1
    return [
        (name or sku) + f" at {location}" * several
        for location, sku, name in best["location", "sku", "name"].rows()
    ]


def totals(orders: pl.DataFrame) -> dict[str, float]:
    decided, ordered = col("expected_sales").is_not_null(), col("order_qty") > 0
    return orders.select(
        products=pl.len(),
        waiting=(col("status") == "no_delivery").sum(),
        locations=col("location").n_unique(),
        ordered=ordered.sum(),
        undecided=col("order_qty").null_count(),
        concerns=col("concern").sum(),
        units=col("order_qty").sum(),
        profit=col("expected_profit").sum(),
        priced=col("expected_profit").count(),
        unpriced=(ordered & col("expected_profit").is_null()).sum(),
        waste=pl.coalesce("expected_waste", "expected_leftover").sum(),
        sales=col("expected_sales").sum(),
        demand=col("expected_demand").filter(decided).sum(),
        sell_outs=col("stockout_probability").sum(),
        in_demand=(decided & (col("expected_demand") > 0)).sum(),
    ).row(0, named=True)
