"""What a run did, as the lines that the terminal and the Prefect artifact show."""

import shlex

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.ordering.backtest.scoring import ALL_DAYS, ORDER_UP_TO, RULE, STOCK_KNOWN, STOCKED
from nvpipe.report.comparison import Comparison, comparisons
from nvpipe.report.overview import OVERRIDDEN
from nvpipe.report.steering import limit_lines
from nvpipe.report.summary import Summary
from nvpipe.report.terminal.loads import load_lines
from nvpipe.report.terminal.orders import lines_to_order
from nvpipe.report.text import printable, table, wrapped
from nvpipe.report.wording import period, some_of

SCOPES = {
    ALL_DAYS: "On {}, with or without known stock:",
    STOCK_KNOWN: "On the {} with known stock:",
    STOCKED: "On the {} of stocked goods:",
}


def summary_lines(summary: Summary) -> list[str]:
    """All that a job prints when it ends."""
    parts = []
    if summary.loaded:
        parts.append(load_lines(summary.loaded, summary.dry_run))
    if summary.orders is not None:
        parts.append(order_lines(summary))
    if summary.scores is not None:
        parts.append(score_lines(summary.scores, summary.period_days))
    parts.append(whereabouts(summary))
    return [line for part in parts if part for line in ("", *part)][1:]


def limit_remarks(summary: Summary) -> list[str]:
    """What the limits did to the orders to place."""
    return [] if summary.limits is None else limit_lines(summary.limits, summary.to_place)


def count_remarks(summary: Summary) -> list[str]:
    return [f"Worth counting: {', '.join(summary.to_count)}."] if summary.to_count else []


def _change_lines(summary: Summary) -> list[str]:
    """The orders that this run has made different from their earlier sheets."""
    changed = [each for each in summary.issues if each.is_new and each.version > 1]
    names = [each.reference + " (withdrawn)" * (each in summary.withdrawn) for each in changed]
    said = f"Changed since the last sheet: {some_of(names)}. If that was sent, tell the supplier."
    return wrapped(said) if names else []


def order_lines(summary: Summary) -> list[str]:
    """The first of the orders as a table, and remarks on them all."""
    lines, others = lines_to_order(summary)
    if others := [*others, *_marks(summary.to_place)]:
        lines += ["", *wrapped(" ".join(others))]
    remarks = limit_remarks(summary)
    if overridden := summary.to_place.filter(OVERRIDDEN).height:
        remarks.append(f"Overridden: {counted(overridden, 'order')}. advised_qty has the advice.")
    if differing := summary.to_place.filter(pl.col("placed_qty") != pl.col("order_qty")).height:
        remarks.append(
            f"Already placed or cancelled, and left so: {counted(differing, 'order')} for which "
            "the advice differs. placed_qty has what was ordered."
        )
    remarks += count_remarks(summary)
    remarks = [line for remark in remarks for line in wrapped(remark, hanging="  ")]
    return lines + ["", *remarks] * bool(remarks)


def whereabouts(summary: Summary) -> list[str]:
    """The lines that say where the results went."""
    if summary.dry_run:
        return ["This was a dry run: nothing was stored, and no file was written."]
    sheets = f"{counted(len(summary.sheets), 'sheet')} in "
    lines = [f"Wrote {sheets * path.is_dir()}{path}" for path in summary.files]
    lines += _change_lines(summary)
    if summary.sent:
        lines.append(f"Sent the message by {', '.join(summary.sent)}.")
    db = shlex.quote(str(summary.db))
    if summary.orders is not None:
        lines += [
            f"All orders are in the orders view of {summary.db}:",
            f"  nvpipe query tomorrow --db {db}",
        ]
    if summary.scores is not None:
        lines.append(f"Stored as run {summary.run_id} in backtest_orders and backtest_scores.")
    if summary.deferred:
        lines.append("The database is in use. These results wait beside it until it is free.")
    return [printable(line) for line in lines]


def _marks(orders: pl.DataFrame) -> list[str]:
    marked = (
        orders.filter(~pl.col("status").is_in(["ok", "made_to_order", "no_delivery"]))
        .group_by("status")
        .len()
    )
    tally = ", ".join(f"{n:,} {status}" for status, n in marked.sort("status").iter_rows())
    return [f"Marked: {tally}. The note column says why."] if tally else []


def _score_table(comparison: Comparison, unit: str) -> list[str]:
    # Beside bounds, there is no room for the shelf's own two columns.
    shelf = comparison.has_shelf and not any(each.estimated for each in comparison.policies)
    rows = []
    for policy in comparison.policies:
        name = policy.key + " (estimate)" * policy.estimated
        more = [policy.lost_sales, policy.stock_held] * shelf
        rows.append([name, *(each.best for each in policy.figures), *more])
        if policy.estimated:
            rows.append(["  bounds", *(each.bounds for each in policy.figures)])
    header = ["policy", comparison.measure, "waste (units)", f"{unit}s sold out"]
    header += ["lost sales", "stock held"] * shelf
    return table(header, rows, [False, *[True] * (len(header) - 1)])


def score_lines(scores: pl.DataFrame, period_days: int = 1) -> list[str]:
    if scores.is_empty():
        return ["No replayed day has known sales, so there is nothing to score."]
    top = scores.row(0, named=True)
    priced = top["profit_low"] is not None
    loop = ", closed loop" if top["closed_loop"] else ""
    unit = period(period_days)
    total = scores.filter(pl.col("scope") != STOCK_KNOWN).unique("scope")["days"].sum()
    lines = [
        f"Backtest from {top['first_date']} to {top['last_date']}{loop}: "
        f"{counted(int(total) or top['days'], f'product {unit}')}"
    ]
    found = comparisons(scores, period_days)
    for each in found:
        if len(found) > 1 or each.scope != ALL_DAYS:
            days = counted(each.days, f"product {unit}")
            lines += ["", SCOPES[each.scope].format(days)]
        lines += ["", *wrapped(each.verdict), "", *_score_table(each, unit)]
    remarks = []
    if RULE in scores["policy"]:
        remarks += [
            f"Intended share of {unit}s sold out: {top['sold_out_share_intended']:.0%}. Selling "
            "the last unit counts, so slow movers exceed it.",
            "The weekday rule takes 12 weeks of sales as demand.",
        ]
    if ORDER_UP_TO in scores["policy"]:
        remarks.append(
            "Each shelf starts empty. Stock held is a product's mean at close."
            if top["closed_loop"]
            else "Goods that keep start from the shop's stock, and every order comes as placed."
        )
    if (scores["waste_low"] != scores["waste_high"]).any():
        remarks.append(
            f"On a {unit} the shop sold out, nobody knows how much of a larger order would have "
            "sold. The estimates take that from the forecast; the bounds hold whatever it was."
        )
    if not priced:
        remarks.append(
            "Without prices, a unit short of the recorded sales costs the fractile, and a unit "
            "left over costs one minus the fractile."
        )
    return [*lines, "", *wrapped(" ".join(remarks))]
