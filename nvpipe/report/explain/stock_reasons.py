"""The steps to an order that only stocked goods have."""

import math

from nvpipe.inputs.log import counted
from nvpipe.ordering.terms import FOREVER
from nvpipe.report.dishes import excess
from nvpipe.report.explain.case import Case
from nvpipe.report.explain.reasons import Said, Table
from nvpipe.report.quantities import with_unit
from nvpipe.report.shown_workings import projection, stock_estimate
from nvpipe.report.text import table
from nvpipe.report.wording import amount, level, money, percent, short_date, tenths

DAYS_LISTED = 12


def advice(case: Case) -> str:
    """The order as a buyer would say it."""
    order = case.order
    if not (case.has_target and case.workings.stocked):
        return ""
    placed, comes, last = (short_date(order[name]) for name in ("order_date", "date", "covers_to"))
    sentence = f"Order {with_unit(order['order_qty'], case.packing)} on {placed} for {comes}"
    if not case.workings.keeps:
        return f"{sentence}."
    return (
        f"{sentence}, to last until {last}. About {tenths(order['expected_stock'])} will still be "
        f"good when it comes, and {tenths(order['expected_waste'])} of this order are likely to "
        "expire."
    )


def _holding(case: Case) -> str:
    """A cost from the yearly rate is given for a year, since a day's is a fraction of a cent."""
    daily = case.workings.holding_cost
    if case.workings.product["holding_cost"] is not None:
        return f"Holding one costs {money(daily * case.period_days)} a {case.period}."
    return (
        f"Holding one costs {money(365 * daily)} a year: the holding_rate is "
        f"{level(case.options.holding_rate)} of its cost."
    )


def economics(case: Case) -> Said:
    """For goods that keep, no one ratio of costs gives the order."""
    workings, step = case.workings, case.period_days
    if case.workings.priced:
        short = (
            "In the margins of its dishes, a unit short"
            if case.is_priced_by_dishes
            else "A lost sale"
        )
        yield f"{short} loses {money(workings.underage)}."
        if workings.shelf_life < FOREVER - step:
            yield f"A unit that expires loses {money(workings.waste_cost)}."
        if workings.holding_cost > 0:
            yield _holding(case)
    if workings.stated:
        yield (
            f"The fractile is stated as {level(workings.fractile)}: the target is the stock with "
            "that chance of lasting until the next delivery, or until it expires."
        )
    elif case.has_target:
        yield (
            "The order balances sales lost before the next delivery against what these units "
            "cost afterwards, over many possible courses of demand. The chance that the target "
            f"lasts is {percent(case.order['fractile'])}."
        )


def _terms(case: Case) -> Said:
    workings, step = case.workings, case.period_days
    life, lead = math.ceil(workings.shelf_life / step), int(workings.lead_time) // step
    keeps = "keeps without limit"
    if workings.shelf_life < FOREVER - step:
        keeps = f"is on sale for {counted(life, case.period)}"
    yield f"It {keeps}, and takes {counted(lead, case.period)} to come."
    for name, verb in (("order_days", "ordered"), ("delivery_days", "delivered")):
        if case.workings.product[name]:
            yield f"It is {verb} on {case.workings.product[name]}."
    if workings.freshest:
        yield f"{percent(workings.freshest).capitalize()} of customers take the freshest."


def _estimate(case: Case) -> Said:
    if not (estimate := stock_estimate(case.order, case.workings)):
        return
    now, low, high = map(tenths, (estimate.now, estimate.low, estimate.high))
    morning = f"On the morning of {short_date(case.order['order_date'])}, before any delivery,"
    if now == low == high:
        yield f"{morning} the stock is estimated at {now}."
    else:
        yield f"{morning} the stock is about {now}, with an 80% range of {low} to {high}."
    if estimate.gain:
        unit = "" if case.workings.priced else " times the cost of a unit"
        yield f"Counting it now is expected to earn {money(estimate.gain)}{unit}."
    elif low != high and case.workings.keeps:
        yield "Counting it now would earn next to nothing."


def stock(case: Case) -> Said:
    workings = case.workings
    if not case.workings.stocked:
        return
    yield from _terms(case)
    yield from _estimate(case)
    if sentence := excess(workings):
        yield sentence
    if not (days := projection(workings, case.period_days)):
        return

    def comes(units: float, own: bool) -> str:
        return f"this order: {amount(units)}" if own else amount(units) if units else ""

    rows = [
        [short_date(day.date), comes(day.delivered, day.date == workings.date), tenths(day.closing)]
        for day in days[-DAYS_LISTED:]
    ]
    header = ["week of" if case.period == "week" else "", "comes", "expected at close"]
    yield Table(table(header, rows, [False, True, True]))
