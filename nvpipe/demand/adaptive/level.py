"""Each series' level: a bank of small Kalman filters, mixed by how well each has forecast.

A filter holds a lasting level and a passing swing, both as logs. The filters differ in how fast
they expect the two to move, so no one has to say whether a product is steady or fickle.
"""

import math

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.noise import LOGISTIC_UNITS, UNBOUNDED, logistic
from nvpipe.demand.adaptive.records import Record, Records, kernel, record

DRIFT_0 = 0.000003
DRIFT_1 = 0.00003
DRIFT_2 = 0.0003
DRIFT_3 = 0.002
DRIFT_4 = 0.03
SWING_0 = 0.0001
SWING_1 = 0.004
SWING_2 = 0.002
SWING_3 = 0.03
SWING_4 = 0.01
# Share of a swing that is gone a day later.
SWING_FADE = 0.2
# Daily chance that a series changes filter. Higher switches sooner, and settles less.
SWITCHING = 0.01
# Weight of a day in the choice of filter. Below 1, since no filter is the truth.
TEMPER = 0.8
# No day favours a filter by more than this ratio, or one outlier would pick the nimblest.
MOST_RATIO = 10.0
# Uncertainty stops growing here, so that a long closure does not wipe out what was known.
MOST_VARIANCE = 0.3
# Uncertainty of a level after the first sale.
FIRST_VARIANCE = 0.3
# How far a series' choice of filter starts from that of the other series.
FOLLOW_CROWD = 1.0
USUAL_RATE = 0.01
EVEN = 0.05
CR_0 = 0.3
CR_3 = 0.2
CR_4 = 0.05
PACE_POWER = 0.4
# After this many days in a row beyond this error or ratio, on one side, the level jumps to them.
JUMP_DAYS = 3.0
JUMP_ERROR = 4.0
JUMP_RATIO = 8.0

FILTERS = 5
_BANK = record(
    ("level", FILTERS),
    ("swing", FILTERS),
    ("level_variance", FILTERS),
    ("swing_variance", FILTERS),
    ("covariance", FILTERS),
    ("share", FILTERS),
    "usual",  # slow mean of the mixed level
    "days",
    "scale",
    "far_days",  # days in a row far from the forecast, on one side
    "far_by",  # the least of their distances, as a log
)


class Levels:
    def __init__(self, series: int) -> None:
        self.banks: Records = np.zeros(series, _BANK)
        self._pace = np.array(
            [
                [DRIFT_0, DRIFT_1, DRIFT_2, DRIFT_3, DRIFT_4],
                [SWING_0, SWING_1, SWING_2, SWING_3, SWING_4],
            ]
        )
        self._crowd = np.array([CR_0, 0.3, 0.25, CR_3, CR_4])
        self._crowd /= self._crowd.sum()
        self.gain = np.zeros(series)
        """How much of the last day's error went into each level."""

    def predict(self, outlook: Records) -> None:
        _predict(self.banks, self._pace, outlook)

    def learn(self, outlook: Records, evidence: Records, explained: Floats) -> None:
        """`explained` is the part of each error that shared effects have just taken up."""
        _learn(self.banks, self._pace, self._crowd, outlook, evidence, explained, self.gain)

    def settle(
        self, outlook: Records, evidence: Records, facts: Records, units: Floats, moved: Floats
    ) -> None:
        """Start the series that first sold today, move the others, and keep all within reason."""
        _settle(self.banks, self._crowd, outlook, evidence, facts, units, moved)


@kernel
def _fade(gap: float) -> float:
    return 1 - SWING_FADE if gap == 1 else float((1 - SWING_FADE) ** gap)


@kernel
def _variances(
    bank: Record, k: int, drift: float, swing: float, gap: float, fade: float
) -> tuple[float, float, float]:
    """Variance of the level, of the swing, and their covariance, `gap` days on."""
    known = bank.level_variance[k]
    level_variance = min(known + gap * drift, max(known, MOST_VARIANCE))
    swing_variance = fade**2 * bank.swing_variance[k] + (1 - fade**2) * swing
    return level_variance, swing_variance, fade * bank.covariance[k]


@kernel
def _predict(banks: Records, pace: Floats, outlook: Records) -> None:
    for i in range(len(banks)):
        bank, out = banks[i], outlook[i]
        if not out.started:
            continue
        fade = _fade(out.gap)
        mean = square = variance = deviation = 0.0
        for k in range(FILTERS):
            drift, swing = bank.scale * pace[0, k], bank.scale * pace[1, k]
            lasting, passing, both = _variances(bank, k, drift, swing, out.gap, fade)
            level = bank.level[k] + fade * bank.swing[k] - bank.usual
            mean += bank.share[k] * level
            square += bank.share[k] * level**2
            variance += bank.share[k] * (lasting + passing + 2 * both)
            deviation += bank.share[k] * math.sqrt(lasting + passing + 2 * both)
        out.level_doubt = deviation
        out.usual_level, out.level = bank.usual, bank.usual + mean
        out.jumping = bank.far_days
        out.level_variance = variance + max(square - mean**2, 0.0)


