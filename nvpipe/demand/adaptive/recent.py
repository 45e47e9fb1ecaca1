"""Recent errors of a series and of its neighbours, as features for the shared regressions."""

import math

import numpy as np

from nvpipe._arrays import Ints
from nvpipe.demand.adaptive.groups import OWN, TIERS, Groups
from nvpipe.demand.adaptive.records import Records, record
from nvpipe.demand.compiled import kernel

# Weight of the newest day in each running mean of errors. Higher is quicker and noisier.
SHORT_RATE = 0.3
LONG_RATE = 0.07
WEEKDAY_RATE = 0.4
NOISE_RATE = 0.15
# A mean error is shrunk as if a perfect day with this much information had been added.
QUIET_INFORMATION = 10.0
# Standard errors beyond which the rest of an error is a spike, which the level ignores.
SPIKE_ERRORS = 1.5

_TRAIL = record("last_seen", "latest", "short", "long", "noise", "spike", ("weekday", 7))
_SUMS = record("error", "information", "noise", "weight")


class Recent:
    def __init__(self, groups: Groups) -> None:
        self._rows = groups.rows
        self._trails: Records = np.zeros(groups.count, _TRAIL)
        self._sums: Records = np.zeros(groups.count, _SUMS)

    def fill(self, today: int, outlook: Records, mean: Records, noise: Records) -> None:
        """Write features for the mean and for the noise."""
        _fill(self._trails, self._rows, today, outlook, mean, noise)

    def learn(self, today: int, outlook: Records, evidence: Records) -> None:
        _learn(self._trails, self._sums, self._rows, today, outlook, evidence)


@kernel
def _fades(missed: float) -> tuple[float, float]:
    if not missed:
        return 1.0, 1.0
    return math.exp(-SHORT_RATE * missed), math.exp(-LONG_RATE * missed)


@kernel
def _fill(
    trails: Records, rows: Ints, today: int, outlook: Records, means: Records, noises: Records
) -> None:
    for i in range(len(outlook)):
        out, mean, noise = outlook[i], means[i], noises[i]
        if not out.started:
            continue
        for tier in range(TIERS):
            trail = trails[rows[tier, i]]
            fade, slow_fade = _fades(today - trail.last_seen - 1)
            mean.latest[tier] = fade**2 * trail.latest
            mean.short[tier] = fade * trail.short
            mean.long[tier] = slow_fade * trail.long
            mean.same_weekday[tier] = slow_fade * trail.weekday[today % 7]
            noise.scatter[tier] = slow_fade * trail.noise
        raised = min(max(out.level - out.usual_level, -1.5), 1.5)
        mean.spike = trails[rows[OWN, i]].spike if out.gap == 1 else 0.0
        mean.raised = noise.raised = raised
        mean.weekly = noise.weekly = out.weekly
        mean.raised_weekly = raised * out.weekly
        mean.reopened = out.reopened
        mean.absent = noise.absent = out.absent if out.gap == 1 else 0.0
        mean.level_doubt = min(out.level_variance, 0.3)
        noise.level_doubt = min(math.sqrt(out.level_variance), 0.5)
        noise.calendar_doubt = min(math.sqrt(out.calendar_variance), 0.5)


@kernel
def _learn(
    trails: Records, sums: Records, rows: Ints, today: int, outlook: Records, evidence: Records
) -> None:
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        if not day.seen:
            continue
        ordinary = min(max(day.miss, -SPIKE_ERRORS * out.width), SPIKE_ERRORS * out.width)
        trails[rows[OWN, i]].spike = day.weight * (day.miss - ordinary)
        for tier in range(TIERS):
            total = sums[rows[tier, i]]
            # The error before the correction, so that the regression does not chase its own tail.
            total.error += day.score + day.information * out.correction
            total.information += day.weight / out.width**2
            total.noise += day.noise_score
            total.weight += day.weight
    for row in range(len(trails)):
        trail, total = trails[row], sums[row]
        if not total.weight:
            continue
        fade, slow_fade = _fades(today - trail.last_seen - 1)
        trail.last_seen = today
        trail.latest = error = total.error / (total.information + QUIET_INFORMATION)
        trail.short = (1 - SHORT_RATE) * fade * trail.short + SHORT_RATE * error
        trail.long = (1 - LONG_RATE) * slow_fade * trail.long + LONG_RATE * error
        trail.weekday[today % 7] += WEEKDAY_RATE * (error - trail.weekday[today % 7])
        trail.noise += NOISE_RATE * (total.noise / (total.weight + 1) - trail.noise)
        total.error = total.information = total.noise = total.weight = 0.0
