"""Planning a block: learning its demand, and then ordering for one day after another."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from nvpipe.ordering.blocks import Block
from nvpipe.ordering.day_plan import DayPlan, Request, plan_day
from nvpipe.ordering.forecast.forecaster import Demand, Forecaster
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.history.reader import HistoryReader
from nvpipe.ordering.messages.review import Decision
from nvpipe.ordering.production import with_production
from nvpipe.settings import OrderOptions


@dataclass(frozen=True)
class OrderDays:
    """The order days of the stocked products, from `first` to `last`.

    Other products have `options.days` order days, from the block's `before` on.
    """

    first: date
    last: date


def learn(block: Block, options: OrderOptions, last: date, *, saving: bool = False) -> Demand:
    """Runs the first two stages on all of a block's sales, for order days up to `last`."""
    reader = HistoryReader(BlockArrays.of(block, last, options), saving=saving)
    forecaster = Forecaster(reader, options)
    return forecaster.learn(reader.read(reader.data.grid.day(block.before)))


@dataclass(frozen=True)
class Plan:
    """The orders of a live run. Each order day takes those of the earlier ones as placed."""

    demand: Demand
    requests: list[Request]

    def days(self) -> Iterator[DayPlan]:
        """Worked out one at a time, since the workings of a year would not fit in memory."""
        inventory = None
        for request in self.requests:
            day_plan = plan_day(self.demand, request, inventory)
            inventory = day_plan.inventory
            yield day_plan

    def decisions(self) -> Iterator[Decision]:
        return (decision for day_plan in self.days() for decision in day_plan.decisions)


def plan(
    block: Block,
    options: OrderOptions,
    days: OrderDays | None = None,
    today: date | None = None,
    *,
    saving: bool = False,
) -> Plan:
    """`today` is the date of a scheduled run. With `saving`, the block's cache is added to."""
    period_days = block.shops.period_days
    last_plain = block.before + timedelta(days=(int(options.days) - 1) * period_days)
    days = days or OrderDays(block.before, last_plain)
    last = max(last_plain, days.last)
    demand = learn(block, options, last, saving=saving)
    grid = demand.history.data.grid
    requests = [
        Request(
            order_day=day,
            live=True,
            scheduled_on=grid.day(today) if today else None,
            only_stocked=not block.before <= grid.date(day) <= last_plain,
            settled=block.plans.allocations,
        )
        for day in range(grid.day(days.first), grid.day(last) + 1, period_days)
    ]
    return Plan(with_production(demand, requests[0]), requests)