@kernel
def _update(
    bank: Record, k: int, drift: float, swing: float, out: Record, day: Record, explained: float
) -> tuple[float, float]:
    """Take a day into one filter. Returns the day's likelihood and the filter's gain."""
    fade = _fade(out.gap)
    lasting, passing, both = _variances(bank, k, drift, swing, out.gap, fade)
    bank.swing[k] *= fade
    doubt = lasting + passing + 2 * both
    total = doubt + out.noise + out.calendar_variance
    width = math.sqrt(total)
    offset = bank.level[k] + bank.swing[k] + explained - out.level - out.correction
    low = high = 1.0
    if day.upper < UNBOUNDED:
        high = logistic((day.upper * out.width - LOGISTIC_UNITS * offset) / width)
    low = 0.0 if day.zero else logistic((day.lower * out.width - LOGISTIC_UNITS * offset) / width)

    # The logistic peaks more sharply than the normal; undamped, a vague filter would overshoot.
    damped = day.weight / (1 + (LOGISTIC_UNITS**2 / 2 - 1) * doubt / total)
    score = damped * LOGISTIC_UNITS * (low + high - 1) / width
    information = damped * LOGISTIC_UNITS**2 * (low * (1 - low) + high * (1 - high)) / total
    bank.level[k] += (lasting + both) * score
    bank.swing[k] += (passing + both) * score
    bank.level_variance[k] = lasting - (lasting + both) ** 2 * information
    bank.swing_variance[k] = passing - (passing + both) ** 2 * information
    bank.covariance[k] = both - (lasting + both) * (passing + both) * information
    return high - low, (lasting + both) * information


@kernel
def _learn(
    banks: Records,
    pace: Floats,
    crowd: Floats,
    outlook: Records,
    evidence: Records,
    explained: Floats,
    gains: Floats,
) -> None:
    votes = np.zeros(FILTERS)
    voters = 0.0
    for i in range(len(banks)):
        bank, out, day = banks[i], outlook[i], evidence[i]
        gains[i] = 0.0
        if not day.seen:
            continue
        total = 0.0
        for k in range(FILTERS):
            drift, swing = bank.scale * pace[0, k], bank.scale * pace[1, k]
            likelihood, gain = _update(bank, k, drift, swing, out, day, explained[i])
            gains[i] += bank.share[k] * gain
            ratio = min(likelihood / day.within, MOST_RATIO)
            bank.share[k] *= 1 + day.weight * TEMPER * (ratio - 1)
            total += bank.share[k]
        for k in range(FILTERS):
            bank.share[k] /= total
            votes[k] += day.weight * bank.share[k]
            bank.share[k] += day.weight * SWITCHING * (crowd[k] - bank.share[k])
        voters += day.weight
        bank.scale += 0.1 * ((out.noise / 0.05) ** PACE_POWER - bank.scale)
        bank.days += day.weight
        bank.usual += day.weight * max(USUAL_RATE, 1 / (1 + bank.days)) * (out.level - bank.usual)
    rate = FOLLOW_CROWD * 0.05 / (voters + 20)
    for k in range(FILTERS):
        crowd[k] += rate * ((1 - EVEN) * votes[k] + voters * (EVEN / FILTERS - crowd[k]))


@kernel
def _jump(bank: Record, out: Record, day: Record, sales: float, smallest: float) -> None:
    """The filters take bounded steps, and would need weeks to follow a tenfold change."""
    huge = sales >= max(JUMP_RATIO * out.mean, 2 * smallest)
    tiny = sales < out.mean / JUMP_RATIO and not day.hidden
    if day.zero or not (huge or tiny or day.lower > JUMP_ERROR or day.upper < -JUMP_ERROR):
        bank.far_days = 0.0
        return
    reached = math.log(sales) - out.calendar - out.correction
    side = 1.0 if sales > out.mean else -1.0
    if bank.far_days * side <= 0:
        bank.far_days, bank.far_by = 0.0, reached
    bank.far_days += side
    bank.far_by = side * min(side * bank.far_by, side * reached)
    if abs(bank.far_days) < JUMP_DAYS:
        return
    for k in range(FILTERS):
        if side * (bank.far_by - bank.level[k] - bank.swing[k]) > 0:
            bank.level[k], bank.swing[k], bank.covariance[k] = bank.far_by, 0.0, 0.0
            bank.level_variance[k] = max(bank.level_variance[k], min(out.noise, MOST_VARIANCE))
    bank.far_days = 0.0


@kernel
def _settle(
    banks: Records,
    crowd: Floats,
    outlook: Records,
    evidence: Records,
    facts: Records,
    units: Floats,
    moved: Floats,
) -> None:
    for i in range(len(banks)):
        bank, out, fact = banks[i], outlook[i], facts[i]
        if np.isnan(units[i]) or not fact.selling_days:
            continue
        if not out.started:
            # One unit after many days of none is a slow mover; forty are a launch.
            lull = out.grain * min(units[i], 1.0) * fact.zero_days / (fact.zero_days + 2)
            lull *= not fact.sold_out_run
            bank.usual = math.log(units[i] - 0.9 * lull) - out.calendar
            bank.scale = 1.0
            for k in range(FILTERS):
                bank.level[k], bank.share[k] = bank.usual, crowd[k]
                bank.level_variance[k] = FIRST_VARIANCE + 0.5 * out.grain / max(units[i], 1.0)
            continue
        if evidence[i].seen:
            _jump(bank, out, evidence[i], units[i], fact.smallest)
        for k in range(FILTERS):
            bank.level[k] += moved[i]
        bank.usual += moved[i]
