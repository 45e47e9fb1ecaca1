"""What stood out on the days like this one, in earlier years and months.

A day's anomaly is its log demand, less the calendar's effects and a robust mean of the four weeks
around it. It is kept for each series and each group. Small anomalies are features for the shared
regression. A large one is a spike-and-slab question: a one-off, or something that comes back?
"""

import math

import numpy as np
from numpy.typing import NDArray

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.groups import OWN, TIERS, Groups
from nvpipe.demand.adaptive.likelihood import LOGISTIC_UNITS
from nvpipe.demand.adaptive.occasions import MONTH_DATE, YEARS, like_days
from nvpipe.demand.adaptive.records import RECURRENCE, Record, Records
from nvpipe.demand.compiled import inner, kernel

# Days on each side of a day that it is compared with, and that make up "this time of year".
REACH = 14
SEASON_REACH = 7
# Chance that a recurring effect skips a turn.
SKIP_CHANCE = 0.02
# A zero is no news of a series that is off the shelf with this chance.
_SURPRISE = 0.05
FEATURES = TIERS * (MONTH_DATE + 1)

_WINDOW = 2 * REACH + 1
_KEPT_DAYS = 366 * YEARS + 35
_VALUE, _ERROR, _PRECISION, _CALENDAR = range(4)

# The past is most of the state, so it is kept in 16 bits: logs in these steps, and for a
# precision its root.
_LOG_STEP, _ROOT_STEP = 2.0**-11, 2.0**-6
Shorts = NDArray[np.int16]


class Recurrence:
    def __init__(self, c: Constants, groups: Groups) -> None:
        self._c, self._groups = c, groups
        self.sizes = np.zeros(groups.count)
        """How many of each group's series have begun."""
        self.window = np.zeros((_WINDOW, 4, groups.rows.shape[1]))
        """The latest days, as a ring: log demand, the one-step error, and their precision."""
        self.past = np.zeros((_KEPT_DAYS, 4, groups.count), np.int16)
        """Earlier days, for each group: the anomaly, the error, and their precision."""
        self.shock = np.full(groups.count, c.shock_sd**2)
        """Variance of what each group's series share on a day by chance."""
        self.span = np.zeros(2, np.int64)
        """The first day learned, and the day after the last."""

    def kept(self, first: int, until: int) -> list[Shorts]:
        """The parts of the ring that these days can have filled."""
        start, days = first % _KEPT_DAYS, min(max(until - REACH - first, 0), _KEPT_DAYS)
        return [self.past[start : start + days], self.past[: max(start + days - _KEPT_DAYS, 0)]]

    def _slots(self, days: tuple[int, ...] | range) -> Ints:
        first, until = self.span.tolist()
        kept = range(max(first, until - REACH - _KEPT_DAYS), until - REACH)
        return np.array([day % _KEPT_DAYS for day in days if day in kept], np.int64)

    def predict(self, today: int, outlook: Records, rivals: Records, features: Floats) -> None:
        c, rows = self._c, self._groups.rows
        best, calendar = np.zeros((len(outlook), 3)), np.array(outlook["calendar"])
        for view, (days, feast) in enumerate(like_days(today)):
            slots, chance, shared = self._slots(days), c.monthly_chance, 1.0
            if view < MONTH_DATE:
                chance, shared = c.yearly_chance * c.feast_odds**feast, c.shared_odds
                columns = features[:, view * TIERS : (view + 1) * TIERS]
                _pool(c.packed, self.past, slots, _VALUE, rows, columns)
            if len(slots):
                _recall(
                    c.packed, self.past, slots, rows, self.sizes, chance, shared, calendar, best
                )
        around = range(-SEASON_REACH, SEASON_REACH + 1)
        season = tuple(today - 365 * year + day for year in range(1, YEARS + 1) for day in around)
        _pool(c.packed, self.past, self._slots(season), _ERROR, rows, features[:, -TIERS:])
        _propose(best, outlook, rivals, features)

    def learn(self, today: int, outlook: Records, evidence: Records) -> None:
        if not self.span[0]:
            self.span[:] = today
        begun = np.tile(outlook["started"], TIERS)
        self.sizes[:] = np.bincount(self._groups.rows.ravel(), begun, len(self.sizes))
        for day in range(self.span[1], today + 1):
            self.window[day % _WINDOW] = 0.0
            if day == today:
                _record(outlook, evidence, self.window[day % _WINDOW])
            # The first week shows the weekdays, which were not yet known, and no anomaly.
            if day - REACH >= self.span[0] + 7:
                middle, rows = (day - REACH) % _WINDOW, self._groups.rows
                into = self.past[(day - REACH) % _KEPT_DAYS]
                _store(self._c.packed, self.window, middle, rows, self.sizes, self.shock, into)
        self.span[1] = today + 1


