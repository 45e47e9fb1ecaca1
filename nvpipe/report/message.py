"""The message after a scheduled run: short enough for a phone."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.ordering.recipes.resolving import PRODUCTION
from nvpipe.report import overview
from nvpipe.report.quantities import in_total, in_words
from nvpipe.report.sheets.suppliers import Purchase
from nvpipe.report.summary import Summary
from nvpipe.report.terminal.summary import count_remarks, limit_remarks
from nvpipe.report.text import printable, span
from nvpipe.report.wording import long_date, money, short_date, some_of, tenths

PURCHASES_SHOWN = 10
WARNINGS_SHOWN = 5
LONGEST_LINE = 600
# Encoding adds a third, and many mail servers stop at 10 MB.
MOST_BYTES = 7_000_000
MOST_FILES = 30
WITHOUT_FILES = "The service refused the attached files, so some or all of them are missing."
TRIAL_LINES = 50
# What chat services would take for a mention or a disguised link, even in plain text.
_CHAT_MARKUP = re.compile(r"@(?=everyone|here|channel|all|room)|<(?=[!@#]|\w+:)", re.IGNORECASE)


@dataclass(frozen=True)
class Message:
    title: str
    """Never holds users' text, since it becomes a header."""
    body: str
    files: list[Path] = field(default_factory=list)
    failed: bool = False


def _body(*parts: Sequence[str]) -> str:
    def plain(line: str) -> str:
        short = line if len(line) <= LONGEST_LINE else line[:LONGEST_LINE] + "..."
        return _CHAT_MARKUP.sub("\\g<0>\u200b", printable(short))

    return "\n\n".join("\n".join(map(plain, part)) for part in parts if part)


def _listed(heading: str, shown: Sequence[str], count: int) -> list[str]:
    more = [f"... and {count - len(shown):,} more"] * (count > len(shown))
    return [heading, *(f"- {line}" for line in shown), *more] if count else []


def _purchase(each: Purchase) -> str:
    names = ", ".join(filter(None, (each.supplier, each.location, short_date(each.date))))
    cost = "" if each.total is None else f", {money(each.total)}"
    line = f"{names}: {counted(len(each.lines), 'product')}{cost}"
    if each.issue is None:
        return f"{line} (a preview)"
    line += f" ({each.issue.reference}{', already confirmed' * each.is_placed})"
    return f"{line}. Changed: {some_of(each.issue.changes)}" if each.is_change else line


def _title(summary: Summary, orders: pl.DataFrame) -> str:
    """Orders that an earlier message has had are never announced as new."""
    totals = overview.totals(orders)
    days = span(*(long_date(pick(orders["order_date"])) for pick in (min, max)))
    sent = [each.is_sent for each in summary.issues]
    if sent and all(sent):
        return f"nvpipe: no change to the orders of {days}"
    title = f"nvpipe: {counted(int(totals['ordered']), 'order')} to place on {days}"
    if any(sent) or (sent and all(each.version > 1 for each in summary.issues)):
        title = f"nvpipe: changes to the orders of {days}"
    return title + f", {int(totals['concerns']):,} to look at" * bool(totals["concerns"])


def _attachable(files: list[Path]) -> Iterator[Path]:
    room = MOST_BYTES
    for path in files[:MOST_FILES]:
        if path.is_file() and (size := path.stat().st_size) <= room:
            room -= size
            yield path


def _attachments(sheets: list[Path], written: list[Path]) -> tuple[list[Path], list[str]]:
    """The files to attach, and the names of those for which there is no room."""
    # Some of the sheets would pass for all of them.
    fitting = sheets if list(_attachable(sheets)) == sheets else []
    files = list(_attachable([*fitting, *(path for path in written if path.is_file())]))
    left = [str(path) for path in written if path.is_file() and path not in files]
    if fitting != sheets:
        left.insert(0, f"{counted(len(sheets), 'sheet')} in {sheets[0].parent}")
    return files, left


def after_orders(summary: Summary, warnings: Sequence[str]) -> Message:
    orders, bought = overview.marked(summary.to_place), summary.purchases
    overridden = orders.filter(overview.OVERRIDDEN).height
    orders = orders.with_columns(order_qty=pl.coalesce("placed_qty", "order_qty"))
    totals, title = overview.totals(orders), _title(summary, orders)
    is_repeat = bool(summary.issues) and all(each.is_sent for each in summary.issues)
    news = [each for each in bought if not (is_repeat or (each.issue and each.issue.is_sent))]
    unchanged = sorted(
        {str(each.reference) for each in bought if each.issue and each.issue.is_sent}
    )
    withdrawn = [
        f"{each.reference}. {some_of(each.changes)}"
        for each in summary.withdrawn
        if not each.is_sent
    ]
    totals_due = [each.total for each in bought if each.supplier != PRODUCTION]
    costs = [total for total in totals_due if total is not None]
    cost = f", costing {money(sum(costs))}" if costs and len(costs) == len(totals_due) else ""
    ordered = in_total(orders, pl.col("order_qty"))
    waste = in_total(orders, pl.coalesce("expected_waste", "expected_leftover"), tenths)
    overall = f"{ordered}{cost}. Expected waste: {waste}."
    if overridden:
        overall += f" Overridden: {counted(overridden, 'order')}."
    looks = [
        f"{row['name'] or row['sku']}, {row['location']}: "
        + ("no order" if row["order_qty"] is None else f"order {in_words(row['order_qty'], row)}")
        + f". {row['note'] or overview.label(row['mark'])}"
        for row in overview.needing_a_look(orders).iter_rows(named=True)
    ]
    sheets = [path for path in summary.sheets if path not in summary.sheets_sent]
    files, left = ([], []) if is_repeat else _attachments(sheets, summary.files)
    faults = [line for failure in summary.failures for line in str(failure).splitlines()]
    warnings = [each for each in warnings if not any(fault in each for fault in faults)]
    limits = limit_remarks(summary)
    body = _body(
        _listed("The orders were made, but:", faults[:WARNINGS_SHOWN], len(faults)),
        [overall if bought else "There is nothing to order."],
        _listed("Deliveries:", list(map(_purchase, news[:PURCHASES_SHOWN])), len(news)),
        _listed("Withdrawn:", withdrawn[:PURCHASES_SHOWN], len(withdrawn)),
        [f"Sent before, and unchanged: {some_of(unchanged)}."] * bool(unchanged),
        _listed("Needs a look:", looks, int(totals["concerns"])),
        count_remarks(summary),
        _listed("Limits:", limits, len(limits)),
        _listed("Warnings:", warnings[:WARNINGS_SHOWN], len(warnings)),
        summary.looking_back,
        _listed("Too much to attach:", left, len(left)),
        [f"Run {summary.run_id} in {summary.db.resolve()}"],
    )
    return Message(title + ", with a fault" * bool(faults), body, files, bool(faults))


def after_failure(cause: str, db: Path) -> Message:
    where = f"Do not count on new orders or sheets from {db.resolve()}"
    body = _body(cause.splitlines()[:WARNINGS_SHOWN], [where])
    return Message("nvpipe: the scheduled run failed", body, failed=True)


def trial(db: Path) -> Message:
    """It is as long as a busy morning's, so that a service's limits show now."""
    filler = "a sample line, in place of a delivery or of a warning"
    lines = [f"{number} of {TRIAL_LINES}: {filler}" for number in range(1, TRIAL_LINES + 1)]
    body = _body(
        [f"Scheduled runs of {db.resolve()} will send their orders here."],
        _listed("Check that every line has arrived, and three sample files:", lines, len(lines)),
    )
    return Message("nvpipe: a test message", body)
