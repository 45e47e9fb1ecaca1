"""A backtest's scores, laid out for the page."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from nvpipe.ordering.scoring import ORDER_UP_TO, RULE, SHOP
from nvpipe.report.text import span
from nvpipe.report.wording import about, percent

NAMES = {RULE: "Same-weekday rule", ORDER_UP_TO: "Order-up-to rule", SHOP: "What the shop did"}


@dataclass(frozen=True)
class Policy:
    name: str
    ordered: str
    result: str
    waste: str
    sold_out: str
    lost_sales: str
    stock_held: str
    bar: tuple[float, float]
    """The bounds of the result, as percentages of the largest."""


@dataclass(frozen=True)
class Comparison:
    """The policies on one set of days."""

    days: int
    measure: str
    has_shop: bool
    has_shelf: bool
    verdict: str
    policies: list[Policy]


def _verdict(own: dict[str, Any], other: dict[str, Any], priced: bool) -> str:
    # The shop's result is exact, so against it these bounds are tight; else they are wide.
    least, most = other["cost_low"] - own["cost_high"], other["cost_high"] - own["cost_low"]
    rival = "the shop did" if other["policy"] == SHOP else f"the {NAMES[other['policy']].lower()}"
    verb, better, worse = ("earned", "more", "less") if priced else ("cost", "less", "more")
    if least == most == 0:
        return f"nvpipe's orders would have {verb} the same as {rival}."
    if least >= 0:
        gap = f"{span(about(least), about(most))} {better}"
    elif most <= 0:
        gap = f"{span(about(-most), about(-least))} {worse}"
    else:
        gap = f"between {about(-least)} {worse} and {about(most)} {better}"
    return f"nvpipe's orders would have {verb} {gap} than {rival}."


def _compare(scores: pl.DataFrame) -> Comparison:
    rows = scores.rows(named=True)
    measure = "profit" if rows[0]["profit_low"] is not None else "cost"
    largest = max(row[f"{measure}_high"] for row in rows)

    def policy(row: dict[str, Any]) -> Policy:
        low, high = row[f"{measure}_low"], row[f"{measure}_high"]
        scale = 100 / largest if largest > 0 else 0
        return Policy(
            name=NAMES.get(row["policy"], f"nvpipe, {row['policy']}"),
            ordered=about(row["ordered"]),
            result=span(about(low), about(high)),
            waste=span(about(row["waste_low"]), about(row["waste_high"])),
            sold_out=span(percent(row["sold_out_share_low"]), percent(row["sold_out_share_high"])),
            lost_sales=about(row.get("lost_sales")),
            stock_held=about(row.get("stock_held")),
            bar=(round(max(low, 0) * scale, 1), round(max(high, 0) * scale, 1)),
        )

    return Comparison(
        days=rows[0]["days"],
        measure=measure,
        has_shop=rows[-1]["policy"] == SHOP,
        has_shelf=rows[-1]["policy"] == ORDER_UP_TO,
        verdict=_verdict(rows[0], rows[-1], measure == "profit"),
        policies=[policy(row) for row in rows],
    )


def comparisons(scores: pl.DataFrame) -> list[Comparison]:
    """One for each scope; first the one that has the shop in it."""
    # The method, the rule, the shop: the first is judged against the last.
    place = pl.col("policy").replace_strict({RULE: 1, ORDER_UP_TO: 1, SHOP: 2}, default=0)
    found = [_compare(part.sort(place)) for part in scores.partition_by("scope")]
    return sorted(found, key=lambda comparison: not comparison.has_shop)
