"""When in the day a series sells, and when its location's customers come.

Both are sales over exposure, and the hours after a sell-out are no exposure. So a product that is
often gone by noon keeps the afternoons of the days on which it lasted.
"""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.sellouts.till import TINY, Till, TillDay

# What a day's evidence still weighs a day later. Lower follows the seasons, with more noise.
MEMORY = 0.96
FOOTFALL_MEMORY = 0.98
# Each step refines the last: its reach in seconds, and the purchases it takes to count for half.
STEPS = ((10_800, 20.0), (3_600, 40.0), (1, 60.0))
WEEKDAY_STEP = (7_200, 25.0)
# A series that is plainly unlike its location needs only this part of those purchases.
UNLIKE_PRIOR = 0.02
# The purchases it takes for a weekday's own footfall to count for as much as that of all days.
WEEKDAY_FOOTFALL_PURCHASES = 100.0


class Pattern:
    """Each series' purchases in a slot, relative to what its location's footfall suggests."""

    def __init__(self, till: Till) -> None:
        apart = np.abs(till.slot_starts[:, None] - till.slot_starts)
        self._nearness = {
            reach: np.maximum(1 - apart / reach, 0) for reach, _ in (*STEPS, WEEKDAY_STEP)
        }
        self._purchases, self._exposure = np.zeros((2, *till.shape))
        self._weekday_purchases, self._weekday_exposure = np.zeros((2, 7, *till.shape))

    def on(self, weekday: int, unlike: Bools) -> Floats:
        pattern = np.ones(self._purchases.shape)
        trust = np.where(unlike, UNLIKE_PRIOR, 1.0)[:, None]
        for reach, prior in STEPS:
            pattern *= self._refine(self._purchases, self._exposure * pattern, reach, prior * trust)
        expected = self._weekday_exposure[weekday] * pattern
        return pattern * self._refine(self._weekday_purchases[weekday], expected, *WEEKDAY_STEP)

    def _refine(self, seen: Floats, expected: Floats, reach: int, prior: Floats | float) -> Floats:
        # One small product for each series: a large one sets BLAS threads spinning for nothing.
        nearby = np.stack([seen, expected], axis=1) @ self._nearness[reach]
        return np.asarray((nearby[:, 0] + prior) / (nearby[:, 1] + prior))

    def learn(self, day: TillDay, purchases: Floats, exposure: Floats) -> None:
        kept = (MEMORY**day.seen)[:, None]
        for total, weekday_totals, today in (
            (self._purchases, self._weekday_purchases, purchases),
            (self._exposure, self._weekday_exposure, exposure),
        ):
            total[:] = kept * total + today
            weekday_totals[day.weekday] = kept**7 * weekday_totals[day.weekday] + today


class UsualFootfall:
    """The footfall in each slot at each series' location, had nothing sold out."""

    def __init__(self, till: Till) -> None:
        self._till = till
        self._traffic, self._rate = np.zeros((2, 7, len(till.first_rows), till.shape[1]))

    def on(self, weekday: int) -> Floats:
        any_day = self._traffic.sum(axis=0) / (self._rate.sum(axis=0) + TINY)
        traffic = self._traffic[weekday] + WEEKDAY_FOOTFALL_PURCHASES * any_day
        footfall = traffic / (self._rate[weekday] + WEEKDAY_FOOTFALL_PURCHASES)
        return np.asarray(footfall[self._till.location])

    def learn(self, weekday: int, traffic: Floats, rate: Floats) -> None:
        """Both are the location's, repeated for each of its series."""
        rows = self._till.first_rows
        traded = traffic[rows].any(axis=1, keepdims=True)
        kept = FOOTFALL_MEMORY ** (7 * traded)
        self._traffic[weekday] = kept * self._traffic[weekday] + traffic[rows]
        self._rate[weekday] = kept * self._rate[weekday] + traded * rate[rows]
