"""What the forecast missed at this time in earlier years, as features for the shared regressions.

There are three views: the same date (New Year's Eve), the matching weekday (Mother's Day, or the
same distance from Easter), and the weeks around it (the start of summer).
"""

from datetime import date
from functools import cache

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray

from nvpipe._arrays import Ints
from nvpipe.demand.adaptive.groups import BLOCK, OWN, TIERS, Groups
from nvpipe.demand.adaptive.records import Records
from nvpipe.demand.compiled import kernel

# Weight of each year against the year after it.
YEAR_FADE = 0.7
# A past error is shrunk as if a perfect day with this much information had been added.
YEAR_INFORMATION = 30.0
# Standard errors beyond which a past error is taken as an event, not as chance.
EVENT_ERRORS = 2.0
# Days on each side that make up "the weeks around".
SEASON_REACH = 7
# An error counts less where the calendar's effects were in doubt, since they have learned it too.
YEAR_DOUBT = 3.0
# Variance by which a day differs from year to year, however many series agree on it.
YEAR_VARIANCE = 0.002
# Errors in a series' first days come from not knowing it yet, and will not come again.
SETTLING_DAYS = 42.0

YEARLY_FEATURES = ("last_year", "event")

_DATE, _WEEKDAY, _SEASON = range(3)
_KEPT_DAYS = 400
_SHORTEST_YEAR = 340
# Days from Easter Sunday: Holy Week to Easter Tuesday, Ascension, Whitsun and Corpus Christi.
_MOVING_DAYS = frozenset([*range(-6, 6), 38, 39, 40, 48, 49, 50, 51, 59, 60])

Singles = NDArray[np.float32]


@cache
def _from_easter(ordinal: int) -> int:
    return ordinal - int(easter(date.fromordinal(ordinal).year).toordinal())


@cache
def matching_days(today: int) -> tuple[int, int]:
    """Ordinals of the same date, and of the matching weekday, a year earlier."""
    when = date.fromordinal(today)
    leap_day = (when.month, when.day) == (2, 29)
    same_date = date(when.year - 1, when.month, when.day - leap_day).toordinal()
    if _from_easter(today) in _MOVING_DAYS:
        return same_date, easter(when.year - 1).toordinal() + _from_easter(today)
    ordinary = (today - lag for lag in (364, 371, 357, 378))
    return same_date, next(day for day in ordinary if _from_easter(day) not in _MOVING_DAYS)


class Yearly:
    def __init__(self, groups: Groups) -> None:
        self._groups = groups
        # Days x (same date, matching weekday) x (weighted error, weight) x series, as a ring.
        self._ring = np.zeros((_KEPT_DAYS, 2, 2, groups.rows.shape[1]), np.float32)
        self._blank = np.zeros(self._ring.shape[2:], np.float32)
        self._first = self._until = 0
        self._written = False

    def _recall(self, day: int, view: int) -> Singles:
        kept = max(self._first, self._until - _KEPT_DAYS) <= day < self._until
        return self._ring[day % _KEPT_DAYS, view] if kept else self._blank

    def fill(self, today: int, mean: Records, noise: Records) -> None:
        """Write features for the mean and for the noise."""
        if not self._first or today - self._first < _SHORTEST_YEAR:
            if self._written:
                mean["last_year"] = mean["event"] = noise["event"] = 0.0
            self._written = False
            return
        same_date, same_weekday = matching_days(today)
        first = max(today - 364 - SEASON_REACH, self._first, self._until - _KEPT_DAYS)
        season = _sum_days(self._ring, first, min(today - 363 + SEASON_REACH, self._until))
        views = self._recall(same_date, _DATE), self._recall(same_weekday, _WEEKDAY), season
        for view, past in enumerate(views):
            _fill(view, past, self._groups.rows, self._groups.count, mean, noise)
        self._written = True

    def learn(self, today: int, facts: Records, outlook: Records, evidence: Records) -> None:
        """Days that were skipped pass on what was known of them a year earlier."""
        if not self._first:
            self._first = self._until = today
        for day in range(self._until, today + 1):
            if day - self._first >= _SHORTEST_YEAR:
                for view, earlier in enumerate(matching_days(day)):
                    self._ring[day % _KEPT_DAYS, view] = YEAR_FADE * self._recall(earlier, view)
            self._until = day + 1
        _add(self._ring[today % _KEPT_DAYS], facts, outlook, evidence)


@kernel
def _add(views: Singles, facts: Records, outlook: Records, evidence: Records) -> None:
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        if day.seen:
            weight = day.weight / (out.noise + YEAR_VARIANCE + YEAR_DOUBT * out.calendar_variance)
            weight *= min(facts[i].days / SETTLING_DAYS, 1.0) ** 3
            for view in range(2):
                views[view, 0, i] += weight * (day.miss + out.correction)
                views[view, 1, i] += weight


@kernel
def _sum_days(ring: Singles, first: int, end: int) -> Singles:
    total = np.zeros((2, ring.shape[3]), np.float32)
    for day in range(first, end):
        slot = day % _KEPT_DAYS
        for part in range(2):
            for i in range(ring.shape[3]):
                total[part, i] += ring[slot, _WEEKDAY, part, i]
    return total


@kernel
def _fill(
    view: int, past: Singles, rows: Ints, groups: int, means: Records, noises: Records
) -> None:
    sums = np.zeros((groups, 2))
    for i in range(len(means)):
        for tier in range(TIERS):
            sums[rows[tier, i], 0] += past[0, i]
            sums[rows[tier, i], 1] += past[1, i]
    for i in range(len(means)):
        for tier in range(TIERS):
            error, weight = sums[rows[tier, i], 0], sums[rows[tier, i], 1]
            means[i].last_year[view * TIERS + tier] = error / (weight + YEAR_INFORMATION)
        if view == _SEASON:
            continue
        for slot, tier in enumerate((BLOCK, OWN)):
            error, weight = sums[rows[tier, i], 0], sums[rows[tier, i], 1] + 1
            chance = EVENT_ERRORS * np.sqrt(1 / weight + YEAR_VARIANCE)
            excess = max(abs(error) / weight - chance, 0.0)
            means[i].event[2 * view + slot] = excess if error > 0 else -excess
            noises[i].event[2 * view + slot] = min(excess, 0.5)
