"""Keeping the estimate of a block's stock up to date, from one morning to the next."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Ints, Records
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.demand.paths import PATHS
from nvpipe.ordering.checkpoints import Cache, Checkpoints
from nvpipe.ordering.stock.belief import RANGE, PastDays, Stock, quantiles
from nvpipe.ordering.stock.estimate import habits, usage
from nvpipe.ordering.stock.estimate.days import (
    CERTAIN,
    CLOSED,
    OPENING,
    PAGE,
    Cursor,
    Estimate,
    Evidence,
)
from nvpipe.ordering.stock.estimate.kernels import Morning, Scratch, draw_morning, learn_days
from nvpipe.ordering.stock.estimate.shelves import LEDGER, LOTS, SHELF, SHELVES, Branches
from nvpipe.ordering.stock.evidence import StockRecords
from nvpipe.ordering.stock.lots import Lots
from nvpipe.ordering.stock.open_orders import OpenOrders, Placement
from nvpipe.ordering.terms import Terms

# A slip in a delivery is named for this many days, unless the stock is counted.
SLIP_RECALLED = 14


def _new_ledgers(terms: Terms, period_days: int) -> Records:
    ledgers = np.zeros(len(terms.stocked), LEDGER)
    ledgers["life"], ledgers["freshest"] = terms.shelf_life, terms.freshest
    ledgers["pack"], ledgers["sold_by"] = np.nan_to_num(terms.pack_size).clip(0), terms.sold_by
    # In periods, as the usual demand is.
    between = 7 / terms.delivers_on.sum(axis=1).clip(1) / period_days
    ledgers["cover"] = np.minimum(between, -(-terms.shelf_life // period_days))
    for name in ("last_possible", "traded", "last_count", "closing"):
        ledgers[name] = -1
    ledgers["usage"], ledgers["usage_variance"] = 1, usage.PRIOR_VARIANCE * terms.is_ingredient
    usual = ledgers["usual"]
    usual["dispersion"], usual["grain"], usual["weekday"], usual["counted"] = 1.5, 1, 1, True
    return ledgers


@dataclass(frozen=True)
class _Source:
    """What the estimate is learned from beside the sales, for the key of a checkpoint."""

    evidence: Evidence
    positions: Ints
    """Of the entries."""
    new_ledgers: Records

    @property
    def since(self) -> Ints:
        return self.evidence.since

    def before(self, series: int, day: int) -> list[NDArray[Any]]:
        evidence = self.evidence
        earlier = (evidence.entries["day"] < day) & (self.positions < series)
        tables = evidence.expected, evidence.ordered, evidence.sold_out_recorded
        names = "life", "freshest", "pack", "cover", "usage_variance"
        terms = (self.new_ledgers[name] for name in names)
        each = *terms, evidence.page_row, np.minimum(evidence.since, day)
        return [
            evidence.entries[earlier],
            self.positions[earlier],
            *(table[:series, :day] for table in tables),
            *(values[:series] for values in each),
        ]


class StockKeeper:
    """Learns a block's days in order. It is `Resumable`, so a morning learns only the new days."""

    def __init__(
        self,
        records: StockRecords,
        terms: Terms,
        sales: Panel,
        cache: Cache | None,
        *,
        saving: bool,
    ) -> None:
        self._records, self._terms, self._sales = records, terms, sales
        self._cache, self._saving, self._until = cache, saving, 0
        self._evidence = evidence = records.evidence
        self._positions = records.entries["position"].to_numpy()
        series, days = sales.units.shape
        locations = evidence.location.max() + 1
        self._estimate = Estimate(
            ledgers=_new_ledgers(terms, evidence.period_days),
            shelves=np.zeros((evidence.shelf_row.max() + 1, SHELVES), SHELF),
            tallies=np.zeros((locations, habits.OUTCOMES)),
            chances=np.zeros((series, days), np.float32),
            pages=np.zeros((evidence.page_row.max() + 1, days), PAGE),
        )
        rates = np.zeros((locations, habits.OUTCOMES))
        self._scratch = Scratch(Branches.new(), rates, np.zeros(series), np.zeros(1, PAGE))
        self._replayed: list[Placement] = []
        self._imagined = np.zeros(series, np.bool_)

    def _cursor(self, day: int) -> Cursor:
        days, each = self._sales.units.shape[1] + 1, np.arange(len(self._sales.units))
        keys = self._positions * days + self._evidence.entries["day"]
        return Cursor(*(np.searchsorted(keys, each * days + first) for first in (day, days)))

    def learn(self, until: int) -> None:
        if until > self._until:
            cursor = self._cursor(self._until)
            learn_days(self._estimate, self._evidence, cursor, self._scratch, self._until, until)
            self._until = until

    def state(self, series: int, until: int) -> list[NDArray[Any]]:
        estimate, evidence = self._estimate, self._evidence
        locations, keeping, paged = (
            rows[:series].max(initial=-1) + 1
            for rows in (evidence.location, evidence.shelf_row, evidence.page_row)
        )
        return [
            estimate.ledgers[:series],
            estimate.shelves[:keeping],
            estimate.tallies[:locations],
            estimate.chances[:series, :until],
            estimate.pages[:paged, :until],
        ]

    def resume(self, until: int) -> None:
        self._until = until

    def read(self, until: int, placed: Iterable[Placement]) -> Stock:
        """Takes in the days before `until`, and that morning's counts."""
        for placement in placed:
            self._imagine(placement)
        if self._cache and not self._until:
            plain = replace(self._sales, drivers=Drivers.none(*self._sales.units.shape))
            source = _Source(self._evidence, self._positions, self._estimate.ledgers.copy())
            checkpoints = Checkpoints(self._cache, plain, until, saving=self._saving, source=source)
            checkpoints.learn("stock", [self], np.zeros(len(self._imagined)))
        self.learn(until)
        return self._stock()

    def _imagine(self, placement: Placement) -> None:
        """Takes a backtest's order as delivered, where nothing says what the shop really got.

        The sales were not cut off by such an order, so it can show no sell-out.
        """
        if not self._replayed:
            copies = {
                n: getattr(self._evidence, n).copy() for n in ("expected", "ordered", "since")
            }
            self._evidence = self._evidence._replace(**copies)
        evidence, day = self._evidence, placement.day
        unrecorded = np.isin(evidence.expected[:, day], (habits.UNRECORDED, habits.MISSED))
        rows = placement.due & unrecorded & self._terms.keeps
        evidence.expected[rows, day], evidence.ordered[rows, day] = CERTAIN, placement.units[rows]
        evidence.since[rows] = np.minimum(evidence.since[rows], placement.order_day)
        self._imagined |= rows
        self._replayed.append(replace(placement, due=placement.due & unrecorded))

    def _morning(self, rows: Ints) -> tuple[Records, Morning]:
        """Works on copies, since the count is taken in again with the rest of its day."""
        estimate, series = self._estimate, len(rows)
        copied = estimate._replace(ledgers=estimate.ledgers.copy(), shelves=estimate.shelves.copy())
        on_paths = np.zeros((series, LOTS + 1, PATHS), np.float32)
        morning = Morning(on_paths, np.zeros((series, LOTS + 1)), *np.zeros((2, series)))
        if series:
            cursor = self._cursor(self._until)
            draw_morning(copied, self._evidence, cursor, self._scratch, rows, self._until, morning)
        return copied.ledgers, morning

    def _stock(self) -> Stock:
        terms, today, rows = self._terms, self._until, np.flatnonzero(self._terms.keeps)
        ledgers, morning = self._morning(rows)
        expires = np.c_[ledgers["expires"][rows], today + terms.shelf_life[rows] - 1]
        place, lot = np.nonzero(morning.on_paths.any(axis=2) & (expires >= today))
        arrives = np.full(len(place), today)
        units, on_paths = morning.best[place, lot], morning.on_paths[place, lot]
        possible = Lots(rows[place], arrives, expires[place, lot], units, on_paths)

        unknown = terms.keeps & (self._records.known_from > today) & ~self._imagined
        now, low, high, stopped = np.zeros((4, len(unknown)))
        now[rows], stopped[rows] = morning.total.round(9), morning.stopped
        low[rows], high[rows] = quantiles(morning.on_paths[:, :LOTS].sum(axis=1), RANGE)
        now[unknown] = 0
        # The paths are in single precision.
        low = np.where(low > now - 1e-3, now, low)
        high = np.where(high < now + 1e-3, now, high)

        on_order = OpenOrders.of(self._records, terms, today)
        for placement in self._replayed:
            on_order = on_order.including(placement) if placement.day >= today else on_order
        is_recent = ledgers["slip_day"] > today - np.minimum(terms.shelf_life, SLIP_RECALLED)
        return Stock(
            possible=possible + self._counted_one_day_goods(),
            on_order=on_order,
            now=now,
            low=low,
            high=high,
            unknown=unknown,
            hides_demand=terms.keeps & (stopped < 0.5) & ~self._records_sell_outs(),
            last_count=ledgers["last_count"],
            slip_day=ledgers["slip_day"],
            slip_units=ledgers["slip_units"] * is_recent,
            usage=ledgers["usage"],
            past=self._past(),
        )

    def _records_sell_outs(self) -> Bools:
        """Whether each series' latest known day says if it sold out."""
        known = ~np.isnan(self._evidence.sales[:, : max(self._until, 1)])
        latest = known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
        return np.asarray(self._evidence.sold_out_recorded[np.arange(len(known)), latest])

    def _counted_one_day_goods(self) -> Lots:
        """Of stocked goods that last a day, only a count can leave any for the morning."""
        entries, today = self._evidence.entries, self._until
        units = self._estimate.ledgers["closing"].clip(0)
        counted = (entries["day"] == today) & (entries["kind"] == OPENING)
        units[self._positions[counted]] = 0
        np.add.at(units, self._positions[counted], entries["units"][counted])
        rows = np.flatnonzero(self._terms.stocked & ~self._terms.keeps & (units > 0))
        days = np.full(len(rows), today)
        return Lots.certain(rows, days, days, units[rows])

    def _past(self) -> PastDays:
        evidence, days = self._evidence, slice(self._until)
        unsaid = ~(evidence.sold_out_recorded[:, days] | evidence.sold_out[:, days])
        series = np.flatnonzero(evidence.page_row >= 0)
        return PastDays(
            chances=self._estimate.chances[:, days] * (unsaid & ~self._imagined[:, None]),
            sold=evidence.sales,
            closed=evidence.expected == CLOSED,
            series=series,
            stocked=self._terms.stocked[series],
            since=evidence.since[series],
            pages=self._estimate.pages[:, days],
        )
