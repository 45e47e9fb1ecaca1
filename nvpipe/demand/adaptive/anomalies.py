"""The record of how far each past day stood out, for each series and each group.

A day's log demand, less the calendar's effects, is split into a *path* of the level and what lies
off that path. Its *anomaly* is its distance from the path of the day before. Its *step* is the part
of the anomaly that lasted. Both are known two weeks later.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from nvpipe._arrays import Floats, Ints, Singles
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import Records
from nvpipe.demand.adaptive.groups import TIERS, Groups
from nvpipe.demand.compiled import inner, kernel
from nvpipe.demand.panel import YEARS

# Days on each side of a day that it is compared with.
REACH = 14
# A zero is no news of a series that is unavailable with this chance.
_SURPRISE = 0.05

# The channels of the record. The latest days have no step yet, and log demand for an anomaly.
ANOMALY, PRECISION, DRIVERS, STEP = range(4)

# The past is most of the state, so it is kept in 16 bits: logs in these steps, and for a
# precision its root.
LOG_STEP, ROOT_STEP = 2.0**-11, 2.0**-6
Shorts = NDArray[np.int16]

_WINDOW = 2 * REACH + 1
_KEPT_DAYS = 366 * YEARS + 70


class Anomalies:
    """`past` is a ring of days x channels x groups."""

    def __init__(self, c: Constants, groups: Groups) -> None:
        self._c, self._rows, series = c, groups.rows, groups.rows.shape[1]
        self.past = np.zeros((_KEPT_DAYS, 4, groups.count), np.int16)
        self.window = np.zeros((_WINDOW, 3, series), np.float32)
        """The latest days of each series, as a ring."""
        self.path = np.zeros((2, series), np.float32)
        """Each series' path on the last day that was split, and 1 if there was such a day."""
        self.sizes = np.zeros(groups.count)
        """How many of each group's series have begun."""
        self.shock = np.full(groups.count, c.shock_sd**2)
        """Variance of what each group's series share on a day by chance."""
        self.span = np.zeros(2, np.int64)
        """The first day learned, and the day after the last."""
        self._sums, self._split = np.zeros((5, groups.count)), np.zeros((6, series), np.float32)

    def kept(self, first: int, until: int) -> list[Shorts]:
        """The parts of the ring that these days can have filled."""
        start, days = first % _KEPT_DAYS, min(max(until - REACH - first, 0), _KEPT_DAYS)
        return [self.past[start : start + days], self.past[: max(start + days - _KEPT_DAYS, 0)]]

    def slots(self, days: Iterable[int]) -> Ints:
        """The places in `past` of those days that it holds."""
        first, until = self.span.tolist()
        oldest, end = max(first, until - REACH - _KEPT_DAYS), until - REACH
        return np.array([day % _KEPT_DAYS for day in days if oldest <= day < end], np.int64)

    def learn(self, today: int, outlook: Records, evidence: Records) -> None:
        if not self.span[0]:
            self.span[:] = today
        first, until = self.span.tolist()
        groups = self._rows, self.sizes
        for day in range(until, today + 1):
            _record(outlook, evidence, day == today, *groups, self.window[day % _WINDOW])
            # The first week shows the weekdays, which were not yet known, and no anomaly.
            if day - REACH >= first + 7:
                middle, into = (day - REACH) % _WINDOW, self.past[(day - REACH) % _KEPT_DAYS]
                _split(self.window, middle, self.path, self._split)
                found = self.window[middle], self._split
                _store(self._c.packed, *found, *groups, self.shock, self._sums, into)
        self.span[1] = today + 1


@kernel
def _record(
    outlook: Records, evidence: Records, known: bool, rows: Ints, sizes: Floats, into: Singles
) -> None:
    """Write one day into the window of the latest days, and renew `sizes`.

    Args:
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
        known: False for a day without sales records, which is written as zeros.
        rows: Tiers x series, the group that each series is in.
        sizes: Per group, how many of its series have begun.
        into: 3 channels x series, the day's place in the window.
    """
    for row in range(len(sizes)):
        sizes[row] = 0.0
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        for tier in range(TIERS):
            sizes[rows[tier, i]] += out.started
        into[ANOMALY, i] = into[PRECISION, i] = into[DRIVERS, i] = 0.0
        if known and day.seen:
            into[ANOMALY, i] = out.level + out.recurring + out.correction + day.residual
            into[DRIVERS, i] = out.calendar - out.weekly
            # The first zero of a spell counts: a product may never be sold on this date.
            counts = max(day.available, 1 - out.absent / _SURPRISE)
            into[PRECISION, i] = counts / (out.noise + out.level_variance)


