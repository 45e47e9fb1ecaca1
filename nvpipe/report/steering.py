"""What limits and overrides have done, in the same words wherever it is shown."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.ordering.limits.rationing import describe
from nvpipe.report.wording import about, gap, money, short_date

LIMITS_SHOWN = 5


def worth(limit: Mapping[str, Any]) -> str:
    """Of a row of `limit_outcomes`. Empty if that is not known."""
    if (profit := limit["marginal_profit"]) is None:
        return ""
    shown = money(float(f"{abs(profit):.3g}"))
    if limit["measure"] == "min_cost":
        return f"Lowering it by 1 would earn about {shown}." if profit < 0 else ""
    return f"Raising it by 1 would earn {f'about {shown}' if profit > 0 else 'nothing'}."


def limit_lines(
    outcomes: pl.DataFrame, orders: pl.DataFrame, most: int = LIMITS_SHOWN
) -> list[str]:
    """Of the limits on these orders' deliveries, first those that hold the most back."""
    outcomes = outcomes.join(orders, on="date", how="semi").sort(
        pl.col("problem").is_null(), -pl.col("marginal_profit").fill_null(0), "date", "scope"
    )

    def line(limit: dict[str, Any]) -> str:
        named = describe(limit["scope"], limit["measure"], limit["bound"])
        did = f"changed {counted(limit['orders_changed'], 'order')} for {short_date(limit['date'])}"
        return " ".join(filter(None, [f"The {named} {did}.", limit["problem"], worth(limit)]))

    rest = len(outcomes) - most
    more = [f"The table limit_outcomes has {rest:,} more."] * (rest > 0)
    return [*map(line, outcomes.head(most).iter_rows(named=True)), *more]


def gain(outcome: Mapping[str, Any]) -> str:
    """Of a row of `override_outcomes`, or of their sums. Empty without prices."""
    low, high = outcome["gain_low"], outcome["gain_high"]
    return "" if low is None or high is None else gap(low, high, "more", "less")


def track_record(outcomes: pl.DataFrame) -> str:
    """How the overrides whose sales are in have fared, together."""
    if outcomes.is_empty():
        return ""
    sums = outcomes.select(pl.col("^(extra|gain)_.*$").sum()).row(0, named=True)
    sold, left = (
        gap(sums[f"extra_{name}_low"], sums[f"extra_{name}_high"], "more", "fewer")
        for name in ("sales", "leftover")
    )
    said = (
        f"Against the advice, {counted(len(outcomes), 'past override')} sold {sold} and had "
        f"{left} left over."
    )
    if priced := outcomes["gain_low"].count():
        who = "That" if priced == len(outcomes) else f"The {about(priced)} with prices"
        said += f" {who} earned {gain(sums)}."
    if sums["extra_sales_low"] != sums["extra_sales_high"] or sums["gain_low"] != sums["gain_high"]:
        said += " Ranges are bounds, since a sell-out or stock that keeps hides the answer."
    return said
