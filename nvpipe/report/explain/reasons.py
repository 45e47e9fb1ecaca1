"""The steps from costs and history to one order, each as plain sentences."""

import math
from collections.abc import Iterator

import numpy as np

from nvpipe.inputs.log import counted
from nvpipe.ordering.terms import HIGHEST_DAILY_FRACTILE
from nvpipe.ordering.workings.record import Order
from nvpipe.report.dishes import dishes
from nvpipe.report.explain.case import Case
from nvpipe.report.text import table
from nvpipe.report.wording import about, amount, level, money, percent, short_date, some_of
from nvpipe.store.recent import SellOut

SELL_OUTS_LISTED = 3
# An effect smaller than this is within a forecast's noise, and is not listed.
LEAST_EFFECT = 0.005


class Table(list[str]):
    """Lines that must not be wrapped."""


Said = Iterator[str | Table]


def _unit_costs(case: Case) -> str:
    workings, product = case.workings, case.workings.product
    price, cost = money(product["price"]), money(product["cost"])
    if product["backup_cost"] is not None:
        short = f"backup supplier {money(product['backup_cost'])} - cost {cost}"
    else:
        penalty = f" + penalty {money(product['penalty'])}" if product["penalty"] else ""
        short = f"price {price} - cost {cost}{penalty}"
    salvage = product["salvage"] or 0
    if product["holding_cost"] is not None and not workings.stocked:
        left = "its holding cost, since it keeps"
    elif salvage < 0:
        left = f"cost {cost} + disposal {money(-salvage)}"
    else:
        left = f"cost {cost} - salvage {money(salvage)}" if salvage else "its cost"
    return (
        f"A unit too few loses {money(workings.underage)} ({short}). "
        f"A unit too many loses {money(workings.overage)} ({left})."
    )


def economics(case: Case) -> Said:
    workings, fractile = case.workings, case.order["fractile"]
    if case.workings.economics == "no_costs":
        yield "Give --price and --cost, or --fractile, or load a products file that has them."
    if fractile is None:
        return
    if fractile == 0:
        yield "Running short loses nothing, so the fractile is 0 and the best stock is none."
        return
    if case.is_priced_by_dishes:
        yield (
            f"A unit too few loses {money(workings.underage)} (the margins of its dishes). "
            f"A unit too many loses {money(workings.overage)}."
        )
    elif case.workings.priced:
        yield _unit_costs(case)
    if case.workings.product["fractile"] is not None:
        source = f"The fractile is stated as {level(fractile)}"
    else:
        short, left = money(workings.underage), money(workings.overage)
        source = f"So the fractile is {short} / ({short} + {left}) = {level(fractile)}"
    share = f"that share of such {case.period}s"
    yield f"{source}: the target is the stock that meets all demand on {share}."


def _effects(case: Case, mean: float) -> Said:
    workings, parts = case.workings, case.workings.breakdown
    assert parts
    factors = [(f"{workings.date:%A}", parts["weekday"])]
    drivers = list(zip(workings.drivers or (), workings.driver_factors or (), strict=True))
    others = [
        *drivers,
        ("time of month and year", parts["season"]),
        ("recent days", parts["recent"]),
        ("chance that it is not on sale", parts["available"]),
    ]
    factors += [(name, factor) for name, factor in others if abs(factor - 1) >= LEAST_EFFECT]
    units = parts["level"]
    if case.period == "week":
        units *= factors.pop(0)[1]
    # The parts describe the model's centre, which is near the mean but not on it.
    accounted = units * math.prod(factor for _, factor in factors)
    if accounted > 0 and abs(mean / accounted - 1) >= LEAST_EFFECT:
        factors.append(("all else", mean / accounted))
    rows = [[f"usual level on an average {case.period}", "", about(units)]]
    for name, factor in factors:
        units *= factor
        change = round(100 * (factor - 1))
        rows.append([name, f"{change:+}%" if change else "0%", about(units)])
    yield Table(table(["", "effect", "units"], rows, [False, True, True]))
    if idle := [name for name, factor in drivers if abs(factor - 1) < LEAST_EFFECT]:
        yield f"No effect on this {case.period}: {', '.join(idle)}."


