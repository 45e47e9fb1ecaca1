"""The steps from costs and history to one order, each as plain sentences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from nvpipe.demand.adaptive import AdaptiveLearner
from nvpipe.demand.diagnostics import doubts
from nvpipe.demand.history import History
from nvpipe.demand.windowed import WindowedForecast
from nvpipe.inputs.log import counted
from nvpipe.ordering.planner import HIGHEST_DAILY_FRACTILE
from nvpipe.report.text import table
from nvpipe.report.wording import about, amount, level, money, percent, period, short_date, tenths
from nvpipe.report.workings import Order, Plan, Recent, SellOut, Workings

SELL_OUTS_LISTED = 3
# An effect smaller than this is within a forecast's noise, and is not listed.
LEAST_EFFECT = 0.005


@dataclass(frozen=True)
class Case:
    """One series of a block's workings."""

    workings: Workings
    row: int
    product: dict[str, Any]
    """Its product rows and the run's defaults, merged."""
    recent: Recent

    @cached_property
    def order(self) -> Order:
        return self.workings.orders.row(self.row, named=True)

    @property
    def keeps(self) -> bool:
        return bool(self.workings.data.terms.keeps[self.row])

    @property
    def period(self) -> str:
        return period(self.workings.plan.step)

    @property
    def open_period(self) -> str:
        return "open day" if self.period == "day" else "week"

    def under(self, plan: Plan) -> "Case":
        """The same order, planned differently."""
        return replace(self, workings=plan.find(self.row, self.order) or self.workings)

    def by_method(self, method: str) -> "Case":
        return self.under(self.workings.plan.by_method(method))

    @property
    def has_demand(self) -> bool:
        return not self.workings.decision.no_demand[self.row]

    @property
    def has_target(self) -> bool:
        return self.has_demand and self.workings.data.terms.status[self.row] == "ok"


class Table(list[str]):
    """Lines that must not be wrapped."""


Said = Iterator[str | Table]


def _unit_costs(case: Case) -> str:
    product, terms = case.product, case.workings.data.terms
    price, cost = money(product["price"]), money(product["cost"])
    if product["backup_cost"] is not None:
        short = f"backup supplier {money(product['backup_cost'])} - cost {cost}"
    else:
        penalty = f" + penalty {money(product['penalty'])}" if product["penalty"] else ""
        short = f"price {price} - cost {cost}{penalty}"
    salvage = product["salvage"] or 0
    if product["holding_cost"] is not None and not terms.stocked[case.row]:
        left = "its holding cost, since it keeps"
    elif salvage < 0:
        left = f"cost {cost} + disposal {money(-salvage)}"
    else:
        left = f"cost {cost} - salvage {money(salvage)}" if salvage else "its cost"
    return (
        f"A unit too few loses {money(terms.underage[case.row])} ({short}). "
        f"A unit too many loses {money(terms.overage[case.row])} ({left})."
    )


def economics(case: Case) -> Said:
    terms, fractile = case.workings.data.terms, case.order["fractile"]
    if terms.status[case.row] == "no_costs":
        yield "Give --price and --cost, or --fractile, or load a products file that has them."
    if fractile is None:
        return
    if fractile == 0:
        yield "Running short loses nothing, so the fractile is 0 and the best stock is none."
        return
    if case.workings.priced(case.row):
        yield _unit_costs(case)
    if case.product["fractile"] is not None:
        source = f"The fractile is stated as {level(fractile)}"
    else:
        short, left = money(terms.underage[case.row]), money(terms.overage[case.row])
        source = f"So the fractile is {short} / ({short} + {left}) = {level(fractile)}"
    share = f"that share of such {case.period}s"
    yield f"{source}: the target is the stock that meets all demand on {share}."