@kernel
def _record(outlook: Records, evidence: Records, into: Floats) -> None:
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        if day.seen:
            fitted = out.level + out.recurring + out.correction
            into[_VALUE, i] = fitted + day.residual
            into[_ERROR, i] = day.shared_weight * day.score * out.sd**2 + out.correction
            into[_CALENDAR, i] = out.calendar
            # The first zero of a spell counts: a product may never be sold on this date.
            into[_PRECISION, i] = max(day.on_shelf, 1 - out.absent / _SURPRISE) / out.sd**2


@inner
def _short(steps: float) -> float:
    return float(np.rint(min(max(steps, -32767.0), 32767.0)))


@kernel
def _store(
    constants: Records,
    window: Floats,
    middle: int,
    rows: Ints,
    sizes: Floats,
    shock: Floats,
    into: Shorts,
) -> None:
    """Huber's means, by reweighting: over the window for each series, then over each group."""
    c = constants[0]
    series, day = rows.shape[1], window[middle]
    centre, tolerance = np.zeros(series), 1 / np.sqrt(day[_PRECISION] + 1e-12)
    for turn in range(3):
        total, weights = np.zeros(series), np.full(series, 1e-12)
        for other in range(_WINDOW):
            values, precision = window[other, _VALUE], window[other, _PRECISION]
            for i in range(series):
                weight = precision[i] / max(min(turn, 1) * abs(values[i] - centre[i]), tolerance[i])
                total[i] += weight * values[i]
                weights[i] += weight
        for i in range(series):
            centre[i] = total[i] / weights[i]
    means, sums = np.zeros(len(sizes)), np.zeros((len(sizes), 4))
    for turn in range(3):
        sums[:] = 0.0
        for tier in range(TIERS):
            for i in range(series):
                row, anomaly, precision = (
                    rows[tier, i],
                    day[_VALUE, i] - centre[i],
                    day[_PRECISION, i],
                )
                far = min(turn, 1) * abs(anomaly - means[row]) / (c.winsor * tolerance[i])
                weight = precision / max(far, 1.0) ** 2
                sums[row, 0] += weight * anomaly
                sums[row, 1] += weight
                sums[row, 2] += precision * day[_ERROR, i]
                sums[row, 3] += precision
        for row in range(len(sizes)):
            means[row] = sums[row, 0] / (sums[row, 1] + 1e-12)
    for i in range(series):
        into[_CALENDAR, rows[OWN, i]] = _short(day[_CALENDAR, i] / _LOG_STEP)
    for row in range(len(sizes)):
        own = 1 / (sums[row, 1] + 1e-12)
        variance = own + max(shock[row], 0.0) * (sizes[row] > 1)
        into[_VALUE, row] = _short(means[row] / _LOG_STEP)
        into[_ERROR, row] = _short(sums[row, 2] / (sums[row, 3] + 1e-12) / _LOG_STEP)
        into[_PRECISION, row] = _short(1 / math.sqrt(variance) / _ROOT_STEP)
        if sizes[row] > 1 and own < 1:
            excess = min(means[row] ** 2, c.conflict * variance) - own
            shock[row] += c.overlap_rate * (excess - shock[row])


@kernel
def _pool(
    constants: Records, past: Shorts, slots: Ints, channel: int, rows: Ints, into: Floats
) -> None:
    """Each tier's winsorised mean over the days, shrunk towards 0."""
    c = constants[0]
    total, weights = np.zeros(past.shape[2]), np.full(past.shape[2], c.year_ridge)
    for slot in slots:
        values, roots = past[slot, channel], past[slot, _PRECISION]
        for row in range(len(total)):
            root = _ROOT_STEP * roots[row]
            total[row] += root * min(max(root * _LOG_STEP * values[row], -c.winsor), c.winsor)
            weights[row] += root**2
    for tier in range(TIERS):
        for i in range(rows.shape[1]):
            into[i, tier] = total[rows[tier, i]] / weights[rows[tier, i]]