def _sample(case: Case) -> str:
    options, order = case.options, case.order
    by_weekday = options.pool == "weekday" and not case.workings.all_weekdays
    daily = case.period == "day"
    noun = f"{case.workings.date:%A}" if by_weekday and daily else case.open_period
    if order["method"] == "empirical":
        how = "The empirical method reads demand straight from"
    else:
        how = f"The {order['method']} distribution is fitted to"
    weekday = ", so the weekday is allowed for" if by_weekday else ", whatever their weekday"
    return (
        f"{how} {counted(order['days_used'], noun)} in a window of "
        f"{counted(options.window, 'day')}{weekday * daily}. These {case.period}s are taken as "
        "alike, and the calendar's drivers play no part."
    )


def _borrowed(case: Case) -> Said:
    loan = case.workings.loan
    assert loan
    other, days = loan["lender"], counted(case.order["days_used"], case.open_period)
    if not case.order["days_used"]:
        yield f"It has not sold yet, and is like {other}: the forecast is that product's."
    else:
        yield (
            f"It is like {other}. After {days} of its own, {percent(loan['share'])} of the "
            f"forecast is still that product's, times {about(loan['scale'])} to match its "
            "own sales."
        )


def _from_dishes(case: Case) -> Said:
    first = short_date(case.workings.date)
    yield f"Its demand follows from what is made of it. For {first}, the recipes give:"
    rows = [list(dish) for dish in dishes(case.workings, case.packing, case.names)]
    yield Table(table(["for", "expected", "each takes", "in all"], rows, [False, True, True, True]))


def demand(case: Case) -> Said:
    order = case.order
    known = case.recent.units[~np.isnan(case.recent.units)]
    if not case.workings.has_demand:
        return
    first = case.workings.first_mean
    if case.replaces:
        yield f"Its history includes the sales of {some_of(case.replaces)}, which it replaces."
    if case.workings.uses:
        yield from _from_dishes(case)
    elif case.workings.loan:
        yield from _borrowed(case)
    elif order["method"] == "adaptive":
        days = counted(order["days_used"], case.open_period)
        yield f"The adaptive method has learned from {days}."
        if first:
            yield from _effects(case, first)
    else:
        yield _sample(case)
    if (order["covers_to"] - order["date"]).days < case.period_days:
        yield f"Expected demand is {about(order['expected_demand'])}."
    else:
        yield (
            f"Expected demand is {about(first)} on the first {case.period}, and "
            f"{about(order['expected_demand'])} until {short_date(order['covers_to'])}."
        )
    if preordered := case.workings.preordered:
        yield f"Of that, {amount(preordered)} are preordered."
    if len(known) > 1:
        days, net = counted(len(known), case.open_period), ", without preorders" * case.recent.net
        what = "its use" if case.workings.uses else "sales"
        yield f"For comparison, {what} averaged {about(known.mean())} on the last {days}{net}."


def _sell_out_table(case: Case) -> Table:
    def how(each: SellOut) -> str:
        at = f" at {each.at:%H:%M}" if each.at else ""
        if each.chance is not None:
            return f"estimate, chance {percent(each.chance)}"
        return f"{'till' if each.inferred else 'recorded'}{at}"

    rows = [
        [f"{each.date:%a} {each.date}", how(each), amount(each.units), about(each.demand)]
        for each in case.recent.sell_outs[::-1][:SELL_OUTS_LISTED]
    ]
    source = "" if case.order["method"] == "adaptive" else " (adaptive)"
    header = ["latest sell-outs", "source", "sold", f"estimated demand{source}"]
    return Table(table(header, rows, [False, False, True, True]))


