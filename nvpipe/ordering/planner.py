"""The one path from history to an order, for tomorrow, a backtest or a Python call."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe.demand.interface import Estimate, Forecast
from nvpipe.demand.methods import READS_DRIVERS, make_learner
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.ordering.activity import Activity
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.drivers import build_drivers
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.history import build_panel
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.probing import Probing
from nvpipe.ordering.purchasing import Limits, best_order
from nvpipe.ordering.statuses import choose_status
from nvpipe.ordering.terms import Terms, build_terms
from nvpipe.ordering.unusual import Comparison, compare
from nvpipe.settings import OrderOptions

# How many closed days in a row stock on hand is carried over, and missing sales are excused for.
CLOSED_SPELL = 21


@dataclass(frozen=True)
class PlanningData:
    """A block as arrays."""

    grid: Grid
    opening: Opening
    terms: Terms
    panel: Panel
    days_with_sales: frozenset[int]

    @classmethod
    def of(cls, block: Block, last: date, options: OrderOptions) -> "PlanningData":
        grid = Grid(block.shops.series, last)
        opening = Opening(block.shops, grid)
        terms = build_terms(grid.series, block.products, options)
        if options.method in READS_DRIVERS:
            drivers = build_drivers(block, grid, options.country)
        else:
            drivers = Drivers.none(len(grid.series), grid.days)
        panel = build_panel(block, grid, opening, drivers, terms.sold_by)
        sold = frozenset(grid.columns(block.days_with_sales).tolist())
        return cls(grid, opening, terms, panel, sold)


@dataclass(frozen=True)
class Decision:
    """One day's order for each series. NaN where there can be none."""

    day: int
    forecast: Forecast
    estimate: Estimate
    order: Floats
    target: Floats
    low: Floats
    high: Floats
    on_hand: Floats
    limits: Limits
    no_demand: Bools
    stale: Bools
    untried: Bools
    """A probe is due, but the smallest order allowed is too large for one."""
    comparison: Comparison
    closed_lately: Ints
    """The weeks in a row that the location was closed on this weekday, if that is in doubt."""
    status: Texts


class Planner:
    """Learns a block's days in order, and decides orders from those learned so far."""

    def __init__(self, data: PlanningData, options: OrderOptions) -> None:
        self.data = data
        self.options = options
        self._fractile = np.where(data.terms.fractile > 0, data.terms.fractile, 0.5)
        self.learner = make_learner(options.method, data.panel, options.window, options.pool)
        self.probing = Probing(data.panel, self._fractile)
        self.activity = Activity(data.panel)

    def learn(self, until: int) -> None:
        self.learner.learn(until)
        self.activity.learn(until)
        self.probing.learn(until)
        self.data.opening.learn(until)

    def decide(self, day: int, *, use_on_hand: bool, today: int | None = None) -> Decision:
        """`today` is the day of a scheduled run: sales are due up to the day before it."""
        terms, counted, fractile = self.data.terms, self.activity.counted, self._fractile
        forecast = self.learner.forecast(day)
        estimate = forecast.estimate(fractile, self.options.confidence)

        closed = self.data.opening.closed(day)
        no_history = (self.activity.last_known < 0) | np.isnan(estimate.quantile)
        inactive = self.activity.inactive
        no_demand = closed | no_history | inactive
        nothing = no_demand | (terms.status != "ok")
        target = np.where(nothing, 0.0, estimate.quantile)

        on_hand = self._on_hand(day, closed) if use_on_hand else np.zeros(len(target))
        limits = Limits.of(terms.pack_size, terms.min_order, terms.max_order, counted)
        order = best_order(forecast, target, fractile, on_hand, limits)
        probe, untried = self.probing.orders(day, target, order, on_hand, limits)
        may_probe = ~nothing & self._first_open_day(day)
        probing = may_probe & (probe > order)

        stale = self._stale(today)
        checked = np.where(nothing, np.nan, target)
        comparison = compare(self.data.panel, self.activity, day, checked, fractile)
        closed_lately = np.where(target > 0, self.data.opening.closed_lately(day), 0)
        unusual = comparison.unusual(len(target)) | (closed_lately > 0)
        holds = {word: terms.status == word for word in ("bad_product", "no_costs", "unprofitable")}
        holds.update(
            closed=closed,
            no_history=no_history,
            probing=probing,
            stale=stale,
            inactive=inactive,
            unusual=unusual,
        )

        undecided = np.where(np.isnan(terms.fractile) & ~closed, np.nan, 0.0)
        certain = closed | (terms.status == "unprofitable")
        high = np.where(certain, 0.0, np.where(no_history, np.inf, estimate.high))
        return Decision(
            day=day,
            forecast=forecast,
            estimate=estimate,
            order=np.where(probing, probe, order) + undecided,
            target=target + undecided,
            low=np.where(nothing, 0.0, estimate.low) + undecided,
            high=high + undecided,
            on_hand=on_hand,
            limits=limits,
            no_demand=no_demand,
            stale=stale,
            untried=untried & may_probe,
            comparison=comparison,
            closed_lately=closed_lately,
            status=choose_status(estimate, holds),
        )

    def _first_open_day(self, day: int) -> Bools:
        """An order for several days probes once, since it cannot wait for what that shows."""
        first = np.ones(len(self._fractile), np.bool_)
        for earlier in range(self.activity.until, day):
            if not (first := first & self.data.opening.closed(earlier)).any():
                break
        return first

    def _on_hand(self, day: int, closed: Bools) -> Floats:
        """Stock counts on its date or, if that is a closed day, on the next open one."""
        terms, data = self.data.terms, self.data
        counts = np.zeros(len(closed), np.bool_)
        waited = ~closed & (terms.on_hand > 0)
        for earlier in range(day, max(day - CLOSED_SPELL, 0), -1):
            counts |= waited & (terms.on_hand_date == np.datetime64(data.grid.date(earlier)))
            waited &= data.opening.closed(earlier - 1)
            if not waited.any():
                break
        return np.where(counts, terms.on_hand, 0.0)

    def _stale(self, today: int | None) -> Bools:
        """Whether a trading day whose sales should be in is not known."""
        until = self.activity.until
        if today is None:
            # Orders are often made a day ahead, so that day is due only if someone has sent it.
            today = until if until - 1 in self.data.days_with_sales else until - 1
        stale = np.zeros(len(self.activity.last_known), np.bool_)
        due = min(today, until)
        for day in range(due - 1, max(due - 1 - CLOSED_SPELL, -1), -1):
            missing = (self.activity.last_known < day) & (self.activity.last_known >= 0)
            if not missing.any():
                break
            stale |= missing & ~self.data.opening.closed(day)
        return stale
