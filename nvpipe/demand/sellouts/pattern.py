"""When in the day a series sells, and when its location's customers come.

Both are sales over exposure, and the hours after a sell-out are no exposure. So a product that is
often gone by noon keeps the afternoons of the days on which it lasted.
"""

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.sellouts.till import Till

# What a day's evidence still weighs a day later. Lower follows the seasons, with more noise.
MEMORY = 0.98
# Each step refines the last: its reach in seconds, and the sales it takes to count for half.
STEPS = ((10_800, 3.0), (3_600, 8.0), (1, 12.0))
WEEKDAY_STEP = (7_200, 25.0)
# The sales it takes for a weekday's own footfall to count for as much as that of all days.
WEEKDAY_FOOTFALL_SALES = 100.0


class Pattern:
    """Each series' sales in a slot, relative to what its location's footfall suggests."""

    def __init__(self, till: Till) -> None:
        apart = np.abs(till.slot_starts[:, None] - till.slot_starts)
        self._nearness = {
            reach: np.maximum(1 - apart / reach, 0) for reach, _ in (*STEPS, WEEKDAY_STEP)
        }
        self._sales, self._exposure = np.zeros((2, *till.shape))
        self._weekday_sales, self._weekday_exposure = np.zeros((2, 7, *till.shape))

    @property
    def evidence(self) -> Floats:
        """The purchases in each slot that the pattern rests on."""
        return np.asarray(self._sales)

    def on(self, weekday: int) -> Floats:
        pattern = np.ones(self._sales.shape)
        for step in STEPS:
            pattern *= self._correction(self._sales, self._exposure * pattern, *step)
        expected = self._weekday_exposure[weekday] * pattern
        return pattern * self._correction(self._weekday_sales[weekday], expected, *WEEKDAY_STEP)

    def _correction(self, sales: Floats, expected: Floats, reach: int, prior: float) -> Floats:
        nearness = self._nearness[reach]
        return (sales @ nearness + prior) / (expected @ nearness + prior)

    def learn(self, weekday: int, seen: Floats, sales: Floats, exposure: Floats) -> None:
        kept = (MEMORY**seen)[:, None]
        for total, weekday_totals, today in (
            (self._sales, self._weekday_sales, sales),
            (self._exposure, self._weekday_exposure, exposure),
        ):
            total[:] = kept * total + today
            weekday_totals[weekday] = kept**7 * weekday_totals[weekday] + today


class UsualFootfall:
    """The footfall in each slot at each series' location, had nothing sold out."""

    def __init__(self, till: Till) -> None:
        self._sales, self._appeal = np.zeros((2, 7, *till.shape))

    def on(self, weekday: int) -> Floats:
        any_day = self._sales.sum(axis=0) / np.maximum(self._appeal.sum(axis=0), 1e-9)
        sales = self._sales[weekday] + WEEKDAY_FOOTFALL_SALES * any_day
        return np.asarray(sales / (self._appeal[weekday] + WEEKDAY_FOOTFALL_SALES))

    def learn(self, weekday: int, seen: Floats, sales: Floats, appeal: Floats) -> None:
        kept = (MEMORY ** (7 * seen))[:, None]
        self._sales[weekday] = kept * self._sales[weekday] + seen[:, None] * sales
        self._appeal[weekday] = kept * self._appeal[weekday] + seen[:, None] * appeal