@inner
def _density(value: float, sd: float) -> float:
    odds = math.exp(-abs(value) * LOGISTIC_UNITS / sd)
    return LOGISTIC_UNITS / sd * odds / (1 + odds) ** 2


@inner
def bayes_factor(c: Record, values: Floats, precisions: Floats) -> tuple[float, float, float]:
    """For a shared effect against chance and outliers; then that effect and its variance."""
    effect, least = 0.0, np.inf
    for candidate in values:  # The weighted median.
        distance = 0.0
        for k in range(len(values)):
            distance += abs(values[k] - candidate) * math.sqrt(precisions[k])
        if distance < least:
            effect, least = candidate, distance
    factor, total, weights, varies = 1.0, 0.0, 1e-12, (c.repeat_sd * effect) ** 2
    for k in range(len(values)):
        variance = 1 / (precisions[k] + 1e-12)
        chance = _density(values[k], math.sqrt(variance))
        chance += c.outlier_chance * _density(values[k], LOGISTIC_UNITS)
        repeated = _density(values[k] - effect, math.sqrt(variance + varies))
        factor *= SKIP_CHANCE + (1 - SKIP_CHANCE) * repeated / chance
        weight = repeated / (repeated + SKIP_CHANCE * chance) / (variance + varies)
        total += weight * values[k]
        weights += weight
    # Laplace's approximation of the integral over the effect's prior.
    factor *= min(_density(effect, LOGISTIC_UNITS / 2) * math.sqrt(2 * math.pi / weights), 1.0)
    return factor, total / weights, 1 / weights + varies


@kernel
def _recall(
    constants: Records,
    past: Shorts,
    slots: Ints,
    rows: Ints,
    sizes: Floats,
    prior: float,
    shared_odds: float,
    calendar: Floats,
    best: Floats,
) -> None:
    """Put in `best` the chance, size and variance of a recurring effect, if it is stronger."""
    c = constants[0]
    found = np.zeros((len(sizes), 3))
    values, precisions = np.zeros(len(slots)), np.zeros(len(slots))
    for row in range(len(sizes)):
        total, weights = 0.0, 1e-12
        for k, slot in enumerate(slots):
            values[k] = _LOG_STEP * past[slot, _VALUE, row]
            precisions[k] = (_ROOT_STEP * past[slot, _PRECISION, row]) ** 2
            total += values[k] * precisions[k]
            weights += precisions[k]
        found[row, 1], found[row, 2] = total / weights, 1 / weights
        if (total / weights) ** 2 > c.conflict / weights:
            factor, found[row, 1], found[row, 2] = bayes_factor(c, values, precisions)
            odds = prior * factor * min(sizes[row] ** 2, shared_odds)
            found[row, 0] = odds / (1 + odds)
    for i in range(rows.shape[1]):
        own, gained = rows[OWN, i], 0.0
        for slot in slots:
            share = (_ROOT_STEP * past[slot, _PRECISION, own]) ** 2 * found[own, 2]
            gained += share * (calendar[i] - _LOG_STEP * past[slot, _CALENDAR, own])
        for tier in range(TIERS):
            row = rows[tier, i]
            chance, effect, variance = found[row, 0], found[row, 1], found[row, 2]
            if sizes[row] > 1:
                variance += (c.own_scaling * effect) ** 2
                gain = variance / (variance + found[own, 2])
                effect, variance = effect + gain * (found[own, 1] - effect), variance * (1 - gain)
            # The calendar's effects may since have learned what stood out then.
            effect -= min(max(gained, min(effect, 0.0)), max(effect, 0.0))
            if chance**2 * abs(effect) > best[i, 0] ** 2 * abs(best[i, 1]):
                best[i, 0], best[i, 1], best[i, 2] = chance, effect, variance


@kernel
def _propose(best: Floats, outlook: Records, rivals: Records, features: Floats) -> None:
    """Whether it comes back or not, the likelier case is the forecast and the other its rival."""
    for i in range(len(outlook)):
        out, rival = outlook[i], rivals[i, RECURRENCE]
        chance, effect, variance = best[i, 0] * (1 - SKIP_CHANCE), best[i, 1], best[i, 2]
        out.recurring, rival.chance, rival.shift, rival.variance = 0.0, chance, effect, variance
        if chance > 0.5:
            out.recurring, rival.chance, rival.shift, rival.variance = (
                effect,
                1 - chance,
                -effect,
                0,
            )
            out.calendar_variance += variance
            for j in range(FEATURES - TIERS):
                features[i, j] = 0.0
