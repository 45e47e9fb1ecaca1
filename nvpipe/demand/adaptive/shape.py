"""The shape of the errors, learned from censored days by the Kaplan-Meier method.

Errors are counted in fixed bins. A series' hazards are shrunk towards its block's, and those
towards the model's own curve, so the tail that sell-outs hide keeps a sensible form.
"""

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.records import Record, Records
from nvpipe.demand.compiled import inner, kernel

_HALF = np.array([0.4, 0.8, 1.2, 1.6, 2.0, 2.5, 3.0, 3.6, 4.4, 5.5, 7.0, 12.0])
EDGES = np.concatenate([-_HALF[::-1], [0.0], _HALF])
BINS = len(EDGES) - 1
_BELOW = np.concatenate([[0.0], 1 / (1 + np.exp(-EDGES[1:-1])), [1.0]])
_HAZARD = np.diff(_BELOW) / (1 - _BELOW[:-1])

ENDED, AT_RISK = 0, 1


class Shape:
    def __init__(self, c: Constants, series: int, window: int) -> None:
        self._c = c
        self.own = np.zeros((series, 2, BINS))
        self.block = np.zeros((2, BINS))
        self._keep = 1 - 1 / max(window, 28)

    def learn(self, evidence: Records) -> None:
        _learn(self._c.packed, self.own, self.block, self._keep, evidence)

    def cumulative(self) -> Floats:
        """Series x edges: the chance of an error below each edge."""
        return _cumulative(self._c.packed, self.own, self.block)


@kernel
def _learn(constants: Records, own: Floats, block: Floats, keep: float, evidence: Records) -> None:
    c = constants[0]
    today = np.zeros((2, BINS))
    for i in range(len(evidence)):
        day = evidence[i]
        if not day.seen:
            continue
        below, weight = min(day.below, 1 - 1e-9), day.shared_weight
        fade, density = 1 - weight * (1 - keep), (1 - day.hidden) / max(day.within, 1e-12)
        for b in range(BINS):
            start, end = _BELOW[b], _BELOW[b + 1]
            # A count's error is spread over its interval. A sell-out is at risk in its last bin
            # for the share that leaves the hazard there unbiased.
            reached = 1 - min(max((start - below) * density, 0.0), 1.0)
            ended = reached - 1 + min(max((end - below) * density, 0.0), 1.0)
            if day.hidden and below < end:
                reached = max(below - start, 0.0) / (end - start) * (1 - end) / (1 - below)
            own[i, ENDED, b] = fade * own[i, ENDED, b] + weight * ended
            own[i, AT_RISK, b] = fade * own[i, AT_RISK, b] + weight * reached
            today[ENDED, b] += weight * ended
            today[AT_RISK, b] += weight * reached
    if today[AT_RISK, 0]:
        for part in range(2):
            for b in range(BINS):
                block[part, b] += today[part, b] - c.forgetting * block[part, b]


@inner
def _shrink(c: Record, counts: Floats, prior: Floats, days: float, hazard: Floats) -> None:
    """Blend counted hazards with a prior that is worth `days`, or less if they plainly differ."""
    misfit = 0.0
    for b in range(BINS - 1):
        expected = counts[AT_RISK, b] * prior[b]
        misfit += (counts[ENDED, b] - expected) ** 2 / (expected * (1 - prior[b]) + 1)
    days = c.least_shape_days + days / (1 + max(misfit - c.misfit, 0.0) * c.misfit_weight)
    for b in range(BINS - 1):
        weight = days * (1 - _BELOW[b])
        hazard[b] = (counts[ENDED, b] + weight * prior[b]) / (counts[AT_RISK, b] + weight)


@kernel
def _cumulative(constants: Records, own: Floats, block: Floats) -> Floats:
    c = constants[0]
    shared, hazard = np.ones(BINS), np.ones(BINS)
    _shrink(c, block, _HAZARD.copy(), c.block_shape_days, shared)
    below = np.zeros((len(own), BINS + 1))
    for i in range(len(own)):
        _shrink(c, own[i], shared, c.own_shape_days, hazard)
        for b in range(BINS):
            below[i, b + 1] = 1 - (1 - below[i, b]) * (1 - hazard[b])
    return below
