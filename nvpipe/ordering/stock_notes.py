"""What a buyer should know about the stock behind an order."""

from collections.abc import Iterator

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe._weekdays import NAMES
from nvpipe.ordering.decision import Decision
from nvpipe.ordering.planner import Planner
from nvpipe.ordering.stock.ledger import TINY

# Days for which a note recalls that the records did not add up.
RECALLED_DAYS = 7
UNKNOWN = "Nothing is known of the stock, so the shelf is taken as empty. Count it."
ASSUMED = "Earlier orders are taken as delivered, where no record says what came."


def _day(planner: Planner, day: int) -> str:
    return f"{planner.data.grid.date(day):%a %Y-%m-%d}"


def _missed(planner: Planner, day: int) -> str:
    return f"No run made the order of {_day(planner, day)}, so nothing is expected from it."


def _discrepancies(planner: Planner) -> tuple[Ints, Floats]:
    """Each series' latest recent one that is not down to assumptions: its day and size, or 0."""
    day, size = (
        np.zeros(len(planner.data.panel.units), np.int64),
        np.zeros(len(planner.data.panel.units)),
    )
    if stockroom := planner.stockroom:
        for earlier in range(max(stockroom.until - RECALLED_DAYS, 0), stockroom.until + 1):
            pages = stockroom.pages[:, earlier]
            wrong = (np.abs(pages["discrepancy"]) > TINY) & ~pages["assumed"]
            rows = stockroom.series[wrong]
            day[rows], size[rows] = earlier, pages["discrepancy"][wrong]
    return day, size


def worth_counting(planner: Planner, decision: Decision) -> Floats:
    """The cost, or else the units, of the stock that an order has to take on trust."""
    if not (planner.stockroom and decision.keeps.any()):
        return np.zeros(len(decision.keeps))
    doubted = decision.situation.assumed | decision.glut | (_discrepancies(planner)[1] != 0)
    units = np.where(planner.stockroom.unknown, decision.target, decision.on_hand * doubted)
    return np.asarray(decision.keeps * units * np.nan_to_num(planner.data.terms.cost, nan=1))


def stock_notes(
    planner: Planner, decision: Decision, missed: Ints | None
) -> Iterator[tuple[int, str]]:
    if not (stockroom := planner.stockroom):
        return
    terms, delivery = planner.data.terms, decision.situation.delivery

    def rows(marked: Bools) -> list[int]:
        return list(np.flatnonzero(marked & decision.rows).tolist())

    for row in rows(stockroom.unknown):
        yield row, UNKNOWN
    for row in rows(decision.glut):
        yield row, f"A stock of {decision.on_hand[row]:,.0f} would last for months. Count it again."
    for row in rows(decision.situation.assumed & decision.keeps):
        yield row, ASSUMED
    for row in rows(missed >= 0) if missed is not None else ():
        yield row, _missed(planner, missed[row])  # type: ignore[index]
    day, size = _discrepancies(planner)
    for row in rows(size != 0):
        which = "more" if size[row] > 0 else "fewer"
        found = f"{abs(size[row]):,.6g} {which} than they explain"
        yield row, f"The stock records do not add up on {_day(planner, day[row])}: {found}."
    for row in rows(delivery.gap):
        last = _day(planner, delivery.covers_to[row])
        yield row, f"Its shelf life ends on {last}, which leaves a gap before the next delivery."
    for row in rows((decision.target == terms.min_stock) & (decision.order > 0)):
        yield row, f"The target is raised to {terms.min_stock[row]:g} by min_stock."
    for row in rows((decision.target == terms.max_stock) & (decision.target > 0)):
        yield row, f"The target is held to {terms.max_stock[row]:g} by max_stock."


def no_delivery(planner: Planner, decision: Decision, row: int, missed: Ints | None) -> str:
    data, order_day = planner.data, decision.situation.delivery.order_day

    def weekdays(marks: Bools) -> str:
        first = data.grid.start.weekday()
        return " ".join(name for n, name in enumerate(NAMES) if marks[(n - first) % 7])

    if not data.terms.orders_on[row, order_day % 7]:
        why = f"It is ordered on {weekdays(data.terms.orders_on[row])} only."
    elif data.records and data.records.cancelled[row, decision.day]:
        why = "The calendar or the deliveries say that nothing comes on this day."
    else:
        why = f"It is delivered on {weekdays(data.terms.delivers_on[row])} only."
    return (
        f"{why} {_missed(planner, missed[row])}" if missed is not None and missed[row] >= 0 else why
    )