def _effects(case: Case, mean: float) -> Said:
    workings, row = case.workings, case.row
    parts = cast(AdaptiveLearner, workings.planner.learner).breakdown(workings.decision.day)
    factors = [(f"{workings.day:%A}", parts.weekday[row])]
    drivers = [(name, factor[row]) for name, factor in parts.drivers.items()]
    others = [
        *drivers,
        ("time of month and year", parts.season[row]),
        ("recent days", parts.recent[row]),
        ("chance that it is not on sale", parts.on_shelf[row]),
    ]
    factors += [(name, factor) for name, factor in others if abs(factor - 1) >= LEAST_EFFECT]
    units = float(parts.level[row])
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
    options, order = case.workings.options, case.order
    by_weekday = options.pool == "weekday" and not _history(case).borrowed[case.row]
    daily = case.period == "day"
    noun = f"{case.workings.day:%A}" if by_weekday and daily else case.open_period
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


def demand(case: Case) -> Said:
    order = case.order
    known = case.recent.units[~np.isnan(case.recent.units)]
    if not case.has_demand:
        return
    first = case.workings.decision.forecast.mean()[case.row]
    if order["method"] == "adaptive":
        days = counted(order["days_used"], case.open_period)
        yield f"The adaptive method has learned from {days}."
        if first:
            yield from _effects(case, first)
    else:
        yield _sample(case)
    if (order["covers_to"] - order["date"]).days < case.workings.plan.step:
        yield f"Expected demand is {about(order['expected_demand'])}."
    else:
        yield (
            f"Expected demand is {about(first)} on the first {case.period}, and "
            f"{about(order['expected_demand'])} until {short_date(order['covers_to'])}."
        )
    if len(known) > 1:
        days = counted(len(known), case.open_period)
        yield f"For comparison, sales averaged {about(known.mean())} on the last {days}."


def _sell_out_table(case: Case) -> Table:
    def how(each: SellOut) -> str:
        at = f" at {each.at:%H:%M}" if each.at else ""
        return f"{'inferred' if each.inferred else 'recorded'}{at}"

    rows = [
        [f"{each.date:%a} {each.date}", how(each), amount(each.units), about(each.demand)]
        for each in case.recent.sell_outs[::-1][:SELL_OUTS_LISTED]
    ]
    source = "" if case.order["method"] == "adaptive" else " (adaptive)"
    header = ["latest sell-outs", "", "sold", f"estimated demand{source}"]
    return Table(table(header, rows, [False, False, True, True]))


def sell_outs(case: Case) -> Said:
    order, recent = case.order, case.recent.sell_outs
    if not case.has_demand:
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
    naive = case.under(case.workings.plan.ignoring_sell_outs()).order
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
    if inferred := sum(each.inferred for each in recent):
        yield (
            f"Of {counted(len(recent), 'recent sell-out')}, {inferred} "
            f"{'was' if inferred == 1 else 'were'} inferred from the till falling silent."
        )
    if recent:
        yield _sell_out_table(case)


def _limits(case: Case) -> list[str]:
    wordings = {
        "pack_size": "comes in packs of {}",
        "min_order": "has a minimum order of {}",
        "max_order": "has a maximum order of {}",
    }
    return [
        wording.format(amount(case.product[name]))
        for name, wording in wordings.items()
        if case.product[name] is not None
    ]


def purchase(case: Case) -> Said:
    if not case.has_target:
        return
    order, on_hand = case.order, case.workings.decision.on_hand[case.row]
    wanted = max(order["target"] - on_hand, 0)
    yield f"The target is {amount(order['target'])}."
    if on_hand:
        shown, where = (tenths, "still good") if case.keeps else (amount, "on hand")
        yield f"With {shown(on_hand)} {where}, that leaves {shown(wanted)} to order."
    elif case.product["on_hand"] and not case.workings.data.terms.stocked[case.row]:
        yield f"The stock on hand is dated {case.product['on_hand_date']}, so it does not count."
    if limits := _limits(case):
        yield f"The product {' and '.join(limits)}."
    quantity = amount(order["order_qty"])
    if order["status"] == "probing":
        yield (
            f"The order is {quantity}, above the target on purpose: it gives up some expected "
            "profit now to see how much would sell."
        )
    elif math.isclose(order["order_qty"], wanted):
        yield f"So the order is {quantity}."
    else:
        best = "fits best" if case.keeps else "earns the most"
        yield f"Of the orders that this allows, {quantity} {best}."