@kernel
def _split(window: Singles, middle: int, path: Singles, into: Singles) -> None:
    """Find the anomaly and the step of the window's middle day, and move the `path` on.

    The path is the median of the day, and of Huber's means of the days before it and after it. So
    it passes under a peak, but follows a step on the very day.

    Args:
        window: Days x 3 channels x series, the ring of the latest days.
        middle: The middle day's place in it.
        path: 2 x series, the path on the last known day, and 1 if there was one.
        into: 6 x series. Rows 0 to 2 receive the anomaly, its standard error and the step.
    """
    day, tolerance, total, weights = window[middle], into[1], into[4], into[5]
    for i in range(len(total)):
        tolerance[i], total[i], weights[i] = 1 / math.sqrt(day[PRECISION, i] + 1e-12), 0.0, 0.0
    for side in range(2):
        centre = into[2 + side]
        for turn in range(3):
            for offset in range(1, REACH + 1):
                other = (middle + offset + side * REACH) % _WINDOW
                values, precision = window[other, ANOMALY], window[other, PRECISION]
                for i in range(len(centre)):
                    far = abs(values[i] - centre[i]) if turn else tolerance[i]
                    weight = precision[i] / max(far, tolerance[i])
                    total[i] += weight * values[i]
                    weights[i] += weight
            for i in range(len(centre)):
                centre[i] = total[i] / weights[i] if weights[i] > 1e-12 else np.nan
                total[i] = weights[i] = 0.0
    for i in range(len(total)):
        value, after, before = day[ANOMALY, i], into[2, i], into[3, i]
        into[0, i] = into[2, i] = 0.0
        if day[PRECISION, i] and not (np.isnan(before) and np.isnan(after)):
            level = min(max(value, np.fmin(before, after)), np.fmax(before, after))
            into[2, i] = (level - path[0, i]) * path[1, i]
            into[0, i] = value - level + into[2, i]
            path[0, i], path[1, i] = level, 1.0


@inner
def _short(steps: float) -> float:
    return float(np.rint(min(max(steps, -32767.0), 32767.0)))


@kernel
def _store(
    constants: Records,
    day: Singles,
    split: Singles,
    rows: Ints,
    sizes: Floats,
    shock: Floats,
    sums: Floats,
    into: Shorts,
) -> None:
    """Store Huber's mean of each group's anomalies, found by reweighting.

    Args:
        constants: `Constants.packed`, an array of one record.
        day: 3 channels x series, the middle day of the window.
        split: 6 x series, as `_split` fills it.
        rows: Tiers x series, the group that each series is in.
        sizes: Per group, how many of its series have begun.
        shock: Per group, the variance of what its series share by chance, which is updated.
        sums: 5 x groups of working space.
        into: 4 channels x groups, the day's place in the ring of earlier days.
    """
    c = constants[0]
    means, total, weights, steps, drivers = sums[0], sums[1], sums[2], sums[3], sums[4]
    for turn in range(3):
        for row in range(len(sizes)):
            means[row] = total[row] / (weights[row] + 1e-12) if turn else 0.0
            total[row] = weights[row] = steps[row] = drivers[row] = 0.0
        for i in range(rows.shape[1]):
            anomaly, limit, precision = split[0, i], c.winsor * split[1, i], day[PRECISION, i]
            for tier in range(TIERS):
                row = rows[tier, i]
                far = abs(anomaly - means[row]) if turn else 0.0
                weight = precision * (limit / far) ** 2 if far > limit else precision
                total[row] += weight * anomaly
                weights[row] += weight
                if turn == 2:
                    steps[row] += weight * split[2, i]
                    drivers[row] += weight * day[DRIVERS, i]
    for row in range(len(sizes)):
        own = 1 / (weights[row] + 1e-12)
        mean, variance = total[row] * own, own + max(shock[row], 0.0) * (sizes[row] > 1)
        into[ANOMALY, row] = _short(mean / LOG_STEP)
        into[STEP, row] = _short(steps[row] * own / LOG_STEP)
        into[DRIVERS, row] = _short(drivers[row] * own / LOG_STEP)
        into[PRECISION, row] = _short(1 / math.sqrt(variance) / ROOT_STEP)
        if sizes[row] > 1 and own < 1:
            excess = min(mean**2, c.conflict * variance) - own
            shock[row] += c.overlap_rate * (excess - shock[row])
