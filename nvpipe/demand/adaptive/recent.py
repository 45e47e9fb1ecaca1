"""Recent errors of a series and of its neighbours, as features for the shared regressions."""

import math

import numpy as np

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.adaptive.effects import TIERS, Groups
from nvpipe.demand.adaptive.records import Records, kernel, record

# Weight of the newest day in the short and the long mean of errors.
SHORT_RATE = 0.3
LONG_RATE = 0.07
NOISE_RATE = 0.15
# A mean error is shrunk as if a perfect day with this much information had been added.
QUIET_INFORMATION = 10.0

MEAN_FEATURES = 4 * TIERS + 4
NOISE_FEATURES = TIERS + 5

_TRAIL = record("last_seen", "latest", "short", "long", "noise", ("weekday", 7))


class Recent:
    def __init__(self, groups: Groups) -> None:
        self._rows = groups.rows
        self._trails: Records = np.zeros(groups.count, _TRAIL)

    def fill(
        self,
        today: int,
        outlook: Records,
        banks: Records,
        weekly: Floats,
        mean: Floats,
        noise: Floats,
    ) -> None:
        """Write the first columns of the features for the mean and for the noise."""
        _fill(self._trails, self._rows, today, outlook, banks, weekly, mean, noise)

    def learn(self, today: int, outlook: Records, evidence: Records) -> None:
        _learn(self._trails, self._rows, today, outlook, evidence)


@kernel
def _fill(
    trails: Records,
    rows: Ints,
    today: int,
    outlook: Records,
    banks: Records,
    weekly: Floats,
    mean: Floats,
    noise: Floats,
) -> None:
    for i in range(len(outlook)):
        out = outlook[i]
        if not out.started:
            continue
        for tier in range(TIERS):
            trail = trails[rows[tier, i]]
            missed = today - trail.last_seen - 1
            fade = math.exp(-SHORT_RATE * missed) if missed else 1.0
            slow_fade = math.exp(-LONG_RATE * missed) if missed else 1.0
            mean[i, 4 * tier] = fade**2 * trail.latest
            mean[i, 4 * tier + 1] = fade * trail.short
            mean[i, 4 * tier + 2] = slow_fade * trail.long
            mean[i, 4 * tier + 3] = slow_fade * trail.weekday[today % 7]
            noise[i, tier] = slow_fade * trail.noise
        raised = min(max(out.level - banks[i].usual, -1.5), 1.5)
        mean[i, 4 * TIERS] = raised
        mean[i, 4 * TIERS + 1] = weekly[i]
        mean[i, 4 * TIERS + 2] = min(out.level_variance, 0.3)
        mean[i, 4 * TIERS + 3] = out.absent if out.gap == 1 else 0.0
        noise[i, TIERS] = raised
        noise[i, TIERS + 1] = weekly[i]
        noise[i, TIERS + 2] = min(math.sqrt(out.calendar_variance), 0.5)
        noise[i, TIERS + 3] = min(math.sqrt(out.level_variance), 0.5)
        noise[i, TIERS + 4] = out.absent


@kernel
def _learn(trails: Records, rows: Ints, today: int, outlook: Records, evidence: Records) -> None:
    sums = np.zeros((len(trails), 4))
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        if not day.seen:
            continue
        # The error before the correction, so that the regression does not chase its own tail.
        precision = day.weight / out.width**2
        for tier in range(TIERS):
            row = rows[tier, i]
            sums[row, 0] += day.score + day.information * out.correction
            sums[row, 1] += precision
            sums[row, 2] += day.noise_score
            sums[row, 3] += day.weight
    for row in range(len(trails)):
        if not sums[row, 3]:
            continue
        trail = trails[row]
        missed = today - trail.last_seen - 1
        if missed:
            trail.short *= math.exp(-SHORT_RATE * missed)
            trail.long *= math.exp(-LONG_RATE * missed)
        error = sums[row, 0] / (sums[row, 1] + QUIET_INFORMATION)
        trail.last_seen = today
        trail.latest = error
        trail.short += SHORT_RATE * (error - trail.short)
        trail.long += LONG_RATE * (error - trail.long)
        trail.weekday[today % 7] += 0.4 * (error - trail.weekday[today % 7])
        trail.noise += NOISE_RATE * (sums[row, 2] / (sums[row, 3] + 1) - trail.noise)
