"""Recent errors of a series and of its neighbours, as features for the shared regressions."""

import math

import numpy as np

from nvpipe._arrays import Ints
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import Records, record
from nvpipe.demand.adaptive.groups import OWN, TIERS, Groups
from nvpipe.demand.compiled import kernel

_TRAIL = record("last_seen", "latest", "long", "spike", ("weekday", 7))
_SUMS = record("error", "information")


class Recent:
    """Running means of the errors of each group of series. `trails` has one record per group."""

    def __init__(self, c: Constants, groups: Groups) -> None:
        self._c, self._rows = c, groups.rows
        self.trails: Records = np.zeros(groups.count, _TRAIL)
        self._sums: Records = np.zeros(groups.count, _SUMS)

    def fill(
        self, today: int, period: int, outlook: Records, mean: Records, dispersion: Records
    ) -> None:
        """Write the features of the two regressions."""
        _fill(self._c.packed, self.trails, self._rows, today, period, outlook, mean, dispersion)

    def learn(self, today: int, period: int, outlook: Records, evidence: Records) -> None:
        state = self._c.packed, self.trails, self._sums, self._rows
        _learn(*state, today, period, outlook, evidence)


@kernel
def _fill(
    constants: Records,
    trails: Records,
    rows: Ints,
    today: int,
    period: int,
    outlook: Records,
    means: Records,
    dispersions: Records,
) -> None:
    """Write the features that come from recent errors.

    Args:
        constants: `Constants.packed`, an array of one record.
        trails: Per group, its recent errors.
        rows: Tiers x series, the group that each series is in.
        today: The day's ordinal.
        period: The days from one period to the next.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        means: Per series, receives the features of the regression for the mean.
        dispersions: Per series, receives those of the regression for the dispersion.
    """
    c = constants[0]
    for i in range(len(outlook)):
        out, mean, dispersion = outlook[i], means[i], dispersions[i]
        if not out.started:
            continue
        for tier in range(TIERS):
            trail = trails[rows[tier, i]]
            missed = (today - trail.last_seen) / period - 1
            fade = math.exp(-c.long_rate * missed) if missed > 0 else 1.0
            mean.latest[tier] = (
                trail.latest * c.swing_damping ** (2 * missed) if missed > 0 else trail.latest
            )
            dispersion.latest[tier] = abs(mean.latest[tier])
            mean.long[tier] = fade * trail.long
            mean.same_weekday[tier] = fade * trail.weekday[today % 7]
        raised = min(max(out.level - out.usual_level, -1.5), 1.5)
        mean.spike = trails[rows[OWN, i]].spike if out.steps == 1 else 0.0
        dispersion.spike = abs(mean.spike)
        dispersion.raised = raised
        dispersion.weekly = min(max(out.weekly, -1.0), 1.0)
        dispersion.feast, mean.weekly = out.feast, dispersion.weekly
        mean.raised_weekly = raised * dispersion.weekly


@kernel
def _learn(
    constants: Records,
    trails: Records,
    sums: Records,
    rows: Ints,
    today: int,
    period: int,
    outlook: Records,
    evidence: Records,
) -> None:
    """Add one day's errors to the `trails`.

    Args:
        constants: `Constants.packed`, an array of one record.
        trails: Per group, its recent errors.
        sums: Per group, working space that is zero before and after.
        rows: Tiers x series, the group that each series is in.
        today: The day's ordinal.
        period: The days from one period to the next.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
    """
    c = constants[0]
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        if not day.seen:
            continue
        # What the level leaves out of a large error.
        spike = day.shared_weight * day.residual - day.weight * day.score * out.sd**2
        trails[rows[OWN, i]].spike = min(max(spike, -1.0), 1.0)
        for tier in range(TIERS):
            total = sums[rows[tier, i]]
            # The error before the correction, so that the regression does not chase its own tail.
            total.error += day.shared_weight * (day.score + day.information * out.correction)
            total.information += day.available / out.sd**2
    for row in range(len(trails)):
        trail, total = trails[row], sums[row]
        if not total.information:
            continue
        fade = math.exp(-c.long_rate * max((today - trail.last_seen) / period - 1, 0.0))
        trail.last_seen = today
        trail.latest = error = total.error / (total.information + c.error_ridge)
        trail.long = (1 - c.long_rate) * fade * trail.long + c.long_rate * error
        trail.weekday[today % 7] += c.weekday_rate * (error - trail.weekday[today % 7])
        total.error = total.information = 0.0
