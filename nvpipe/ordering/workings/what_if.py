"""A block's orders worked out now: for a what-if, or because no workings are stored."""

import math
from dataclasses import replace
from datetime import date
from functools import cached_property

import polars as pl

from nvpipe.demand.diagnostics import doubts
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.limits.rationing import OUTCOMES
from nvpipe.ordering.messages.review import Decision
from nvpipe.ordering.planning import OrderDays, Plan, learn, plan
from nvpipe.ordering.policy.outcomes import ExpectedOutcome
from nvpipe.ordering.rows import expected_of, order_rows
from nvpipe.ordering.workings.building import WorkingsBuilder
from nvpipe.ordering.workings.record import Order
from nvpipe.settings import OrderOptions


class WhatIf:
    """The planning of one block for some order days. Each part is computed when it is asked for.

    Args:
        first: The run's first order day, whose orders the later ones build on.
        wanted: The first and last order day whose orders are wanted.
    """

    def __init__(
        self, block: Block, options: OrderOptions, first: date, wanted: tuple[date, date]
    ) -> None:
        self._block, self._first, self._wanted = block, first, wanted
        days = max((wanted[1] - block.before).days // block.shops.period_days + 1, 1)
        self._options = replace(options, days=days)
        keys = block.shops.series["location", "sku"].rows()
        self._rows = {key: row for row, key in enumerate(keys)}
        self._by_method = {options.method: self}

    def by_method(self, method: str) -> "WhatIf":
        if method not in self._by_method:
            options = replace(self._options, method=method)
            self._by_method[method] = WhatIf(self._block, options, self._first, self._wanted)
        return self._by_method[method]

    def ignoring_sell_outs(self) -> "WhatIf":
        """The same planning with all sales taken as demand."""
        block = replace(
            self._block,
            # Where the sales state that nothing sold out, the ledger cannot say otherwise.
            sales=self._block.sales.with_columns(sold_out=False, sold_out_recorded=True),
            stock=replace(self._block.stock, restated=self._block.stock.restated.clear()),
            sell_out_times=self._block.sell_out_times.clear(),
            in_stock=None,
        )
        return WhatIf(block, self._options, self._first, self._wanted)

    @cached_property
    def _plan(self) -> Plan:
        return plan(self._block, self._options, OrderDays(self._first, self._wanted[1]))

    @cached_property
    def _decided(self) -> list[tuple[Decision, ExpectedOutcome, pl.DataFrame]]:
        """Each decision of the wanted order days, with its expected outcome and its orders."""
        first, last = map(self._plan.demand.history.data.grid.day, self._wanted)
        found = []
        for decision in self._plan.decisions():
            if first <= decision.need.order_day <= last:
                expected = expected_of(decision)
                found.append((decision, expected, order_rows(decision, expected)))
        return found

    def orders(self, key: tuple[str, str]) -> list[Order]:
        """The orders of the series with this location and sku."""
        row = self._rows[key]
        return [
            orders.row(row, named=True)
            for decision, _, orders in self._decided
            if decision.need.rows[row]
        ]

    def in_place_of(self, order: Order) -> Order | None:
        """The order for the same series, order day and delivery, if there is one."""
        days = order["order_date"], order["date"]
        mine = self.orders((order["location"], order["sku"]))
        return next((each for each in mine if (each["order_date"], each["date"]) == days), None)

    def workings(self) -> list[pl.DataFrame]:
        """Rows of `Workings`, in one frame for each decision."""
        builder = WorkingsBuilder(self._plan.demand.history.data, self._options)
        return [builder.rows(*each) for each in self._decided]

    def limit_outcomes(self) -> pl.DataFrame:
        """What the limits within this block did."""
        outcomes = (decision.allocation.outcomes for decision, _, _ in self._decided)
        return pl.concat([*outcomes, OUTCOMES.to_frame()])

    def last_known(self, key: tuple[str, str]) -> date | None:
        history = self._plan.demand.history
        day = history.activity.last_known[self._rows[key]]
        return history.data.grid.date(day) if day >= 0 else None

    def hidden_demand(self, key: tuple[str, str], day: date) -> float | None:
        """The demand of a past day that sold out, which only the adaptive method estimates."""
        demand = self.by_method("adaptive")._plan.demand
        assert demand.hidden is not None
        cell = self._rows[key], demand.history.data.grid.day(day)
        units = max(float(demand.history.customers.units[cell]), float(demand.hidden[cell]))
        return units if math.isfinite(units) else None


def sample_doubts(block: Block, options: OrderOptions, day: date) -> list[str]:
    """What speaks against taking the past days as alike, for a block of a single series."""
    demand = learn(block, replace(options, method="empirical"), max(day, block.before))
    window = demand.on(demand.history.data.grid.day(day)).basis().window
    assert window
    return doubts(window.units[0], window.sold_out[0])
