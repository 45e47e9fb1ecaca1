"""The shelves of a backtest, to which every order comes as placed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.panel import Panel
from nvpipe.ordering.stock.belief import Stock
from nvpipe.ordering.stock.estimate.days import PAGE
from nvpipe.ordering.stock.evidence import NEVER
from nvpipe.ordering.stock.lots import Lots
from nvpipe.ordering.stock.open_orders import COMING, OpenOrders, Placement
from nvpipe.ordering.terms import Terms

TINY = 1e-6
# Stock that is taken over is at most this many days old.
OLDEST = 366


def _taken(lots: Floats, wanted: Floats) -> Floats:
    """What each of series x lots gives, if the first are emptied first."""
    return np.asarray(np.clip(wanted[:, None] - (lots.cumsum(axis=1) - lots), 0, lots))


class SimulatedShelves:
    """Takes the stocked goods' sales in `panel` as demand, and cuts them off at the stock."""

    def __init__(self, terms: Terms, panel: Panel, start: Stock, *, is_empty: bool = True) -> None:
        """Unless it `is_empty`, the shop's stock and its earlier orders are taken over."""
        self._terms, self._panel, self._start = terms, panel, start
        self._first = self._until = start.on_order.today
        self._rows = np.flatnonzero(terms.stocked)
        series, days = len(self._rows), panel.units.shape[1]
        self._on_order = OpenOrders(terms, self._until, np.zeros(0, COMING))
        self._since = np.full(series, NEVER)
        self._lots = np.zeros((series, days - self._first))
        """By their day of arrival, from the first of the replay."""
        self._owed = np.zeros(series)
        self._sold = np.zeros(panel.units.shape)
        self._chances = np.zeros(panel.units.shape, np.float32)
        self._pages = np.zeros((series, days), PAGE)
        self._pages["wasted_logged"] = np.nan
        if not is_empty:
            self._take_over(start)

    def _take_over(self, start: Stock) -> None:
        today, lots, coming = self._until, start.on_shelf, start.on_order.coming
        lots = lots.take(lots.units > 0)
        came = lots.expires - self._terms.shelf_life[lots.series] + 1
        came = came.clip(today - OLDEST, today - 1)
        self._first = int(came.min(initial=today))
        self._lots = np.pad(self._lots, ((0, 0), (today - self._first, 0)))
        cells = np.searchsorted(self._rows, lots.series), came - self._first
        np.add.at(self._lots, cells, lots.units)
        self._since[:] = today
        was_placed = (coming["order_day"] < today) & (coming["order_day"] > -NEVER)
        self._on_order = OpenOrders(self._terms, today, coming[was_placed])

    def _from_freshest(self, sold: Floats) -> Floats:
        """Whole units stay whole, and the share of the freshest comes right over the days."""
        share, whole = self._terms.freshest[self._rows] * sold, sold == np.rint(sold)
        self._owed += share * whole
        units = np.clip(np.rint(self._owed), 0, sold)
        self._owed -= units * whole
        return np.where(whole, units, share)

    def _trade(self, day: int) -> None:
        rows, page, age = self._rows, self._pages[:, day], day - self._first
        life = self._terms.shelf_life[rows]
        oldest = max(age - life.max(initial=1), 0)
        lots = self._lots[:, oldest : age + 1]
        page["opening"] = lots.sum(axis=1)
        page["delivered"] = lots[:, -1] = self._on_order.arriving(NEVER, day)[rows]

        demand, stock = self._panel.units[rows, day], lots.sum(axis=1)
        cut = (day >= self._since) & (demand >= 0)
        sold = np.where(cut, np.minimum(demand, stock), 0)
        self._panel.units[rows[cut], day] = sold[cut]
        self._panel.sold_out[rows[cut], day] = False
        self._chances[rows, day] = cut & (demand >= stock - TINY)
        self._sold[rows, day] = self._panel.units[rows, day]

        freshest = self._from_freshest(sold)
        lots -= _taken(lots[:, ::-1], freshest)[:, ::-1]
        lots -= _taken(lots, sold - freshest)
        expired = np.arange(oldest, age + 1) + life[:, None] - 1 <= age
        page["wasted"] = (lots * expired).sum(axis=1)
        lots[expired | (lots < TINY)] = 0
        page["closing"] = lots.sum(axis=1)

    def read(self, until: int, placed: Iterable[Placement]) -> Stock:
        """Each series is run from the first day on which an order could be made for it."""
        for placement in placed:
            self._on_order = self._on_order.including(placement)
            first = np.where(placement.decided[self._rows], placement.order_day, NEVER)
            self._since = np.minimum(self._since, first)
        for day in range(self._until, until):
            self._trade(day)
        self._until = until
        coming = self._on_order.coming
        self._on_order = OpenOrders(self._terms, until, coming[coming["day"] >= until])

        place, age = np.nonzero(self._lots)
        rows, units = self._rows[place], self._lots[place, age]
        expires = self._first + age + self._terms.shelf_life[rows] - 1
        now = np.bincount(rows, units, len(self._terms.stocked)).astype(np.float64)
        past = replace(
            self._start.past,
            chances=self._chances[:, :until],
            sold=self._sold,
            series=self._rows,
            stocked=self._terms.stocked[self._rows],
            since=self._since,
            pages=self._pages[:, :until],
        )
        return replace(
            self._start,
            possible=Lots.certain(rows, np.full(len(rows), until), expires, units),
            on_order=self._on_order,
            now=now,
            low=now,
            high=now,
            unknown=np.zeros(len(now), np.bool_),
            hides_demand=np.zeros(len(now), np.bool_),
            slip_units=np.zeros(len(now)),
            usage=np.ones(len(now)),
            past=past,
        )
