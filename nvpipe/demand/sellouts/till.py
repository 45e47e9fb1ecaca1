"""Till lines as arrays, a day at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats, Ints

# The day is cut into slots. Longer ones blur the end of a breakfast menu; shorter ones cost time.
SLOT_SECONDS = 900
# Keeps a division by no sales at all finite.
TINY = 1e-9


@dataclass(frozen=True)
class TillDay:
    """One day of every series. Two-dimensional arrays are series x slots."""

    date: date
    sales: Floats
    """Purchases in each slot; units if the till only gives totals for periods."""
    watched: Bools
    """The slots in which a sale would have been seen."""
    seconds: Floats
    """When each slot's last sale was, else NaN."""
    exact: Bools
    """Whether the stamps are moments, not periods."""
    opened: Floats
    """When the location's first sales were."""
    recorded: Floats
    """1 or 0 if the shop recorded whether it sold out, else NaN."""
    recorded_second: Floats
    """When the shop says it sold out, else NaN."""

    @property
    def weekday(self) -> int:
        return self.date.weekday()

    @cached_property
    def seen(self) -> Bools:
        return np.asarray(self.watched.any(axis=1))

    @cached_property
    def last_slot(self) -> Ints:
        """The slot of the last sale; -1 without one."""
        return np.asarray(np.where(self.sales > 0, self.slots, -1).max(axis=1))

    @property
    def sold(self) -> Bools:
        return self.last_slot >= 0

    @property
    def slots(self) -> Ints:
        return np.arange(self.sales.shape[1])

    def up_to(self, slot: Ints) -> Bools:
        """For each series, the slots up to and including its own."""
        return self.slots <= slot[:, None]

    def second_of(self, slot: Ints) -> Floats:
        """When the last sale in each series' slot was; for slot -1, when its location opened."""
        return np.where(slot >= 0, self.seconds[np.arange(len(slot)), slot], self.opened)

    def after(self, slot: Ints) -> Floats:
        """The part of each slot that comes after the last sale in each series' own."""
        passed = np.where(self.exact, self.second_of(slot) % SLOT_SECONDS / SLOT_SECONDS, 0.5)
        moment = slot + np.where(slot >= 0, passed, 0)
        return np.asarray(np.clip(self.slots + 1 - moment[:, None], 0, 1))


class Till:
    """The till lines of whole locations.

    `days` has a row for each day of a series on which its sales would have been seen: series_id,
    location, date, watched_until (a second, or null for all day), recorded, recorded_second.
    `slots` has a row for each slot with a sale: series_id, date, slot, sales, last_second, and
    exact, which is false if the stamps stand for periods.
    """

    def __init__(self, days: pl.DataFrame, slots: pl.DataFrame) -> None:
        series = days.select("location", "series_id").unique().sort("location", "series_id")
        rows = series.select("series_id").with_row_index("row")
        slots = slots.join(days, on=["series_id", "date"], how="semi").join(rows, on="series_id")
        self.series_ids = series["series_id"]
        self.location = series["location"].rle_id().to_numpy().astype(np.int64)
        self.first_rows = np.flatnonzero(np.diff(self.location, prepend=-1))
        self.slot_starts = slots["slot"].unique().sort().to_numpy() * float(SLOT_SECONDS)
        """In seconds. Slots in which nothing ever sold are left out."""
        self.shape = len(series), len(self.slot_starts)
        self._days = days.join(rows, on="series_id").partition_by("date", as_dict=True)
        self._slots = slots.with_columns(
            column=pl.col("slot").rank("dense").cast(pl.Int64) - 1
        ).partition_by("date", as_dict=True)

    def pooled(self, values: Floats) -> Floats:
        """For each series, the sum over the series of its location."""
        return np.asarray(np.add.reduceat(values, self.first_rows)[self.location])

    def __iter__(self) -> Iterator[TillDay]:
        for key in sorted(self._slots):
            yield self._day(key[0], self._days[key], self._slots[key])

    def _day(self, when: date, days: pl.DataFrame, slots: pl.DataFrame) -> TillDay:
        def by_series(column: str) -> Floats:
            values = np.full(self.shape[0], np.nan)
            values[days["row"].to_numpy()] = days[column].cast(pl.Float64).to_numpy()
            return values

        cells = slots["row"].to_numpy(), slots["column"].to_numpy()
        sales, seconds = np.zeros(self.shape), np.full(self.shape, np.nan)
        sales[cells] = slots["sales"].to_numpy()
        seconds[cells] = slots["last_second"].to_numpy()
        exact = np.zeros(self.shape[0], np.bool_)
        exact[cells[0]] = slots["exact"].to_numpy()

        opened = np.fmin.reduceat(np.fmin.reduce(seconds, axis=1), self.first_rows)[self.location]
        until = np.nan_to_num(by_series("watched_until"), nan=np.inf)
        listed = ~np.isnan(by_series("row")) & ~np.isnan(opened)
        return TillDay(
            date=when,
            sales=sales,
            watched=listed[:, None] & (self.slot_starts <= until[:, None]),
            seconds=seconds,
            exact=exact,
            opened=opened,
            recorded=by_series("recorded"),
            recorded_second=by_series("recorded_second"),
        )
