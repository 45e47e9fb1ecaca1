"""Changes of level that a location, a product or a whole block make together.

Thirty slow movers can halve without any one of them showing it. So each group's errors are pooled,
and weighed under two hypotheses: nothing has changed, or the group's level has. The levels hold the
average of the two. They move a little at once, and the rest of the way if the next days agree.
"""

import math

import numpy as np

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import Record, Records, record
from nvpipe.demand.adaptive.groups import OWN, Groups
from nvpipe.demand.compiled import inner, kernel

# Fewer series than this are no crowd, and their own rivals serve them.
FEWEST_WITNESSES = 4
# A day's sales count as at least this share of the forecast.
_LEAST_RATIO = 0.15
# A change is taken as certain once it is known with this share of one day's variance.
_SETTLED = 0.15
# A day counts as at most this many variances in what a group shares by chance.
_MOST_SURPRISE = 5.0

_GROUP = record(
    "chance",  # that the group's level has changed
    "shift",  # by this much, of which the levels hold `chance` times
    "variance",
    "shock",  # variance of what its series share on a day by chance
    "days",
)
_SUMS = record("score", "information", "witnesses", "step")


class SharedLevels:
    """`groups` has one record for each group."""

    def __init__(self, c: Constants, groups: Groups) -> None:
        self._c, self._rows = c, groups.rows
        self.groups: Records = np.zeros(groups.count, _GROUP)
        self._starts = groups.starts

    def learn(self, outlook: Records, evidence: Records, explained: Floats) -> Floats:
        """Returns how far to move each level. The shared effects have taken up `explained`."""
        sums, moved = np.zeros(self._starts[OWN], _SUMS), np.zeros(len(evidence))
        state = self._c.packed, self.groups, self._rows, self._starts
        _learn(*state, outlook, evidence, explained, sums, moved)
        return moved


@inner
def _density(error: float, variance: float) -> float:
    return math.exp(-min(error**2 / (2 * variance), 500.0)) / math.sqrt(variance)


@inner
def _update(c: Record, group: Record, error: float, sampling: float) -> float:
    """Weigh a day's pooled error, whose `sampling` variance is given. Returns the levels' move."""
    noise, jump, applied = sampling + group.shock, c.group_jump_variance, group.chance * group.shift
    far, unmoved = _density(error, noise + jump), error + applied
    steady = (1 - group.chance) * (_density(unmoved, noise) + c.group_one_off * far)
    fits = group.chance * _density(unmoved - group.shift, noise + group.variance)
    # The change goes on, or goes on behind a one-off, or begins today.
    weights = fits, group.chance * c.group_one_off * far, c.group_shift * far
    changed = mean = square = 0.0
    for case in range(3):
        shift, variance = (applied, jump) if case == 2 else (group.shift, group.variance)
        gain = 0.0 if case == 1 else variance / (variance + noise)
        shift += gain * (unmoved - shift)
        changed += weights[case]
        mean += weights[case] * shift
        square += weights[case] * (shift**2 + (1 - gain) * variance)
    group.chance, group.shift = changed / (changed + steady), mean / changed
    group.variance = max(square / changed - group.shift**2, 0.0)
    move = group.chance * group.shift - applied
    if group.variance < noise * _SETTLED:
        group.chance = 0.0
    group.days += 1
    surprise = min(error**2, _MOST_SURPRISE * noise) - sampling
    group.shock += max(c.overlap_rate, 1 / (group.days + 1)) * (surprise - group.shock)
    group.shock = max(group.shock, 0.0)
    return float(move)


@kernel
def _learn(
    constants: Records,
    groups: Records,
    rows: Ints,
    starts: Ints,
    outlook: Records,
    evidence: Records,
    explained: Floats,
    sums: Records,
    moved: Floats,
) -> None:
    """Let each tier in turn learn from the error that is left.

    Args:
        constants: `Constants.packed`, an array of one record.
        groups: Per group, its state.
        rows: Tiers x series, the group that each series is in.
        starts: The first group of each tier, and then the number of groups.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
        explained: Per series, the error that the shared effects have just taken up.
        sums: Per shared group, zeros as working space.
        moved: Per series, receives the move of its level. It starts at zero.
    """
    c = constants[0]
    for tier in range(OWN):
        for i in range(len(evidence)):
            day, total = evidence[i], sums[rows[tier, i]]
            if day.seen:
                information = day.shared_weight / outlook[i].sd ** 2
                total.score += day.shared_weight * day.score
                total.score -= information * (explained[i] + moved[i])
                total.information += information
                total.witnesses += day.shared_weight
        for row in range(starts[tier], starts[tier + 1]):
            total = sums[row]
            if total.witnesses >= FEWEST_WITNESSES and total.information > 0:
                # The score of a count is linear in the sales, so this is sales over forecast.
                ratio = max(1 + total.score / total.information, _LEAST_RATIO)
                sampling = 1 / (total.information * math.sqrt(ratio))
                total.step = _update(c, groups[row], math.log(ratio), sampling)
        for i in range(len(evidence)):
            moved[i] += sums[rows[tier, i]].step * evidence[i].seen
