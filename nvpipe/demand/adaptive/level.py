"""Each series' level: a bank of small Kalman filters, mixed by how well each has forecast.

A filter holds a lasting level and a passing swing, both as logs. The filters differ in how fast
they expect the two to move, so no one has to say whether a product is steady or fickle.
"""

import math

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.noise import LOGISTIC_UNITS, UNBOUNDED, logistic
from nvpipe.demand.adaptive.records import Record, Records, record
from nvpipe.demand.compiled import kernel

# Per filter: the level's daily variance, the swing's variance, and the filter's starting share.
DRIFT = (3e-6, 3e-5, 3e-4, 2e-3, 1e-2)
SWING = (1e-4, 4e-3, 2e-3, 3e-2, 2e-2)
FIRST_SHARES = (0.25, 0.25, 0.2, 0.25, 0.05)
# Those variances are for a series with this noise. Quieter series also move less, by this power.
PACE_NOISE = 0.05
PACE_POWER = 0.65
PACE_RATE = 0.1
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
FIRST_VARIANCE = 0.15
# How fast the block's favourite filters follow those of its series: half as fast in a block of
# CROWD_SIZE. A share is spread evenly, so that no filter dies out.
CROWD_RATE = 0.05
CROWD_SIZE = 20.0
CROWD_EVEN = 0.05
# Weight of the newest day in the usual level, towards which a raised one may return.
USUAL_RATE = 0.005
# After this many days in a row beyond this error or ratio, on one side, the level jumps to them.
JUMP_DAYS = 3.0
JUMP_ERROR = 4.0
JUMP_RATIO = 8.0

FILTERS = len(DRIFT)
_BANK = record(
    ("level", FILTERS),
    ("swing", FILTERS),
    ("level_variance", FILTERS),
    ("swing_variance", FILTERS),
    ("covariance", FILTERS),
    ("share", FILTERS),
    "usual",  # slow mean of the mixed level
    "days",
    "pace",  # multiplies the filters' variances
    "far_days",  # days in a row far from the forecast, on one side
    "far_by",  # the least of their distances, as a log
)


class Levels:
    def __init__(self, series: int) -> None:
        self._banks: Records = np.zeros(series, _BANK)
        self._crowd = np.array(FIRST_SHARES)
        self.gain = np.zeros(series)
        """How much of the last day's error went into each level."""

    def predict(self, outlook: Records) -> None:
        _predict(self._banks, outlook)

    def learn(self, outlook: Records, evidence: Records, explained: Floats) -> None:
        """`explained` is the part of each error that shared effects have just taken up."""
        _learn(self._banks, self._crowd, outlook, evidence, explained, self.gain)

    def settle(
        self, outlook: Records, evidence: Records, facts: Records, units: Floats, moved: Floats
    ) -> None:
        """Start the series that first sold today; let the others jump, and add `moved` to them."""
        _settle(self._banks, self._crowd, outlook, evidence, facts, units, moved)


@kernel
def _fade(gap: float) -> float:
    return 1 - SWING_FADE if gap == 1 else float((1 - SWING_FADE) ** gap)


@kernel
def _variances(bank: Record, k: int, gap: float, fade: float) -> tuple[float, float, float]:
    """Variance of the level, of the swing, and their covariance, `gap` days on."""
    known = bank.level_variance[k]
    level_variance = min(known + gap * bank.pace * DRIFT[k], max(known, MOST_VARIANCE))
    swing_variance = fade**2 * bank.swing_variance[k] + (1 - fade**2) * bank.pace * SWING[k]
    return level_variance, swing_variance, fade * bank.covariance[k]


@kernel
def _predict(banks: Records, outlook: Records) -> None:
    for i in range(len(banks)):
        bank, out = banks[i], outlook[i]
        if not out.started:
            continue
        fade = _fade(out.gap)
        mean = square = variance = deviation = 0.0
        for k in range(FILTERS):
            lasting, passing, both = _variances(bank, k, out.gap, fade)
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
    bank: Record, k: int, out: Record, day: Record, explained: float
) -> tuple[float, float]:
    """Take a day into one filter. Returns the day's likelihood and the filter's gain."""
    fade = _fade(out.gap)
    lasting, passing, both = _variances(bank, k, out.gap, fade)
    bank.swing[k] *= fade
    doubt = lasting + passing + 2 * both
    total = doubt + out.noise + out.calendar_variance
    width = math.sqrt(total)
    offset = bank.level[k] + bank.swing[k] + explained - out.level - out.correction
    high = 1.0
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
            likelihood, gain = _update(bank, k, out, day, explained[i])
            gains[i] += bank.share[k] * gain
            ratio = min(likelihood / day.within, MOST_RATIO)
            bank.share[k] *= 1 + day.weight * TEMPER * (ratio - 1)
            total += bank.share[k]
        for k in range(FILTERS):
            bank.share[k] /= total
            votes[k] += day.weight * bank.share[k]
            bank.share[k] += day.weight * SWITCHING * (crowd[k] - bank.share[k])
        voters += day.weight
        bank.pace += PACE_RATE * ((out.noise / PACE_NOISE) ** PACE_POWER - bank.pace)
        bank.days += day.weight
        rate = max(USUAL_RATE, 1 / (1 + bank.days))
        bank.usual += day.weight * rate * (out.level - bank.usual)
    for k in range(FILTERS):
        wanted = (1 - CROWD_EVEN) * votes[k] + CROWD_EVEN * voters / FILTERS
        crowd[k] += CROWD_RATE * (wanted - voters * crowd[k]) / (voters + CROWD_SIZE)


@kernel
def _start(bank: Record, crowd: Floats, out: Record, fact: Record, sales: float) -> None:
    # One unit after many days of none is a slow mover; forty, or a sell-out, are a launch.
    lull = 0.0 if fact.sold_out_run else fact.zero_days / (fact.zero_days + 2)
    bank.usual = math.log(sales - 0.9 * lull * out.grain * min(sales, 1.0)) - out.calendar
    bank.pace = 1.0
    for k in range(FILTERS):
        bank.level[k], bank.share[k] = bank.usual, crowd[k]
        bank.level_variance[k] = FIRST_VARIANCE + 0.5 * out.grain / max(sales, 1.0)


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
            _start(bank, crowd, out, fact, units[i])
            continue
        if evidence[i].seen:
            _jump(bank, out, evidence[i], units[i], fact.smallest)
        for k in range(FILTERS):
            bank.level[k] += moved[i]
        bank.usual += moved[i]
