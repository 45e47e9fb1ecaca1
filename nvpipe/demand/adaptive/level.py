"""Each series' level: a bank of small Kalman filters, mixed by how well each has forecast.

A filter holds a lasting level, a damped slope and a passing swing, all in logs. The filters differ
in their process noise, so no one has to say whether a product is steady, fickle or on its way out.
A jump is a rival that has won. The level that it left then becomes a rival in turn.
"""

import math

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import FORMER_LEVEL, NEW_LEVEL, Record, Records, record
from nvpipe.demand.adaptive.likelihood import LOGISTIC_UNITS, interval
from nvpipe.demand.compiled import inlined, inner, kernel

# The process noise is stated for a series with this much noise.
_REFERENCE_NOISE = 0.05
# Days that a level must have held to be one that demand can go back to.
_SETTLED_DAYS = 7

# The state (level, slope, swing), its covariance by initials (l, b, s), and the filter's chance.
FILTER = record("level", "slope", "swing", "ll", "lb", "ls", "bb", "bs", "ss", "chance")
# A day as one filter sees it: the errors between which it lay, and what `interval` makes of them.
_VIEW = record("root", "lower", "upper", "within", "score", "information", "votes")
_SERIES = record(
    "usual",  # slow mean of the level
    "days",
    "scale",  # multiplies the process noise
    "jumps",
    "age",  # days seen since the last jump
    ("rival_chance", 2),
    ("rival_level", 2),
    ("rival_variance", 2),
)


class Levels:
    """The level of each series, in log units.

    `filters` is series x filters. `series` holds each series' usual level and its rival levels.
    """

    def __init__(self, c: Constants, series: int) -> None:
        self._c = c
        count = len(c.level_noise)
        self.filters: Records = np.zeros((series, count), FILTER)
        self.series: Records = np.zeros(series, _SERIES)
        self.votes = np.full(count, 1 / count)
        """The block's mean chance of each filter, to which a series switches."""
        self._ahead: Records = np.zeros((series, count), FILTER)

    def predict(self, outlook: Records, rivals: Records) -> None:
        _predict(self._c.packed, self.filters, self.series, outlook, rivals, self._ahead)

    def learn(self, outlook: Records, evidence: Records, explained: Floats) -> Floats:
        """Returns each level's Kalman gain. Shared effects have just taken up `explained`."""
        state, gains = (self.filters, self.series, self.votes), np.zeros(len(outlook))
        views = np.zeros(len(self.votes), _VIEW)
        _learn(self._c.packed, *state, self._ahead, outlook, evidence, explained, views, gains)
        return gains

    def step(self, size: Floats, variance: Floats) -> None:
        """Move each level by an amount that is known only this well."""
        if variance.any():
            variance = variance * (self.series["days"] > 0)
            size = size * (variance > 0)
            self.filters["level"] += size[:, None]
            self.filters["ll"] += variance[:, None]
            self.series["rival_level"] += size[:, None]

    def settle(
        self,
        outlook: Records,
        evidence: Records,
        rivals: Records,
        units: Floats,
        moved: Floats,
        together: Floats,
    ) -> None:
        """Start the series that first sold today; let the others jump, and move them."""
        state = self.filters, self.series, self.votes
        _settle(self._c.packed, *state, outlook, evidence, rivals, units, moved, together)


@inlined
def _still_raised(c: Record, age: float) -> float:
    """The chance that a jump holds for this many days: it lasts, or is a burst that goes on."""
    return float(c.lasting_share + (1 - c.lasting_share) * c.burst_survival**age)


