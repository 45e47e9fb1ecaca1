"""What stood out on the days like this one, in earlier years and months.

Small anomalies are features for the shared regression. A large one is a spike-and-slab question: a
one-off, or something that comes back? So is a step of the level around a feast.
"""

import math

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive.anomalies import (
    ANOMALY,
    DRIVERS,
    LOG_STEP,
    PRECISION,
    ROOT_STEP,
    STEP,
    Anomalies,
    Shorts,
)
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import RECURRENCE, Record, Records
from nvpipe.demand.adaptive.groups import LOCATION, OWN, TIERS, Groups
from nvpipe.demand.adaptive.likelihood import LOGISTIC_UNITS
from nvpipe.demand.adaptive.occasions import Occasions, View
from nvpipe.demand.compiled import inner, kernel

# Chance that a recurring effect skips a turn.
SKIP_CHANCE = 0.02
# For each tier, the anomaly by date and that by weekday or feast.
FEATURES = 2 * TIERS
# A feast stood out at a location if it was this far from an ordinary day, in log units.
NOTABLE = 0.25
LARGEST_STEP = 1.5


class Recurrence:
    """Finds the effects that recur yearly or monthly, in the record of `anomalies`."""

    def __init__(self, c: Constants, groups: Groups, occasions: Occasions) -> None:
        self._c, self._rows, self._occasions = c, groups.rows, occasions
        self.anomalies = Anomalies(c, groups)
        self._sums = np.zeros((3, groups.count))

    def predict(self, today: int, outlook: Records, rivals: Records, features: Floats) -> None:
        """Writes the first `FEATURES` columns."""
        c, like, best = self._c, self._occasions.like(today), np.zeros((len(outlook), 3))
        for view in like.yearly:
            odds = c.yearly_chance * c.feast_odds**view.feast
            self._recall(view, ANOMALY, odds, c.shared_odds, outlook, best)
        for view in like.monthly:
            self._recall(view, ANOMALY, c.monthly_chance, 1.0, outlook, best)
        moving = like.named_feast if like.named_feast.feast else like.weekday
        for place, view in enumerate((like.date, moving)):
            past = self.anomalies.past, self.anomalies.slots(view.days)
            _pool(c.packed, *past, self._rows, self._sums, features, place)
        _propose(best, bool(like.feasts), outlook, rivals, features)

    def _recall(
        self, view: View, channel: int, odds: float, shared: float, outlook: Records, best: Floats
    ) -> None:
        if len(slots := self.anomalies.slots(view.days)):
            past = self.anomalies.past, slots, channel, self._rows, self.anomalies.sizes
            work = np.zeros((2, len(slots))), self._sums
            _recall(self._c.packed, *past, odds, shared, outlook, *work, best)

    def steps(self, first: int, end: int, outlook: Records) -> tuple[Floats, Floats]:
        """The mean and variance of the lasting change that the feasts among some days bring."""
        c, (mean, variance) = self._c, np.zeros((2, len(outlook)))
        for day in range(max(first, end - 365), end):
            if feasts := self._occasions.like(day).feasts:
                best = np.zeros((len(outlook), 3))
                for view in feasts:
                    odds = c.yearly_chance * c.feast_odds
                    self._recall(view, STEP, odds, c.shared_odds, outlook, best)
                chance, size, doubt = best.T
                # A larger step is a product going on or off sale, which says nothing of its level.
                chance = chance * (np.abs(size) < LARGEST_STEP)
                mean += chance * size
                variance += chance * (doubt + (1 - chance) * size**2)
        return mean, np.minimum(variance, c.level_variance)

    def turns_seen(self, today: int) -> tuple[Ints, Bools] | None:
        """In how many years each series' location has seen this feast, and whether it stood out.

        None unless the day is a major feast.
        """
        if not self._occasions.is_major(today):
            return None
        like, rows = self._occasions.like(today), self._rows[LOCATION]
        view = (like.feasts or (like.date,))[-1]
        past = self.anomalies.past[self.anomalies.slots(view.days)][:, :, rows].astype(np.float64)
        seen, size = past[:, PRECISION] > 0, LOG_STEP * (past[:, ANOMALY] + past[:, DRIVERS])
        return seen.sum(axis=0), np.asarray((seen & (np.abs(size) > NOTABLE)).any(axis=0))


@kernel
def _pool(
    constants: Records,
    past: Shorts,
    slots: Ints,
    rows: Ints,
    sums: Floats,
    features: Floats,
    place: int,
) -> None:
    """Write each tier's winsorised mean anomaly of some days, shrunk towards 0, into `features`.

    Args:
        constants: `Constants.packed`, an array of one record.
        past: Days x 4 channels x groups, the ring of earlier days.
        slots: The places in `past` of the days to use.
        rows: Tiers x series, the group that each series is in.
        sums: At least 2 x groups of working space.
        features: Series x features, the matrix of the shared regression.
        place: Which set of `TIERS` columns to write.
    """
    winsor, total, weights = constants[0].winsor, sums[0], sums[1]
    for row in range(len(total)):
        total[row], weights[row] = 0.0, constants[0].year_ridge
    for slot in slots:
        values, roots = past[slot, ANOMALY], past[slot, PRECISION]
        for row in range(len(total)):
            root = ROOT_STEP * roots[row]
            total[row] += root * min(max(root * LOG_STEP * values[row], -winsor), winsor)
            weights[row] += root**2
    for row in range(len(total)):
        total[row] /= weights[row]
    for i in range(rows.shape[1]):
        for tier in range(TIERS):
            features[i, place * TIERS + tier] = total[rows[tier, i]]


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


