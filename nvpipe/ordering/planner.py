"""The one path from history to an order, for tomorrow, a backtest or a Python call."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from nvpipe._arrays import Bools, Floats, Texts
from nvpipe.demand.estimate import Estimate, Learner
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.ordering.activity import Activity
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.drivers import build_drivers
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.history import build_panel
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.options import OrderOptions
from nvpipe.ordering.purchasing import Limits, best_order
from nvpipe.ordering.terms import Terms, build_terms

# How many closed days in a row stock on hand is carried over, and missing sales are excused for.
CLOSED_SPELL = 21


@dataclass(frozen=True)
class Setting:
    """A block as arrays."""

    grid: Grid
    opening: Opening
    terms: Terms
    panel: Panel
    days_with_sales: frozenset[int]

    @classmethod
    def of(cls, block: Block, last: date, options: OrderOptions) -> "Setting":
        grid = Grid(block.shops.series, last)
        opening = Opening(block.shops, grid)
        terms = build_terms(grid.series, block.products, options)
        if options.method == "adaptive":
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
    estimate: Estimate
    order: Floats
    target: Floats
    low: Floats
    high: Floats
    on_hand: Floats
    limits: Limits
    no_demand: Bools
    stale: Bools
    status: Texts


def make_learner(panel: Panel, options: OrderOptions) -> Learner:
    if options.method == "adaptive":
        from nvpipe.demand.adaptive import AdaptiveLearner

        return AdaptiveLearner(panel, confidence=options.confidence, window=options.window)
    from nvpipe.demand.windowed import WindowedLearner

    return WindowedLearner(
        panel,
        method=options.method,
        confidence=options.confidence,
        window=options.window,
        pool=options.pool,
    )


class Planner:
    """Learns a block's days in order, and decides orders from those learned so far."""

    def __init__(self, setting: Setting, options: OrderOptions) -> None:
        self.setting = setting
        self.options = options
        self.learner = make_learner(setting.panel, options)
        self.activity = Activity(setting.panel)

    def learn(self, until: int) -> None:
        self.learner.learn(until)
        self.activity.learn(until)
        self.setting.opening.learn(until)

    def decide(self, day: int, *, use_on_hand: bool, today: int | None = None) -> Decision:
        """`today` is the day of a scheduled run: sales are due up to the day before it."""
        terms, counted = self.setting.terms, self.activity.counted
        fractile = np.where(terms.fractile > 0, terms.fractile, 0.5)
        estimate = self.learner.estimate(day, fractile, counted)

        closed = self.setting.opening.closed(day)
        no_history = (self.activity.last_known < 0) | np.isnan(estimate.target)
        inactive = self.activity.inactive
        no_demand = closed | no_history | inactive
        nothing = no_demand | (terms.status != "ok")
        target = np.where(nothing, 0.0, estimate.target)

        on_hand = self._on_hand(day, closed) if use_on_hand else np.zeros(len(target))
        limits = Limits.of(terms.pack_size, terms.min_order, terms.max_order, counted)
        order = best_order(estimate.forecast, target, fractile, on_hand, limits)
        probe_wanted = np.where(nothing, np.nan, estimate.probe - on_hand)
        probe = limits.around(np.nan_to_num(probe_wanted))[1]
        probing = (probe_wanted > order) & (probe > order)

        stale = self._stale(today)
        status = estimate.status
        for holds, word in (  # Later ones take precedence.
            (inactive, "inactive"),
            (stale, "stale"),
            (probing, "probing"),
            (no_history, "no_history"),
            (terms.status != "ok", terms.status),
            (closed, "closed"),
        ):
            status = np.where(holds, word, status)

        undecided = np.where(np.isnan(terms.fractile) & ~closed, np.nan, 0.0)
        certain = closed | (terms.status == "unprofitable")
        high = np.where(certain, 0.0, np.where(no_history, np.inf, estimate.high))
        return Decision(
            day=day,
            estimate=estimate,
            order=np.where(probing, probe, order) + undecided,
            target=target + undecided,
            low=np.where(nothing, 0.0, estimate.low) + undecided,
            high=high + undecided,
            on_hand=on_hand,
            limits=limits,
            no_demand=no_demand,
            stale=stale,
            status=status,
        )

    def _on_hand(self, day: int, closed: Bools) -> Floats:
        """Stock counts on its date or, if that is a closed day, on the next open one."""
        terms, setting = self.setting.terms, self.setting
        counts = np.zeros(len(closed), np.bool_)
        waited = ~closed & (terms.on_hand > 0)
        for earlier in range(day, max(day - CLOSED_SPELL, 0), -1):
            counts |= waited & (terms.on_hand_date == np.datetime64(setting.grid.date(earlier)))
            waited &= setting.opening.closed(earlier - 1)
            if not waited.any():
                break
        return np.where(counts, terms.on_hand, 0.0)

    def _stale(self, today: int | None) -> Bools:
        """Whether a trading day whose sales should be in is not known."""
        until = self.activity.until
        if today is None:
            # Orders are often made a day ahead, so that day is due only if someone has sent it.
            today = until if until - 1 in self.setting.days_with_sales else until - 1
        stale = np.zeros(len(self.activity.last_known), np.bool_)
        due = min(today, until)
        for day in range(due - 1, max(due - 1 - CLOSED_SPELL, -1), -1):
            missing = (self.activity.last_known < day) & (self.activity.last_known >= 0)
            if not missing.any():
                break
            stale |= missing & ~self.setting.opening.closed(day)
        return stale