@kernel
def _predict(
    constants: Records,
    filters: Records,
    series: Records,
    outlook: Records,
    rivals: Records,
    ahead: Records,
) -> None:
    """Carry the filters forward into `ahead`, and write the level into `outlook` and `rivals`.

    Args:
        constants: `Constants.packed`, an array of one record.
        filters: Series x filters, the state after the last day learned (`FILTER`).
        series: Per series, its usual level and its rival levels.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        rivals: Series x slots, the rival hypotheses (`RIVAL`).
        ahead: Series x filters, the state carried forward to the day.
    """
    c = constants[0]
    jumps, days = 1.0, 1 / c.shift_hazard
    for one in series:
        jumps, days = jumps + one.jumps, days + one.days
    for i in range(len(series)):
        one, out = series[i], outlook[i]
        if not out.started:
            continue
        fade, damp = c.swing_damping, c.slope_damping
        if out.gap > 1:
            fade, damp = fade**out.gap, damp**out.gap
        run = c.slope_damping * (1 - damp) / (1 - c.slope_damping)
        mean = square = variance = sd = 0.0
        for k in range(len(c.level_noise)):
            now, then = filters[i, k], ahead[i, k]
            then.level = now.level + run * now.slope
            pull = out.gap * one.scale * c.level_noise[k]
            then.level += (one.usual - then.level) * pull / (1 + pull)
            then.slope, then.swing = damp * now.slope, fade * now.swing
            then.ll = now.ll + 2 * run * now.lb + run**2 * now.bb
            then.ll += out.gap * one.scale * c.level_noise[k]
            # A long closure must not wipe out what was known.
            most = max(now.ll, c.level_variance)
            kept = most / then.ll if then.ll > most else 1.0
            then.ll *= kept
            then.lb = kept * damp * (now.lb + run * now.bb)
            then.ls = kept * fade * (now.ls + run * now.bs)
            then.bb = damp**2 * now.bb + (1 - damp**2) * c.slope_variance[k]
            then.bs = damp * fade * now.bs
            then.ss = fade**2 * now.ss + (1 - fade**2) * one.scale * c.swing_variance[k]
            level, own = then.level + then.swing - one.usual, then.ll + then.ss + 2 * then.ls
            mean += now.chance * level
            square += now.chance * level**2
            variance += now.chance * own
            sd += now.chance * math.sqrt(own)
        out.usual_level, out.level, out.level_sd = one.usual, one.usual + mean, sd
        out.level_variance = variance + max(square - mean**2, 0.0)

        for j in (NEW_LEVEL, FORMER_LEVEL):
            rival = rivals[i, j]
            rival.chance, rival.variance = one.rival_chance[j], one.rival_variance[j]
            rival.shift = one.rival_level[j] - out.level
        rivals[i, NEW_LEVEL].hazard = (one.jumps + 1) / (one.days + days / jumps)
        rivals[i, NEW_LEVEL].hazard += c.first_shift / (1 + one.days) ** 2
        if one.rival_variance[FORMER_LEVEL]:
            holds = _still_raised(c, one.age + out.gap) / _still_raised(c, one.age)
            rivals[i, FORMER_LEVEL].chance = 1 - (1 - one.rival_chance[FORMER_LEVEL]) * holds


@inlined
def update(now: Record, then: Record, score: float, information: float) -> None:
    """A Kalman step, from the slope and curvature of the day's marginal log likelihood."""
    level, slope, swing = then.ll + then.ls, then.lb + then.bs, then.ls + then.ss
    now.level = then.level + level * score
    now.slope = then.slope + slope * score
    now.swing = then.swing + swing * score
    now.ll = then.ll - level * level * information
    now.lb = then.lb - level * slope * information
    now.ls = then.ls - level * swing * information
    now.bb = then.bb - slope * slope * information
    now.bs = then.bs - slope * swing * information
    now.ss = then.ss - swing * swing * information


@kernel
def _learn(
    constants: Records,
    filters: Records,
    series: Records,
    votes: Floats,
    ahead: Records,
    outlook: Records,
    evidence: Records,
    explained: Floats,
    views: Records,
    gains: Floats,
) -> None:
    """Update the `filters`, their chances and the block's `votes` with one day.

    Args:
        constants: `Constants.packed`, an array of one record.
        filters: Series x filters, the state after the last day learned (`FILTER`).
        series: Per series, its usual level and its rival levels.
        votes: Per filter, its mean chance in the block.
        ahead: Series x filters, the state carried forward to the day.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
        explained: Per series, the error that the shared effects have just taken up.
        views: Per filter, a record of zeros as working space.
        gains: Per series, receives the Kalman gain of the level.
    """
    c = constants[0]
    count, voters = len(c.level_noise), 0.0
    for i in range(len(series)):
        one, out, day = series[i], outlook[i], evidence[i]
        if not day.seen:
            continue
        # Short loops, so that the processor can work on all the filters at once.
        for k in range(count):
            then, view = ahead[i, k], views[k]
            variance = then.ll + then.ss + 2 * then.ls
            view.root = 1 / math.sqrt(variance + out.noise + out.calendar_variance)
            offset = LOGISTIC_UNITS * (then.level + then.swing + explained[i] - out.level)
            view.lower = min((day.lower * out.sd - offset) * view.root, 99.0)
            view.upper = min((day.upper * out.sd - offset) * view.root, 100.0)
        for k in range(count):
            view = views[k]
            _, view.within, view.score, view.information = interval(view.lower, view.upper)
        total = gain = 0.0
        for k in range(count):
            now, then, view = filters[i, k], ahead[i, k], views[k]
            share = (then.ll + then.ss + 2 * then.ls) * view.root**2
            # The logistic peaks more sharply than the normal: undamped, a vague filter overshoots.
            weight = day.weight / (1 + (LOGISTIC_UNITS**2 / 2 - 1) * share)
            slope = LOGISTIC_UNITS * view.root
            information = weight * slope**2 * view.information
            update(now, then, weight * slope * view.score, information)
            now.slope *= day.available
            gain += now.chance * (then.ll + then.ls) * information
            ratio = min(view.within / day.within, 10.0)
            now.chance *= 1 + day.weight * c.tempering * (ratio - 1)
            total += now.chance
        for k in range(count):
            now = filters[i, k]
            now.chance /= total
            views[k].votes += day.weight * now.chance
            now.chance += day.weight * c.switching * (votes[k] - now.chance)
        gains[i] = gain
        voters += day.weight
        one.scale += 0.1 * ((out.noise / _REFERENCE_NOISE) ** c.noise_power - one.scale)
        one.days += day.available
        one.usual += day.available * max(c.usual_rate, 1 / (1 + one.days)) * (out.level - one.usual)
    for k in range(count):
        # A share is spread evenly, so that no filter dies out. Few voters move the block slowly.
        wanted = (1 - c.vote_rate) * views[k].votes + c.vote_rate * voters / count
        votes[k] += c.vote_rate * (wanted - voters * votes[k]) / (voters + 1 / c.vote_rate)


