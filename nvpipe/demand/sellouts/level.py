"""How much a series sells for a given footfall, and how irregularly."""

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.sellouts.till import TillDay

# What a day's evidence still weighs a day later: for the level, and for what changes slowly.
LEVEL_MEMORY = 0.85
SLOW_MEMORY = 0.98
# The ordinary days that a weekday's effect starts from. Fewer follow noise.
WEEKDAY_PRIOR_DAYS = 2.0
# The relative variance of a day's level that a series starts from, and the days it counts for.
PRIOR_SPREAD = 0.1
SPREAD_PRIOR_DAYS = 5.0
SPREAD_LIMITS = (0.02, 2.0)
# The most that one day adds to it, so that a single rush does not hide weeks of sell-outs.
MOST_SPREAD_A_DAY = 3.0
# The single purchases that a series' clump size starts from.
CLUMP_PRIOR_SALES = 10.0


class Ratio:
    """Two fading sums for each series."""

    def __init__(self, series: int, memory: float) -> None:
        self._memory = memory
        self.top, self.bottom = np.zeros((2, series))

    def add(self, weight: Floats, top: Floats, bottom: Floats) -> None:
        """Earlier days fade by `weight`, which is 0 for a day that says nothing."""
        kept = self._memory**weight
        self.top = kept * self.top + top
        self.bottom = kept * self.bottom + bottom

    def value(self, prior: Floats | float, strength: Floats | float) -> Floats:
        return np.asarray((self.top + prior * strength) / (self.bottom + strength))


class Level:
    def __init__(self, series: int) -> None:
        self._level = Ratio(series, LEVEL_MEMORY)
        self._weekdays = [Ratio(series, SLOW_MEMORY**7) for _ in range(7)]
        self._spread = Ratio(series, SLOW_MEMORY)
        self._clump = Ratio(series, SLOW_MEMORY)
        self._grain = np.ones(series)

    @property
    def clump(self) -> Floats:
        """The sales that come together, as one purchase or one group of customers."""
        clump = self._clump.value(self._grain, CLUMP_PRIOR_SALES * self._grain)
        return np.maximum(clump, self._grain)

    @property
    def spread(self) -> Floats:
        """The relative variance of a day's level, with the doubt about the level itself."""
        spread = np.clip(self._spread.value(PRIOR_SPREAD, SPREAD_PRIOR_DAYS), *SPREAD_LIMITS)
        return np.asarray(spread + 1 / (self._level.top / self.clump + 1))

    def on(self, day: TillDay) -> Floats:
        """Expected sales per unit of footfall. A new series goes by the day itself."""
        level = self._level.value(day.sales.sum(axis=1), 1e-9)
        return level * self._weekday_effect(day.weekday, level)

    def _weekday_effect(self, weekday: int, level: Floats) -> Floats:
        return self._weekdays[weekday].value(1.0, WEEKDAY_PRIOR_DAYS * level + 10 * self.clump)

    def learn(self, day: TillDay, exposure: Floats, weight: Floats) -> None:
        """`exposure` is footfall times pattern while the series was there to be bought."""
        sales = day.sales.sum(axis=1)
        level = self._level.value(sales, 1e-9)
        effect = self._weekday_effect(day.weekday, level)
        known = weight * (self._level.top > 0)

        expected = np.maximum(level * effect * exposure, 1e-9)
        chance = self.clump / expected
        telling = known / (1 + chance / PRIOR_SPREAD) ** 2
        excess = np.minimum((sales / expected - 1) ** 2 - chance, MOST_SPREAD_A_DAY + chance)
        self._spread.add(known, telling * excess, telling)
        self._weekdays[day.weekday].add(known, known * sales, known * level * exposure)
        self._level.add(weight, sales, effect * exposure)

    def learn_clumps(self, day: TillDay, expected: Floats, own_share: Floats) -> None:
        """From the scatter of the slots, whose variance is the mean times the clump size."""
        smallest = np.where(day.sales > 0, day.sales, 1.0).min(axis=1)
        self._grain = np.minimum(self._grain, smallest)
        parts = expected / np.maximum(expected.sum(axis=1, keepdims=True), 1e-9)
        fitted = parts * day.sales.sum(axis=1, keepdims=True)
        # The day's total and the footfall were both fitted to these very sales.
        free = (1 - parts) * (1 - own_share)
        self._clump.add(
            (day.last_slot >= 0).astype(np.float64),
            ((day.sales - fitted) ** 2).sum(axis=1),
            (fitted * free).sum(axis=1),
        )
