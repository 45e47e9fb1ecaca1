"""The one path from demand to a day's orders, for tomorrow, a backtest or a Python call."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from nvpipe._arrays import Floats
from nvpipe.ordering.forecast.forecaster import Demand
from nvpipe.ordering.history.reader import History
from nvpipe.ordering.limits.allocation import allocate
from nvpipe.ordering.limits.rationing import ALLOCATIONS
from nvpipe.ordering.messages.review import Decision, review, stale_series
from nvpipe.ordering.policy import one_day, stocked
from nvpipe.ordering.policy.adjustments import adjusted
from nvpipe.ordering.policy.counting import CountValue, value_of_count
from nvpipe.ordering.policy.need import Need, Proposal
from nvpipe.ordering.policy.stocked import Inventory
from nvpipe.ordering.stock.open_orders import Placement
from nvpipe.ordering.stock.schedule import Delivery, Schedule

Policy = Callable[[Need, Floats, Inventory | None, Schedule | None], Proposal]


def best_orders(
    need: Need, on_hand: Floats, inventory: Inventory | None, schedule: Schedule | None
) -> Proposal:
    """nvpipe's own `Policy`. `on_hand` is that of the goods that are not stocked."""
    if inventory and schedule and need.delivery.rows.any():
        return adjusted(stocked.propose(need, on_hand, inventory, schedule))
    return adjusted(one_day.propose(need, on_hand))


@dataclass(frozen=True, kw_only=True)
class Request:
    """One order day to decide."""

    order_day: int
    live: bool
    """False in a backtest, which heeds neither `on_hand` nor overrides."""
    scheduled_on: int | None = None
    """The day of a scheduled run."""
    only_stocked: bool = False
    settled: pl.DataFrame = field(default_factory=ALLOCATIONS.to_frame)
    """The orders that limits across blocks have changed."""
    policy: Policy = best_orders


@dataclass(frozen=True)
class DayPlan:
    """All that one order day orders."""

    order_day: int
    decisions: list[Decision]
    """By their first day on sale."""
    inventory: Inventory | None
    """With these orders placed."""


def schedule_of(history: History, order_day: int) -> Schedule | None:
    data = history.data
    if not (data.records and data.terms.stocked.any()):
        return None
    return Schedule(data.terms, history.opening, data.records.cancelled, history.until, order_day)


def placement_of(decision: Decision) -> Placement:
    need, order, stocked_goods = decision.need, decision.order, decision.need.terms.stocked
    decided = need.rows & stocked_goods & ~np.isnan(order) & need.demand.has_history
    overridden = stocked_goods & ~np.isnan(decision.allocation.override)
    due = (decided & need.delivery.due) | overridden
    return Placement(need.order_day, need.day, order, due, decided)


def plan_day(demand: Demand, request: Request, inventory: Inventory | None = None) -> DayPlan:
    """Runs the policy, the limits and the review for each delivery of one order day.

    `inventory` is that of the order day before, if there was one on the same morning.
    """
    history, order_day = demand.history, request.order_day
    plain = ~history.data.terms.stocked & (not request.only_stocked)
    on_hand = one_day.stated_on_hand(history, order_day) * (plain & request.live)
    stale = stale_series(history, request.scheduled_on)
    if history.stock:
        inventory = (inventory or Inventory.of(history.stock)).projected_to(order_day, demand)
    schedule = schedule_of(history, order_day)
    deliveries = schedule.deliveries() if schedule else {}
    if plain.any():
        deliveries.setdefault(order_day, Delivery.at_once(order_day, np.zeros_like(plain)))

    decisions = []
    for day, delivery in sorted(deliveries.items()):
        need = Need.of(demand, day, delivery.rows | (plain & (day == order_day)), delivery)
        proposal = request.policy(need, on_hand, inventory, schedule)
        on_order = inventory.on_order if inventory else None
        allocation = allocate(proposal, on_order, request.settled, live=request.live)
        count = CountValue.nothing(len(plain))
        if inventory and request.live and order_day <= history.until:
            count = value_of_count(proposal, inventory)
        decisions.append(review(allocation, inventory, stale, count))
        if inventory:
            inventory = inventory.including(placement_of(decisions[-1]))
    return DayPlan(order_day, decisions, inventory)