@inner
def _jump(one: Record, bank: Records, out: Record, rival: Record, slot: int) -> None:
    """The rival in `slot` becomes the level, and the level a rival in the other slot."""
    one.rival_chance[slot] = one.rival_variance[slot] = 0.0
    if slot == FORMER_LEVEL or one.age >= _SETTLED_DAYS:
        one.rival_level[1 - slot], one.rival_variance[1 - slot] = out.level, out.level_variance
        one.rival_chance[1 - slot] = 1 - rival.chance
    # The rival's variance tells how many days it has seen.
    one.age = (
        min(1 + out.noise / rival.variance, _SETTLED_DAYS - 1)
        if slot == NEW_LEVEL
        else _SETTLED_DAYS
    )
    if one.days < _SETTLED_DAYS:
        one.usual = out.level + rival.shift
    for now in bank:
        now.level, now.ll = out.level + rival.shift, rival.variance
        now.swing = now.lb = now.ls = 0.0


@kernel
def _settle(
    constants: Records,
    filters: Records,
    series: Records,
    votes: Floats,
    outlook: Records,
    evidence: Records,
    rivals: Records,
    units: Floats,
    moved: Floats,
    together: Floats,
) -> None:
    """Start the series that first sold today, and let a rival that has won become the level.

    Args:
        constants: `Constants.packed`, an array of one record.
        filters: Series x filters, the state after the last day learned (`FILTER`).
        series: Per series, its usual level and its rival levels.
        votes: Per filter, its mean chance in the block.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
        rivals: Series x slots, the rival hypotheses (`RIVAL`).
        units: Per series, the day's sales, or NaN if they are not known.
        moved: Per series, an amount to add to its level, its rivals and its usual level.
        together: Per series, how far its groups have moved, which is added to its level alone.
    """
    c, launch = constants[0], 0.0
    for one in series:
        if one.days >= _SETTLED_DAYS:
            launch = c.launch_variance
            break
    for i in range(len(series)):
        one, out = series[i], outlook[i]
        if not out.started and units[i] > 0:
            # One unit after many days of none is a slow mover; forty, or a sell-out, a launch.
            lull = one.age / (one.age + 2) * out.grain * min(units[i], 1.0)
            lull *= 1 - evidence[i].hidden
            one.usual = math.log(units[i] - 0.9 * lull) - out.calendar
            one.scale, one.age = 1.0, 0.0
            for k in range(len(votes)):
                now = filters[i, k]
                now.level, now.chance, now.bb = one.usual, votes[k], c.slope_variance[k]
                now.ll = c.level_variance + 0.5 * out.grain / max(units[i], 1.0)
                # A product that is new in a running shop may begin with a rush that passes.
                now.ll, now.ls, now.ss = now.ll + launch, -launch, launch
        elif not out.started:
            one.age += evidence[i].zero
        if not evidence[i].seen:
            continue
        one.age += out.gap
        for k in range(len(votes)):
            filters[i, k].level += together[i]
        for j in (NEW_LEVEL, FORMER_LEVEL):
            one.rival_chance[j] = rivals[i, j].chance
        new, former = rivals[i, NEW_LEVEL], rivals[i, FORMER_LEVEL]
        one.rival_level[NEW_LEVEL] = out.level + new.shift
        one.rival_variance[NEW_LEVEL] = new.variance
        if former.chance > 0.5:
            _jump(one, filters[i], out, former, FORMER_LEVEL)
        elif new.chance > c.jump_chance:
            one.jumps += one.days >= _SETTLED_DAYS
            _jump(one, filters[i], out, new, NEW_LEVEL)
        elif one.age > 8 * _SETTLED_DAYS:
            one.rival_variance[FORMER_LEVEL] = one.rival_chance[FORMER_LEVEL] = 0.0
        one.usual += moved[i]
        for j in (NEW_LEVEL, FORMER_LEVEL):
            one.rival_level[j] += moved[i]
        for k in range(len(votes)):
            filters[i, k].level += moved[i]
