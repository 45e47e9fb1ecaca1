"""What a run did, as the lines that the terminal and the Prefect artifact show."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.ordering.scoring import ALL_DAYS
from nvpipe.report.loads import Loaded, load_lines
from nvpipe.report.text import interval, printable, span, table, wrapped
from nvpipe.report.wording import about, amount

ORDERS_SHOWN = 16


@dataclass
class Summary:
    run_id: int
    db: Path
    deferred: bool = False
    dry_run: bool = False
    loaded: Loaded | None = None
    forgotten: list[str] = field(default_factory=list)
    orders: pl.DataFrame | None = None
    scores: pl.DataFrame | None = None
    files: list[Path] = field(default_factory=list)
    failures: list[Exception] = field(default_factory=list)
    """What went wrong without stopping the orders."""

    def lines(self) -> list[str]:
        parts = [self.forgotten]
        if self.loaded:
            parts.append(load_lines(self.loaded, self.dry_run))
        if self.orders is not None:
            parts.append(order_lines(self.orders))
        if self.scores is not None:
            parts.append(score_lines(self.scores))
        parts.append(self.whereabouts())
        return [line for part in parts if part for line in ("", *part)][1:]

    def whereabouts(self) -> list[str]:
        if self.dry_run:
            return ["This was a dry run: nothing was stored, and no file was written."]
        lines = [f"Wrote {path}" for path in self.files]
        db = shlex.quote(str(self.db))
        if self.orders is not None:
            lines += [
                f"All orders are in the orders view of {self.db}:",
                f"  nvpipe query tomorrow --db {db}",
            ]
        if self.scores is not None:
            lines.append(f"Stored as run {self.run_id} in backtest_orders and backtest_scores.")
        if self.deferred:
            lines.append("The database is in use. These results wait beside it until it is free.")
        return [printable(line) for line in lines]


def order_lines(orders: pl.DataFrame) -> list[str]:
    first, last = orders["date"][0], orders["date"][-1]
    shown = orders.filter(date=first).head(ORDERS_SHOWN)
    named = shown["name"].count() > 0
    rows = [
        [
            row["location"],
            row["sku"],
            *[row["name"] or ""] * named,
            amount(row["order_qty"]),
            "" if row["target"] is None else amount(row["target"]),
            interval(row),
            row["status"],
        ]
        for row in shown.iter_rows(named=True)
    ]
    level = f"{100 * orders['confidence'][0]:g}% interval"
    header = ["location", "sku", *["name"] * named, "order", "target", level, "status"]
    days = f"{first:%A} {first}" + (f" to {last:%A} {last}" if last != first else "")
    lines = [
        f"{counted(len(orders), 'order')} for {days}",
        "",
        *table(header, rows, [False] * (2 + named) + [True, True, True, False]),
    ]
    if len(orders) > len(shown):
        lines.append(f"... and {len(orders) - len(shown):,} more")
    marked = orders.filter(pl.col("status") != "ok").group_by("status").len()
    if len(marked):
        tally = ", ".join(f"{n:,} {status}" for status, n in marked.sort("status").iter_rows())
        lines += ["", *wrapped(f"Marked: {tally}. The note column says why.")]
    return lines


def _score_table(scores: pl.DataFrame, measure: str) -> list[str]:
    def bounds(row: dict[str, Any], name: str, style: str | None = None) -> str:
        ends = row[f"{name}_low"], row[f"{name}_high"]
        return span(*(format(end, style) if style else about(end) for end in ends))

    rows = [
        [
            row["policy"],
            bounds(row, measure),
            bounds(row, "waste"),
            bounds(row, "sold_out_share", ".0%"),
        ]
        for row in scores.iter_rows(named=True)
    ]
    header = ["policy", measure, "waste (units)", "days sold out"]
    return table(header, rows, [False, True, True, True])


def score_lines(scores: pl.DataFrame) -> list[str]:
    if scores.is_empty():
        return ["No replayed day has known sales, so there is nothing to score."]
    top = scores.row(0, named=True)
    priced = top["profit_low"] is not None
    loop = ", closed loop" if top["closed_loop"] else ""
    lines = [
        f"Backtest from {top['first_date']} to {top['last_date']}{loop}: "
        f"{counted(top['days'], 'product day')}"
    ]
    for part in scores.partition_by("scope"):
        if part["scope"][0] != ALL_DAYS:
            lines += ["", f"On the {counted(part['days'][0], 'product day')} with known stock:"]
        lines += ["", *_score_table(part, "profit" if priced else "cost")]
    remarks = [
        f"Intended share of days sold out: {top['sold_out_share_intended']:.0%}. Selling the last "
        "unit counts, so slow movers exceed it.",
        "The weekday rule takes 12 weeks of sales as demand.",
    ]
    if (scores["waste_low"] != scores["waste_high"]).any():
        remarks.append(
            "Ranges are bounds: on a day the shop sold out, nobody knows how much of a larger "
            "order would have sold."
        )
    if not priced:
        remarks.append(
            "Without prices, a unit short of the recorded sales costs the fractile, and a unit "
            "left over costs one minus the fractile."
        )
    return [*lines, "", *wrapped(" ".join(remarks))]