@inner
def _gained(past: Shorts, slots: Ints, row: int, out: Record) -> float:
    """How much more the drivers add to this day than they did to the earlier ones."""
    total, weights = 0.0, 1e-12
    for slot in slots:
        weight = (ROOT_STEP * past[slot, PRECISION, row]) ** 2
        total += weight * (out.calendar - out.weekly - LOG_STEP * past[slot, DRIVERS, row])
        weights += weight
    return total / weights


@kernel
def _recall(
    constants: Records,
    past: Shorts,
    slots: Ints,
    channel: int,
    rows: Ints,
    sizes: Floats,
    prior: float,
    shared_odds: float,
    outlook: Records,
    work: Floats,
    found: Floats,
    best: Floats,
) -> None:
    """Look for an effect that recurs on some days, and put it in `best` if it is stronger.

    Args:
        constants: `Constants.packed`, an array of one record.
        past: Days x 4 channels x groups, the ring of earlier days.
        slots: The places in `past` of the days to use.
        channel: `ANOMALY` or `STEP`.
        rows: Tiers x series, the group that each series is in.
        sizes: Per group, how many of its series have begun.
        prior: The prior odds of such an effect.
        shared_odds: The most by which a group of several series multiplies those odds.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        work: 2 x slots of working space.
        found: 3 x groups of working space.
        best: Series x 3, the chance, size and variance of the strongest recurring effect.
    """
    c, values, precisions = constants[0], work[0], work[1]
    chances, effects, variances = found[0], found[1], found[2]
    for row in range(len(sizes)):
        total, weights = 0.0, 1e-12
        for k in range(len(slots)):
            values[k] = LOG_STEP * past[slots[k], channel, row]
            precisions[k] = (ROOT_STEP * past[slots[k], PRECISION, row]) ** 2
            total += values[k] * precisions[k]
            weights += precisions[k]
        chances[row], effects[row], variances[row] = 0.0, total / weights, 1 / weights
        if total**2 > c.conflict * weights:
            factor, effects[row], variances[row] = bayes_factor(c, values, precisions)
            odds = prior * factor * min(sizes[row] ** 2, shared_odds)
            chances[row] = odds / (1 + odds)
    for i in range(rows.shape[1]):
        own = rows[OWN, i]
        for tier in range(TIERS):
            row = rows[tier, i]
            if not chances[row]:
                continue
            chance, effect, variance = chances[row], effects[row], variances[row]
            if sizes[row] > 1:
                variance += (c.own_scaling * effect) ** 2
                gain = variance / (variance + variances[own])
                effect, variance = effect + gain * (effects[own] - effect), variance * (1 - gain)
            if channel == ANOMALY:
                # The drivers' effects may since have learned what stood out then.
                gained = _gained(past, slots, row, outlook[i])
                effect -= min(max(gained, min(effect, 0.0)), max(effect, 0.0))
            if chance**2 * abs(effect) > best[i, 0] ** 2 * abs(best[i, 1]):
                best[i, 0], best[i, 1], best[i, 2] = chance, effect, variance


@kernel
def _propose(
    best: Floats, feast: bool, outlook: Records, rivals: Records, features: Floats
) -> None:
    """Write the recurring effect into `outlook` and `rivals`.

    Whether it comes back or not, the likelier case is the forecast and the other is its rival.

    Args:
        best: Series x 3, the chance, size and variance of the strongest recurring effect.
        feast: Whether the day is a feast, or close to one.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        rivals: Series x slots, the rival hypotheses (`RIVAL`).
        features: Series x features, the matrix of the shared regression.
    """
    for i in range(len(outlook)):
        out, rival = outlook[i], rivals[i, RECURRENCE]
        chance, effect, variance = best[i, 0] * (1 - SKIP_CHANCE), best[i, 1], best[i, 2]
        out.feast, out.recurring = feast, 0.0
        rival.chance, rival.shift, rival.variance = chance, effect, variance
        if chance > 0.5:
            out.recurring, rival.chance, rival.shift, rival.variance = (
                effect,
                1 - chance,
                -effect,
                0,
            )
            # A feast had the same holiday and closure then, so their doubt is in its own.
            doubt = out.calendar_variance
            out.calendar_variance = max(doubt, variance) if feast else doubt + variance
            for j in range(FEATURES):
                features[i, j] = 0.0