def _neighbours(case: Case) -> list[tuple[str, float]]:
    """The order, with a unit and a pack on either side. Light goods go by a fraction of a unit."""
    order, pack = case.order["order_qty"], case.product["pack_size"]
    whole = case.workings.planner.activity.counted[case.row]
    unit = 1.0 if whole or not 0 < order < 2 else 10.0 ** math.floor(math.log10(order / 2))
    steps = {unit: "one" if unit == 1 else amount(unit)}
    if pack is not None and pack != unit:
        steps[pack] = "a pack"
    found = [("this order", order)]
    if (least := case.workings.decision.limits.least[case.row]) > order + max(steps):
        found.append(("the minimum", least))
    for step, name in steps.items():
        found += [(f"{name} fewer", order - step), (f"{name} more", order + step)]
    return sorted((each for each in found if each[1] >= 0), key=lambda each: each[1])


def _allowed(case: Case, quantity: float) -> bool:
    limits = case.workings.decision.limits
    nearest = limits.around(np.full(len(limits.step), quantity))[0][case.row]
    return quantity == 0 or math.isclose(nearest, quantity)


def alternatives(case: Case) -> Said:
    if not case.has_target:
        return
    workings, row = case.workings, case.row

    names, quantities = zip(*_neighbours(case), strict=True)
    orders = np.tile(quantities, (len(workings.orders), 1))
    profits = workings.profits(orders)[row]
    own_profit, decimals = profits[names.index("this order")], 2 if workings.priced(row) else 3
    rows = []
    for name, order, profit in zip(names, orders.T, profits, strict=True):
        expected = workings.prospect(order)
        waste = (expected.waste if case.keeps else expected.outcome.leftover)[row]
        change = "" if name == "this order" else f"{profit - own_profit:+z,.{decimals}f}"
        earned = [f"{profit:z,.{decimals}f}", change] * math.isfinite(own_profit)
        label = name if _allowed(case, order[row]) else f"{name} (not allowed)"
        short = percent(expected.outcome.stockout_probability[row])
        rows.append([label, amount(order[row]), *earned, f"{waste:,.1f}", short])
    header = ["", "order", *["profit", "change"] * math.isfinite(own_profit), "waste", "runs short"]
    yield Table(table(header, rows, [False, *[True] * (len(header) - 1)]))
    if not workings.priced(row):
        if not case.keeps:
            yield (
                "No prices are known, so profit is for those that the fractile implies: a unit "
                f"sells for 1 and costs {about(1 - case.order['fractile'])}."
            )
    elif case.product["fractile"] is not None:
        yield "The order follows the stated fractile, so another may earn more at these prices."
    elif case.keeps:
        yield "Each change includes its effect on the later deliveries."


def days_needed(fractile: float, confidence: float) -> int:
    """The fewest days, none sold out, whose highest bounds the quantile at this confidence."""
    return math.ceil(math.log((1 - confidence) / 2) / math.log(fractile))


def _why_unbounded(case: Case) -> Said:
    order, options = case.order, case.workings.options
    fractile = case.workings.data.terms.fractile[case.row]
    daily = min(fractile, HIGHEST_DAILY_FRACTILE) if case.keeps else fractile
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
        if options.window < case.workings.planner.activity.until:
            remedies.insert(1, "a longer --window")
    listed = f"{', '.join(remedies[:-1])} or {remedies[-1]}"
    yield f"So might {listed}." if order["days_sold_out"] else f"It would narrow with {listed}."


def _history(case: Case) -> History:
    """The days that the non-adaptive methods use."""
    workings = case.by_method("empirical").workings
    day = max(workings.decision.day, workings.planner.activity.until)
    return cast(WindowedForecast, workings.planner.learner.forecast(day)).history


def sample_doubts(case: Case) -> list[str]:
    """What speaks against the interval of the methods that take their days as alike."""
    history = _history(case)
    return doubts(history.units[case.row], history.sold_out[case.row])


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
    if order["method"] == "adaptive":
        yield "For this method the level is approximate, not guaranteed."
    else:
        for doubt in sample_doubts(case):
            yield f"Warning: {doubt} Try --method adaptive, or a shorter --window."
