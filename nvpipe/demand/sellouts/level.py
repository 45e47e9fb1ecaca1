"""How much a series sells for a given footfall, and how irregularly."""

import numpy as np

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.sellouts.smoothing import SmoothedRatio
from nvpipe.demand.sellouts.till import TINY, TillDay

# What a day's evidence still weighs a day later. Lower follows changes sooner, with more noise.
LEVEL_MEMORY = 0.75
CLUMP_MEMORY = 0.9
SLOW_MEMORY = 0.98
# The ordinary days, and the purchases, that a weekday's effect starts from. Fewer follow noise.
WEEKDAY_PRIOR_DAYS = 2.0
WEEKDAY_PRIOR_PURCHASES = 10.0
# The relative variance of a day's level that a series starts from, and the days it counts for.
PRIOR_SPREAD = 0.1
SPREAD_PRIOR_DAYS = 5.0
# The lower limit lets a day's own sales outweigh the level; the upper one contains a single rush.
SPREAD_LIMITS = (0.2, 2.0)
# Damps the first steps of the clump size.
CLUMP_PRIOR_INFORMATION = 3.0


class Clumps:
    """The sales that come together: a large basket, a weight, or a group of customers.

    It is the size at which Poisson clumps would leave as many slots empty as really are.
    """

    def __init__(self, series: int) -> None:
        self.size = np.ones(series)
        self._smallest = np.full(series, np.inf)
        self._information = np.zeros(series)

    def meet(self, day: TillDay) -> None:
        """A series starts from its smallest sale, whatever the unit, and never falls below it."""
        smallest = np.where(day.sales > 0, day.sales, np.inf).min(axis=1)
        self.size = np.where(np.isinf(self._smallest) & day.sold, smallest, self.size)
        self._smallest = np.minimum(self._smallest, smallest)

    def learn(self, day: TillDay, exposure: Floats, end: Ints) -> None:
        """One scoring step, on the slots that a later sale shows to have had stock."""
        stocked = day.up_to(end - 1)
        sales, exposure = day.sales * stocked, exposure * stocked
        clumps = sales.sum(axis=1, keepdims=True) / self.size[:, None]
        shares = exposure / (exposure.sum(axis=1, keepdims=True) + TINY)
        empty = (1 - shares) ** clumps
        surplus = ((sales == 0) - empty).sum(axis=1)
        self._information *= CLUMP_MEMORY**day.seen
        self._information += (clumps * shares * empty).sum(axis=1)
        step = np.clip(surplus / (self._information + CLUMP_PRIOR_INFORMATION), -1, 1)
        self.size = np.where(
            day.sold, np.maximum(self.size * np.exp(step), self._smallest), self.size
        )


class Level:
    def __init__(self, series: int) -> None:
        self.clumps = Clumps(series)
        self._level = SmoothedRatio(series, LEVEL_MEMORY)
        self._weekdays = [SmoothedRatio(series, SLOW_MEMORY**7) for _ in range(7)]
        self._spread = SmoothedRatio(series, SLOW_MEMORY)

    @property
    def gamma_shape(self) -> Floats:
        """The shape of the gamma distribution of a day's level: the purchases it counts for."""
        spread = np.clip(self._spread.value(PRIOR_SPREAD, SPREAD_PRIOR_DAYS), *SPREAD_LIMITS)
        return np.asarray(1 / (spread + 1 / (self._level.top / self.clumps.size + 1)))

    def on(self, day: TillDay) -> Floats:
        """Expected purchases per unit of footfall."""
        level, effect = self._parts(day)
        return level * effect / self.clumps.size

    def _parts(self, day: TillDay) -> tuple[Floats, Floats]:
        """The level, for which a new series goes by the day itself, and the weekday's effect."""
        level = self._level.value(day.sales.sum(axis=1), TINY)
        prior = WEEKDAY_PRIOR_DAYS * level + WEEKDAY_PRIOR_PURCHASES * self.clumps.size
        return level, self._weekdays[day.weekday].value(1.0, prior)

    def learn(self, day: TillDay, exposure: Floats, weight: Floats) -> None:
        """`exposure` is footfall times pattern while the series was there to be bought."""
        sales = day.sales.sum(axis=1)
        level, effect = self._parts(day)
        known = weight * (self._level.top > 0)

        expected = level * effect * exposure + TINY
        poisson = self.clumps.size / expected
        telling = known / (1 + poisson / PRIOR_SPREAD) ** 2
        excess = np.minimum((sales / expected - 1) ** 2 - poisson, SPREAD_LIMITS[1] + poisson)
        self._spread.add(known, telling * excess, telling)
        self._weekdays[day.weekday].add(known, known * sales, known * level * exposure)
        self._level.add(weight, sales, effect * exposure)
