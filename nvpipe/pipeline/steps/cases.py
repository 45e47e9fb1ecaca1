"""Gathering what explains an order: from what its run stored, or else by planning its block."""

from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import TYPE_CHECKING

import polars as pl

from nvpipe.demand.methods import METHODS
from nvpipe.errors import InputError
from nvpipe.ordering.workings.record import Order, Workings
from nvpipe.pipeline.steps.order_days import FURTHEST
from nvpipe.report.explain.case import Case, Comparisons
from nvpipe.report.shown_workings import with_estimates
from nvpipe.settings import OrderOptions
from nvpipe.store import plans, recent, recipes, results, units, workings
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.results import OrderRun
from nvpipe.store.sql import Sql

if TYPE_CHECKING:
    from nvpipe.ordering.workings.what_if import WhatIf


class Cases:
    """The orders of one series on one order day.

    `key` has its location and sku. `run` is the run that made them, or None for the orders that a
    run for that day would make.
    """

    def __init__(
        self,
        sql: Sql,
        history: BlockReader,
        key: dict[str, str],
        options: OrderOptions,
        day: date,
        run: OrderRun | None,
    ) -> None:
        self._sql, self._history, self._options = sql, history, options
        self._day, self._run, self._before = day, run, run.first_date if run else day
        self._key, self._named = (key["location"], key["sku"]), key
        self._series = history.series.filter(**key)
        began = self._series["first_date"][0]
        if not began < self._before <= history.last_date + FURTHEST:
            raise InputError(
                f"Cannot order {key['sku']} at {key['location']} for {day}: its sales begin on "
                f"{began}, the latest are of {history.last_date}, and orders use only the days "
                "before their date."
            )

    @cached_property
    def group(self) -> pl.DataFrame:
        """The series that are planned together with this one."""
        groups = self._history.groups(self._before)
        return next(each for each in groups if len(each.filter(**self._named)))

    @cached_property
    def what_if(self) -> "WhatIf":
        # The stages are slow to import, and a stored order needs none of them.
        from nvpipe.ordering.workings.what_if import WhatIf

        first = (self._run and self._run.first_order_day) or self._before
        block = self._history.block(self.group, self._before, first)
        return WhatIf(block, self._options, first, (self._day, self._day))

    def stored(self, orders: list[Order]) -> list[Case]:
        """The cases of these stored orders, or none if the workings of any are gone."""
        found = list(filter(None, workings.of_orders(self._sql, self._series, orders)))
        return self._cases(orders, found, []) if len(found) == len(orders) else []

    def worked_out(self) -> list[Case]:
        """The cases of the orders that planning the block gives now."""
        orders = self.what_if.orders(self._key)
        found = list(filter(None, workings.matched(self.what_if.workings(), self._series, orders)))
        return self._cases(orders, found, [self.what_if.limit_outcomes()])

    def _cases(
        self, orders: list[Order], found: list[Workings], limits: list[pl.DataFrame]
    ) -> list[Case]:
        if not orders:
            return []
        sql, history, key = self._sql, self._history, self._key
        if self._run:
            # What the limits across blocks did is known only to the run.
            limits = [*limits, plans.limit_outcomes(sql, self._run.run_id)]
        case = partial(
            Case,
            options=self._options,
            period_days=history.period_days,
            recent=recent.recent_sales(sql, history, {key: found[0].last_known})[key],
            replaces=history.catalogue.replaced.filter(**self._named)["replaced"].sort().to_list(),
            limits=pl.concat(limits, how="diagonal_relaxed"),
            packing=units.packings(sql, {key}).get(key, {}),
            names=recipes.names(sql) if found[0].uses else {},
            overrides=results.override_outcomes(sql, *key),
        )
        return [case(order=order, workings=own) for order, own in zip(orders, found, strict=True)]

    def compared(self, case: Case) -> Case:
        """The case with its comparisons, each of which plans the whole block."""

        def under(what_if: "WhatIf") -> Order:
            return what_if.in_place_of(case.order) or case.order

        methods = METHODS if case.has_target else ()
        sold_out = case.workings.has_demand and case.order["days_sold_out"]
        comparisons = Comparisons(
            by_method={method: under(self.what_if.by_method(method)) for method in methods},
            without_sell_outs=under(self.what_if.ignoring_sell_outs()) if sold_out else case.order,
        )
        estimated = with_estimates(case.recent, partial(self.what_if.hidden_demand, self._key))
        return replace(case, comparisons=comparisons, recent=estimated)

    def with_doubts(self, case: Case) -> Case:
        """The case with its `sample_doubts` if they are shown. They need only the one series."""
        if case.workings.uses:
            return case
        if not case.has_target or (case.order["method"] == "adaptive" and not case.comparisons):
            return case
        from nvpipe.ordering.workings.what_if import sample_doubts

        block = self._history.block(self._series, self._before)
        return replace(case, sample_doubts=sample_doubts(block, self._options, case.order["date"]))
