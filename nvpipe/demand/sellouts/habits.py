"""What a series' own past rules out: hours and days on which it is simply not on sale."""

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.sellouts.till import TillDay

# The weeks remembered. More keep the afternoons of a product that nearly always sells out;
# fewer notice sooner that it has moved to the breakfast menu.
WEEKS = 6
# A weekday has hours of its own when its sales ended at the same time on this many days in a
# row, give or take this many purchases. Stock runs out less punctually than a menu ends.
PUNCTUAL_DAYS = 3
PUNCTUAL_PURCHASES = 2.0
# After this many empty days in a row a product is off the range, not sold out.
LONGEST_OUTAGE = 7
# A product "always sells" if it did on this share of the days remembered.
ALWAYS = 0.7

_NO_SALE, _NO_DAY = -1, -2


class Habits:
    def __init__(self, series: int) -> None:
        self._last_slots = np.full((7, WEEKS, series), _NO_DAY)
        """By weekday, the latest week first."""
        self._empty_run = np.zeros(series, np.int64)

    def latest_slot(self) -> Ints:
        """The latest slot in which each series has sold; negative if it has not."""
        return np.asarray(self._last_slots.max(axis=(0, 1)))

    def on_sale_until(self, weekday: int, purchases: Floats) -> Ints:
        """The last slot in which a sale is to be expected, given the usual purchases per slot."""
        recent = self._last_slots[weekday, :PUNCTUAL_DAYS]
        earliest, latest = recent.min(axis=0), self._last_slots[weekday].max(axis=0)
        slots = np.arange(purchases.shape[1])
        between = (slots > earliest[:, None]) & (slots <= latest[:, None])
        punctual = (earliest >= 0) & ((purchases * between).sum(axis=1) <= PUNCTUAL_PURCHASES)
        return np.where(punctual, latest, self.latest_slot())

    def always_sells(self, weekday: int) -> Bools:
        sold = (self._last_slots >= 0).sum(axis=1)
        empty = (self._last_slots == _NO_SALE).sum(axis=1)
        # Weekdays on which it never sells, and the outage under way, do not count against it.
        lapses = (empty * (sold > 0)).sum(axis=0) - self._empty_run
        return np.asarray(
            (sold[weekday] > 0)
            & (sold[weekday] >= empty[weekday])
            & (sold.sum(axis=0) * (1 - ALWAYS) >= lapses * ALWAYS)
            & (self._empty_run < LONGEST_OUTAGE)
        )

    def learn(self, day: TillDay) -> None:
        seen, weeks = day.seen, self._last_slots[day.weekday]
        weeks[:, seen] = np.vstack([day.last_slot, weeks[:-1]])[:, seen]
        self._empty_run = np.where(day.last_slot >= 0, 0, self._empty_run + seen)
