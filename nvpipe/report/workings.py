"""A block's orders worked out again, with what the orders table does not keep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, time
from functools import cached_property
from typing import Any, cast

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive import AdaptiveLearner
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.orders import order_rows, plan, prospect
from nvpipe.ordering.purchasing import Outcome
from nvpipe.settings import OrderOptions
from nvpipe.store.results import SellOutDetails

# Whole weeks, and few enough for a bar each on a phone.
RECENT_DAYS = 42

Order = Mapping[str, Any]
"""A row of the orders table."""


@dataclass(frozen=True)
class SellOut:
    date: date
    units: float
    demand: float | None
    """The adaptive method's estimate."""
    inferred: bool = False
    at: time | None = None


@dataclass(frozen=True)
class Recent:
    """A series' last weeks, up to its last known day."""

    first: date
    units: Floats
    """NaN on closed and unknown days."""
    sell_outs: list[SellOut]


class Workings:
    """One day's decision for a block. A `row` is a series' position in it."""

    def __init__(self, block: Block, options: OrderOptions, day: date) -> None:
        self._block, self.options, self.day = block, options, day
        self.planner, decisions = plan(block, options)
        self.data = self.planner.data
        self.decision = next(
            each
            for each in decisions
            if each.situation.delivery.order_day == self.data.grid.day(day)
        )
        self.orders = order_rows(self.planner, self.decision)
        self._rows = {key: row for row, key in enumerate(self.orders["location", "sku"].rows())}

    def row(self, location: str, sku: str) -> int:
        return self._rows[location, sku]

    def priced(self, row: int) -> bool:
        terms = self.data.terms
        return not math.isnan(terms.price[row] - terms.cost[row])

    def outcome(self, order: Floats) -> tuple[Outcome, Floats]:
        """What to expect of an order for each series, and its profit.

        A series without prices is given those that its fractile implies: a unit sells for 1 and
        costs one minus the fractile.
        """
        expected, fractile = prospect(self.planner, self.decision, order), self.data.terms.fractile
        outcome, profit = expected.outcome, expected.profit
        implied = outcome.sales - (1 - fractile) * order
        return outcome, np.where(np.isnan(profit), implied, profit)

    def by_method(self, method: str) -> "Workings":
        if method == self.options.method:
            return self
        return Workings(self._block, replace(self.options, method=method), self.day)

    def ignoring_sell_outs(self) -> "Workings":
        block = replace(
            self._block,
            sales=self._block.sales.with_columns(sold_out=False),
            sell_out_times=self._block.sell_out_times.clear(),
        )
        return Workings(block, self.options, self.day)

    @cached_property
    def _hidden(self) -> Floats:
        """Demand on sold-out days, which only the adaptive method estimates."""
        learner = cast(AdaptiveLearner, self.by_method("adaptive").planner.learner)
        rows, days, found = learner.hidden_demand()
        demand = np.full(self.data.panel.units.shape, np.nan)
        demand[rows, days] = found
        return demand

    def recent_days(self, row: int) -> range:
        last = int(self.planner.activity.last_known[row])
        return range(max(last + 1 - RECENT_DAYS, 0), last + 1)

    def recent(self, location: str, sku: str, details: SellOutDetails) -> Recent:
        panel, row = self.data.panel, self.row(location, sku)
        days, sell_outs = self.recent_days(row), []
        for day in days:
            if panel.sold_out[row, day]:
                when, hidden = panel.date_of(day), float(self._hidden[row, day])
                demand = hidden if math.isfinite(hidden) else None
                known = details.get((location, sku, when), (False, None))
                sell_outs.append(SellOut(when, float(panel.units[row, day]), demand, *known))
        units = panel.units[row, days.start : days.stop]
        return Recent(panel.date_of(days.start), units, sell_outs)


def agree(stored: Order, fresh: Order) -> bool:
    """Whether an order worked out again is the stored one."""

    def close(one: float | None, other: float | None) -> bool:
        if one is None or other is None:
            return one is other
        return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-9)

    figures = ("order_qty", "target", "fractile", "expected_demand", "expected_profit")
    return all(close(stored[name], fresh[name]) for name in figures)
