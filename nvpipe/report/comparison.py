"""A backtest's scores, laid out for the page and the terminal."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from nvpipe.ordering.backtest.scoring import ORDER_UP_TO, RULE, SHOP
from nvpipe.report.text import span
from nvpipe.report.wording import about, gap, percent, period

NAMES = {RULE: "Same-weekday rule", ORDER_UP_TO: "Order-up-to rule", SHOP: "What the shop did"}


@dataclass(frozen=True)
class Figure:
    best: str
    bounds: str
    """Empty if `best` is exact."""


@dataclass(frozen=True)
class Policy:
    key: str
    name: str
    ordered: str
    result: Figure
    waste: Figure
    sold_out: Figure
    lost_sales: str
    stock_held: str
    bar: tuple[float, float]
    """The result and its upper bound, as percentages of the largest."""

    @property
    def figures(self) -> list[Figure]:
        return [self.result, self.waste, self.sold_out]

    @property
    def estimated(self) -> bool:
        return any(figure.bounds for figure in self.figures)


@dataclass(frozen=True)
class Comparison:
    """The policies on one set of days."""

    scope: str
    days: int
    measure: str
    has_shop: bool
    has_shelf: bool
    verdict: str
    policies: list[Policy]


def _best(row: dict[str, Any], name: str) -> float | None:
    """None for a backtest that an earlier version stored with bounds alone."""
    exact = row[f"{name}_low"] == row[f"{name}_high"]
    best: float | None = row[f"{name}_low" if exact else f"{name}_estimate"]
    return best


def _figure(row: dict[str, Any], name: str, style: Callable[[float], str]) -> Figure:
    low, high, best = style(row[f"{name}_low"]), style(row[f"{name}_high"]), _best(row, name)
    if best is None or low == high:
        return Figure(span(low, high), "")
    return Figure(style(best), span(low, high))


def _verdict(own: dict[str, Any], other: dict[str, Any], priced: bool, unit: str) -> str:
    rival = "the shop did" if other["policy"] == SHOP else f"the {NAMES[other['policy']].lower()}"
    verb, *words = ("earned", "more", "less") if priced else ("cost", "less", "more")

    def sentence(by: str) -> str:
        than = "as" if by == "the same" else "than"
        return f"nvpipe's orders would have {verb} {by} {than} {rival}"

    # The shop's result is exact, so against it these bounds are tight; else they are wide.
    least, most = other["cost_low"] - own["cost_high"], other["cost_high"] - own["cost_low"]
    bounds, ours, theirs = gap(least, most, *words), _best(own, "cost"), _best(other, "cost")
    if ours is None or theirs is None:
        return f"{sentence(bounds)}."
    lead = sentence(gap(theirs - ours, theirs - ours, *words))
    if least != most:
        lead = f"Best estimate: {lead} (bounds: {bounds})"
    waste = [_figure(row, "waste", about).best for row in (own, other)]
    out = [_figure(row, "sold_out_share", percent).best for row in (own, other)]
    return (
        f"{lead}. They would have wasted {waste[0]} units against {waste[1]}, and sold out on "
        f"{out[0]} of {unit}s against {out[1]}."
    )


def _compare(scores: pl.DataFrame, unit: str) -> Comparison:
    rows = scores.rows(named=True)
    measure = "profit" if rows[0]["profit_low"] is not None else "cost"
    largest = max(row[f"{measure}_high"] for row in rows)
    scale = 100 / largest if largest > 0 else 0

    def policy(row: dict[str, Any]) -> Policy:
        low, high, best = row[f"{measure}_low"], row[f"{measure}_high"], _best(row, measure)
        best = low if best is None else best
        return Policy(
            key=row["policy"],
            name=NAMES.get(row["policy"], f"nvpipe, {row['policy']}"),
            ordered=about(row["ordered"]),
            result=_figure(row, measure, about),
            waste=_figure(row, "waste", about),
            sold_out=_figure(row, "sold_out_share", percent),
            lost_sales=about(row.get("lost_sales")),
            stock_held=about(row.get("stock_held")),
            bar=(round(max(best, 0) * scale, 1), round(max(high, 0) * scale, 1)),
        )

    return Comparison(
        scope=rows[0]["scope"],
        days=rows[0]["days"],
        measure=measure,
        has_shop=rows[-1]["policy"] == SHOP,
        has_shelf=any(row["policy"] == ORDER_UP_TO for row in rows),
        verdict=_verdict(rows[0], rows[-1], measure == "profit", unit),
        policies=[policy(row) for row in rows],
    )


def comparisons(scores: pl.DataFrame, step: int = 1) -> list[Comparison]:
    """One for each scope; first the one that has the shop in it."""
    # The method, the rule, the shop: the first is judged against the last.
    place = pl.col("policy").replace_strict({RULE: 1, ORDER_UP_TO: 1, SHOP: 2}, default=0)
    found = [_compare(part.sort(place), period(step)) for part in scores.partition_by("scope")]
    return sorted(found, key=lambda comparison: not comparison.has_shop)
