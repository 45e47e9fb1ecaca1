"""The one path from history to an order, for tomorrow, a backtest or a Python call."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe.demand.interface import Estimate, Forecast
from nvpipe.demand.methods import READS_DRIVERS, make_learner
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.demand.paths import tabulate
from nvpipe.ordering.activity import Activity
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.drivers import build_drivers
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.history import build_panel
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.probing import Probing
from nvpipe.ordering.purchasing import Limits, best_order
from nvpipe.ordering.statuses import choose_status
from nvpipe.ordering.stock.records import StockRecords, build_records, has_records, restated_sales
from nvpipe.ordering.stock.schedule import Delivery, Schedule, reach
from nvpipe.ordering.stock.stockroom import Stockroom
from nvpipe.ordering.stock.supply import Lots, Supply
from nvpipe.ordering.terms import Terms, build_terms
from nvpipe.ordering.unusual import Comparison, compare
from nvpipe.ordering.weeks import weekly_drivers
from nvpipe.settings import OrderOptions

# How many closed days in a row stock on hand is carried over, and missing sales are excused for.
CLOSED_SPELL = 21
# Goods that keep spread their risk over days, so one day's far tail says little of their evidence.
HIGHEST_DAILY_FRACTILE = 0.8
# Stock is hard to believe when it is this many days' demand, and this many orders.
GLUT_DAYS, GLUT_ORDERS = 180, 10


@dataclass(frozen=True)
class PlanningData:
    """A block as arrays."""

    grid: Grid
    step: int
    opening: Opening
    terms: Terms
    panel: Panel
    records: StockRecords | None
    days_with_sales: frozenset[int]

    @classmethod
    def of(cls, block: Block, last: date, options: OrderOptions) -> "PlanningData":
        """`last` is the last order day."""
        series, step = block.shops.series, block.shops.step
        terms = build_terms(series, block.products, options, has_records(block), step)
        block = replace(block, sales=restated_sales(block, terms.stocked))
        grid = Grid(series, last + timedelta(days=reach(terms) + step - 1))
        opening = Opening(block.shops, grid)
        if options.method in READS_DRIVERS:
            drivers = (build_drivers if step == 1 else weekly_drivers)(block, grid, options.country)
        else:
            drivers = Drivers.none(len(series), grid.days)
        panel = build_panel(block, grid, opening, drivers, terms.sold_by)
        sold = frozenset(grid.columns(block.days_with_sales).tolist())
        return cls(
            grid, step, opening, terms, panel, build_records(block, grid, terms, opening), sold
        )


@dataclass(frozen=True)
class Situation:
    """What is known on an order day, of one delivery for each series."""

    delivery: Delivery
    on_hand: Floats
    """Still good when the delivery comes."""
    assumed: Bools
    supply: Supply | None = None


@dataclass(frozen=True)
class Decision:
    """The orders that go on sale on one day. Only `rows` count; NaN where there can be none."""

    day: int
    rows: Bools
    situation: Situation
    forecast: Forecast
    estimate: Estimate
    order: Floats
    target: Floats
    low: Floats
    high: Floats
    fractile: Floats
    limits: Limits
    no_demand: Bools
    keeps: Bools
    """The figures come from `situation.supply`, and not from `forecast` alone."""
    stale: Bools
    untried: Bools
    """A probe is due, but the smallest order allowed is too large for one."""
    glut: Bools
    comparison: Comparison
    closed_lately: Ints
    """The weeks in a row that the location was closed on this weekday, if that is in doubt."""
    status: Texts

    @property
    def on_hand(self) -> Floats:
        return self.situation.on_hand


class Planner:
    """Learns a block's days in order, and decides orders from those learned so far."""

    def __init__(self, data: PlanningData, options: OrderOptions) -> None:
        self.data, self.options, terms = data, options, data.terms
        fractile = np.where(terms.fractile > 0, terms.fractile, 0.5)
        self._fractile = np.where(terms.keeps, fractile.clip(max=HIGHEST_DAILY_FRACTILE), fractile)
        self.learner = make_learner(options.method, data.panel, options.window, options.pool)
        self.probing = Probing(data.panel, self._fractile)
        self.activity = Activity(data.panel)
        self.stockroom = data.records and Stockroom(data.records, terms, data.panel)
        self._forecasts: dict[int, Forecast] = {}

    def learn(self, until: int) -> None:
        if self.stockroom:
            self.stockroom.learn(until)
        self.learner.learn(until)
        self.activity.learn(until)
        self.probing.learn(until)
        self.data.opening.learn(until)
        self._forecasts = {}

    def schedule(self, order_day: int) -> Schedule | None:
        data, today = self.data, self.activity.until
        if not (data.records and data.terms.stocked.any()):
            return None
        return Schedule(data.terms, data.opening, data.records.cancelled, today, order_day)

    def decide(
        self, order_day: int, *, use_on_hand: bool, today: int | None = None, others: bool = True
    ) -> Iterator[Decision]:
        """All that is ordered on a day. Later calls take these orders as placed.

        `today` is the day of a scheduled run: sales are due up to the day before it. Without
        `others`, only stocked goods are ordered.
        """
        terms, stale = self.data.terms, self._stale(today)
        plain = ~terms.stocked & others
        on_hand = self._on_hand(order_day) if use_on_hand else np.zeros(len(plain))
        if not (self.stockroom and (schedule := self.schedule(order_day))):
            if others:
                situation = Situation(Delivery.at_once(order_day, plain), on_hand, ~plain)
                yield self._decide(order_day, plain, situation, stale)
            return
        for delivery in schedule.deliveries():
            held, assumed = self.stockroom.held(order_day)
            supply = self._supply(held, schedule, delivery)
            stock = held.good_on(delivery.day)
            stock = (
                np.where(supply.solved, supply.wish["stock"].round(4), stock) if supply else stock
            )
            situation = Situation(delivery, np.where(plain, on_hand, stock), assumed, supply)
            rows, plain = delivery.rows | plain, np.zeros_like(plain)
            for day in np.unique(delivery.day[rows]).tolist():
                decision = self._decide(day, rows & (delivery.day == day), situation, stale)
                live = decision.rows & terms.stocked & ~np.isnan(decision.order)
                live &= self.activity.last_known >= 0
                due = live & delivery.due
                self.stockroom.place(order_day, delivery.day, decision.order, due, live)
                yield decision

    def _forecast(self, day: int) -> Forecast:
        day = max(day, self.activity.until)
        if not self.data.terms.stocked.any():
            return self.learner.forecast(day)
        if day not in self._forecasts:
            self._forecasts[day] = self.learner.forecast(day)
        return self._forecasts[day]

    def _supply(self, held: Lots, schedule: Schedule, delivery: Delivery) -> Supply | None:
        terms, today = self.data.terms, self.activity.until
        known = (terms.status == "ok") & (self.activity.last_known >= 0)
        rows = np.flatnonzero(delivery.due & terms.keeps & known)
        if not len(rows):
            return None
        days = np.arange(today, delivery.end[rows].max())
        trading = schedule.trading[rows][:, days - schedule.first] & (
            days < delivery.end[rows, None]
        )
        trading &= ~self.activity.inactive[rows, None]
        needed = zip(days.tolist(), trading.any(axis=0), strict=True)
        forecasts = [self._forecast(day) if trades else None for day, trades in needed]
        paths = tabulate(
            forecasts, rows, np.ascontiguousarray(trading), self.activity.counted[rows]
        )
        return Supply(paths, rows, held, terms, schedule, delivery, today)

    def _decide(self, day: int, rows: Bools, situation: Situation, stale: Bools) -> Decision:
        terms, counted, fractile = self.data.terms, self.activity.counted, self._fractile
        delivery, on_hand, supply = situation.delivery, situation.on_hand, situation.supply
        forecast = self._forecast(day)
        estimate = forecast.estimate(fractile, self.options.confidence)

        closed = self.data.opening.closed(day)
        no_delivery = terms.stocked & ~delivery.due
        no_history = (self.activity.last_known < 0) | np.isnan(estimate.quantile)
        inactive = self.activity.inactive
        no_demand = closed | no_delivery | no_history | inactive
        nothing = no_demand | (terms.status != "ok")
        daily = np.where(nothing, 0.0, estimate.quantile)

        room = np.maximum(terms.max_stock - on_hand, 0)
        limits = Limits.of(
            terms.pack_size, terms.min_order, np.fmin(terms.max_order, room), counted
        )
        ends, lasts = np.array([daily, estimate.low, estimate.high]), terms.fractile
        order = best_order(forecast, daily, fractile, on_hand, limits)
        keeps = rows & ~nothing & bool(supply) & terms.keeps
        glut = np.zeros_like(keeps)
        if supply:
            ends = np.where(keeps, supply.target(estimate, counted, self.options.confidence), ends)
            order = np.where(keeps, supply.best_order(limits, keeps), order)
            lasts = np.where(keeps & ~terms.stated, supply.wish["lasts"], lasts)
            glut = keeps & (
                on_hand > GLUT_ORDERS * np.fmax(ends[0], np.fmax(limits.least, limits.step))
            )
            glut &= on_hand > GLUT_DAYS / self.data.step * supply.daily_demand()
        if (display := ~nothing & (terms.min_stock > on_hand)).any():
            filling = limits.around(np.where(display, terms.min_stock - on_hand, 0))[1]
            order = np.where(display, np.maximum(order, filling), order)
        target, low, high = np.fmin(np.fmax(ends, terms.min_stock), terms.max_stock)

        probe, untried = self.probing.orders(day, daily, order, on_hand, limits)
        may_probe = ~nothing & self._first_open_day(delivery.order_day)
        probing = may_probe & (probe > order)

        checked = np.where(nothing | ~rows, np.nan, daily)
        comparison = compare(self.data.panel, self.activity, day, checked, fractile)
        closed_lately = np.where(daily > 0, self.data.opening.closed_lately(day), 0)
        holds = {word: terms.status == word for word in ("bad_product", "no_costs", "unprofitable")}
        holds.update(
            closed=closed,
            no_delivery=no_delivery,
            no_history=no_history,
            probing=probing,
            stale=stale,
            inactive=inactive,
            stock_unknown=self.stockroom.unknown if self.stockroom else keeps,
            unusual=comparison.unusual(len(daily)) | (closed_lately > 0) | glut,
        )

        undecided = np.where(np.isnan(terms.fractile) & ~closed & ~no_delivery, np.nan, 0.0)
        certain = closed | no_delivery | (terms.status == "unprofitable")
        return Decision(
            day=day,
            rows=rows,
            situation=situation,
            forecast=forecast,
            estimate=estimate,
            order=np.where(probing, probe, order) + undecided,
            target=np.where(nothing, 0.0, target) + undecided,
            low=np.where(nothing, 0.0, low) + undecided,
            high=np.where(certain, 0.0, np.where(no_history, np.inf, high)) + undecided,
            fractile=np.where(terms.keeps & ~terms.stated & ~keeps, np.nan, lasts),
            limits=limits,
            no_demand=no_demand,
            keeps=keeps,
            stale=stale,
            untried=untried & may_probe,
            glut=glut,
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

    def _on_hand(self, day: int) -> Floats:
        """Stock counts on its date or, if that is a closed day, on the next open one."""
        terms, data = self.data.terms, self.data
        counts = np.zeros(len(terms.on_hand), np.bool_)
        waited = ~data.opening.closed(day) & (terms.on_hand > 0)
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
