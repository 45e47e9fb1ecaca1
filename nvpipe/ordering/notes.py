"""The sentences that explain an order's status."""

from collections.abc import Iterator

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe.ordering.decision import Decision
from nvpipe.ordering.planner import Planner
from nvpipe.ordering.statuses import caveat_notes
from nvpipe.ordering.stock_notes import no_delivery, stock_notes
from nvpipe.ordering.unusual import Comparison

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
PROBING = "The order is above the target, to find out whether low stock is hiding demand."
UNTRIED = "An empty shelf may be hiding demand, but the smallest order allowed is too large to try."
CLOSED_LATELY = (
    "This location was closed on the last {} {}s. If it is again, order nothing: set closed to 1 "
    "for this date in the calendar."
)


def _rows(marked: Bools) -> list[int]:
    return list(np.flatnonzero(marked).tolist())


def _closed(planner: Planner, day: int) -> Texts:
    weekday = WEEKDAYS[planner.data.grid.date(day).weekday()]
    return np.where(
        planner.data.opening.closed_by_calendar(day),
        "The calendar says closed.",
        f"This location has been closed on recent {weekday}s. To order, set closed to 0 for "
        "this date in the calendar.",
    ).astype(object)


def _inactive(planner: Planner, row: int) -> str:
    last_sale, days = planner.activity.last_sale[row], planner.activity.quiet_days[row]
    since = f" since {planner.data.grid.date(last_sale)}" if last_sale >= 0 else ""
    return f"No sale in {days} open days{since}, so it is taken to be discontinued."


def _limited(decision: Decision, row: int, max_stock: float) -> str:
    step = decision.sizes.step[row]
    wanted = decision.target[row] + decision.preordered[row] - decision.on_hand[row]
    least, most = decision.sizes.least[row], decision.sizes.most[row]
    if wanted > most and max_stock - decision.on_hand[row] < most + np.fmax(step, 1e-9):
        return f"Held to {most:g} by max_stock."
    if least > most:
        return "No whole number of packs lies between min_order and max_order."
    if wanted > most:
        return f"Held to {most:g} by max_order."
    if decision.unlimited[row] > 0:
        return f"Raised to {least:g} by min_order."
    return f"Ordering nothing earns more than the minimum order of {least:g}."


def _figure(units: float) -> str:
    return f"{units:,.0f}" if units >= 100 else f"{units:.3g}"


def compared(found: Comparison, place: int, weekday: str) -> str:
    sold = " to ".join(dict.fromkeys(map(_figure, (found.lowest[place], found.highest[place]))))
    side = "above" if found.too_high[place] else "below"
    far = f"The target is far {side} the last {found.days[place]} {weekday}s, which sold {sold}"
    if not found.reason[place]:
        return f"{far}, and no other days like it explain that. Check it before ordering."
    return f"{far}. But {found.reason[place]} would suggest {_figure(found.suggested[place])}."


def _planned(planner: Planner, decision: Decision) -> Iterator[tuple[int, str]]:
    """What the planner's own knowledge has done to the orders, the last word last."""
    plans, delivery = planner.data.plans, decision.situation.delivery
    for row in _rows(decision.rows & (decision.preordered > 0)):
        yield row, f"Allows for {decision.preordered[row]:,.15g} preordered."
    unserved = delivery.rows & ~delivery.due & ~planner.data.terms.keeps
    for row in _rows(unserved & (plans.preordered(decision.day) > 0)):
        yield row, "There is a preorder for this day: see that it is delivered."
    for row in _rows(decision.limited_by != ""):
        alone, now = decision.unlimited[row], decision.advice[row]
        change = f"{'Cut' if now < alone else 'Raised'} from {alone:,.6g} to {now:,.6g}"
        yield row, f"{change} by the {decision.limited_by[row]}."
    reasons = plans.reasons(decision.day)
    for row in _rows(~np.isnan(decision.override)):
        advice = "none" if np.isnan(decision.advice[row]) else f"{decision.advice[row]:,.6g}"
        why = f" ({reasons[row]})" if reasons[row] else ""
        yield row, f"Overridden{why}; the advice is {advice}."


def write_notes(planner: Planner, decision: Decision, backup: Floats, missed: Ints | None) -> Texts:
    terms, activity = planner.data.terms, planner.activity
    notes = caveat_notes(decision.estimate)

    def add(row: int, sentence: str) -> None:
        notes[row] = f"{notes[row]} {sentence}".strip()

    for row in _rows(decision.status == "probing"):
        notes[row] = f"{PROBING} {notes[row]}".strip()
    for row in _rows(decision.untried):
        add(row, UNTRIED)

    weekday = WEEKDAYS[planner.data.grid.date(decision.day).weekday()]
    for place in _rows(decision.comparison.reason == ""):
        add(decision.comparison.rows[place], compared(decision.comparison, place, weekday))
    for row in _rows(decision.closed_lately > 0):
        add(row, CLOSED_LATELY.format(decision.closed_lately[row], weekday))

    wanted = (decision.target + decision.preordered - decision.on_hand) * decision.rows
    sizes = decision.sizes
    for row in _rows((wanted > 0) & ((wanted < sizes.least) | (wanted > sizes.most))):
        add(row, _limited(decision, row, terms.max_stock[row]))
    for row, sentence in stock_notes(planner, decision, missed):
        add(row, sentence)
    for row in _rows((decision.on_hand > 0) & ~terms.keeps):
        add(row, f"Allows for {decision.on_hand[row]:g} on hand.")
    day = np.datetime64(planner.data.grid.date(decision.day))
    just_missed = (terms.on_hand_date == day - np.timedelta64(1, "D")) & (decision.on_hand == 0)
    for row in _rows(just_missed & (terms.on_hand > 0) & ~terms.stocked):
        add(row, "The stock on hand is dated a day earlier, so not counted.")
    for row in _rows(backup > 0):
        add(row, f"Expect to buy {backup[row]:.1f} from the backup supplier.")
    for row in _rows(planner.inactive & decision.no_demand):
        notes[row] = _inactive(planner, row)
    for row in _rows(decision.stale):
        last = planner.data.grid.date(activity.last_known[row])
        notes[row] = f"Sales are stale: none are known after {last}. {notes[row]}".strip()

    notes[decision.status == "no_history"] = "No open day with known sales to learn from."
    notes = np.where(terms.status != "ok", terms.note, notes)
    for row in _rows((decision.status == "no_delivery") & decision.rows):
        notes[row] = no_delivery(planner, decision, row, missed)
    notes = np.where(decision.status == "closed", _closed(planner, decision.day), notes)
    for row, sentence in _planned(planner, decision):
        notes[row] = f"{sentence} {notes[row]}".strip()
    return notes