def _against_sales(case: Case, naive: Order) -> Said:
    """`naive` is the order with the sales taken as demand."""
    order = case.order
    name, what = ("target", "the target") if case.has_target else ("expected_demand", "the mean")
    added = order[name] - (naive[name] or 0)
    if about(added) == "0":
        yield f"With sales taken as demand, {what} would be the same."
    else:
        change = f"added {about(added)}" if added > 0 else f"took off {about(-added)}"
        yield (
            f"With sales taken as demand, {what} would be {about(naive[name])}: allowing for "
            f"sell-outs {change}."
        )


def _inferred(recent: list[SellOut]) -> Said:
    estimated = sum(each.chance is not None for each in recent)
    sources = {
        "the till's silence": sum(each.inferred for each in recent) - estimated,
        "the estimate of the stock": estimated,
    }
    clauses = [
        f"{number} {'was' if number == 1 else 'were'} inferred from {source}"
        for source, number in sources.items()
        if number
    ]
    if clauses:
        yield f"Of {counted(len(recent), 'recent sell-out')}, {', and '.join(clauses)}."


def sell_outs(case: Case) -> Said:
    order, recent = case.order, case.recent.sell_outs
    if case.workings.uses or not (case.workings.has_demand and order["days_used"]):
        return
    if not order["days_sold_out"]:
        yield (
            f"None of the {case.period}s used is known to have sold out, so sales were taken as "
            "demand."
        )
        return
    yield (
        f"It sold out on {order['days_sold_out']:,} of the "
        f"{counted(order['days_used'], case.period)} used, and demand on such a {case.period} was "
        "at least the sales."
    )
    if case.comparisons:
        yield from _against_sales(case, case.comparisons.without_sell_outs)
    yield from _inferred(recent)
    if recent:
        yield _sell_out_table(case)


def days_needed(fractile: float, confidence: float) -> int:
    """The fewest days, none sold out, whose highest bounds the quantile at this confidence."""
    return math.ceil(math.log((1 - confidence) / 2) / math.log(fractile))


def _why_unbounded(case: Case) -> Said:
    order, options = case.order, case.options
    fractile = case.workings.fractile
    daily = min(fractile, HIGHEST_DAILY_FRACTILE) if case.workings.keeps else fractile
    needed = days_needed(daily, options.confidence)
    too_few = order["days_used"] < needed
    if too_few:
        yield (
            f"An upper end at this fractile needs at least {counted(needed, case.period)}, and "
            f"there {'is' if order['days_used'] == 1 else 'are'} {order['days_used']:,}."
        )
    elif order["days_sold_out"]:
        yield f"Too few {case.period}s had enough stock to show how high demand goes."
    else:
        yield f"Too few {case.period}s with sales show how high demand goes."
    if order["days_sold_out"]:
        yield "Stocking above the target at times, so that some is left, would narrow it."
    remedies = [f"more {case.period}s of sales", "a lower --confidence"]
    if options.method != "adaptive":
        if options.pool == "weekday" and case.period == "day":
            remedies.insert(1, "--pool all")
        if options.window < case.workings.days_of_history:
            remedies.insert(1, "a longer --window")
    listed = f"{', '.join(remedies[:-1])} or {remedies[-1]}"
    yield f"So might {listed}." if order["days_sold_out"] else f"It would narrow with {listed}."


def interval(case: Case) -> Said:
    if not case.has_target:
        return
    order = case.order
    sure = f"With {level(order['confidence'])} confidence, the best stock"
    if order["ci_high"] is None:
        yield f"{sure} is {amount(order['ci_low'])} or more: the interval has no upper bound."
        yield from _why_unbounded(case)
    else:
        low, high = amount(order["ci_low"]), amount(order["ci_high"])
        yield f"{sure} is {low}." if low == high else f"{sure} lies between {low} and {high}."
        yield f"That is doubt about the target, not the range of a {case.period}'s demand."
    if case.workings.uses:
        yield "It is put together from the dishes' intervals, so the level is approximate."
    elif order["method"] == "adaptive":
        yield "For this method the level is approximate, not guaranteed."
    else:
        for doubt in case.sample_doubts:
            yield f"Warning: {doubt} Try --method adaptive, or a shorter --window."
