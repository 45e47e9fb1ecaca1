"""The scatter of demand around its mean, and what a day's sales say about both.

Demand is a shifted gamma variable, rounded for counted goods. That is close to a Poisson or a
negative binomial, even for slow movers, and it needs no unit. The cube root of Wilson and Hilferty
makes it symmetric. The error on that scale is taken as logistic: its tails forgive outliers, and
a count, a zero and a sell-out are all just intervals with a closed form.
"""

import math

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.history import HIDDEN_MULTIPLE
from nvpipe.demand.adaptive.records import Record, Records, record
from nvpipe.demand.compiled import kernel

# The logistic curve is closest to the normal one at this many units per standard deviation.
LOGISTIC_UNITS = 1.7
# Relative variance beyond Poisson that a series starts from.
EXTRA_VARIANCE = 0.03
# Skew over spread: 1 for a Poisson, and 2 for a gamma, which would leave no room for zeros.
SKEW_RATIO = 1.1
# Beyond this skew the cube root no longer makes a gamma symmetric.
MOST_SKEW = 4.5
# The chance of any sale moves in step with a small mean, so however large the spread, a day's
# variance about the log mean levels off here.
MOST_LOG_NOISE = 5.0
# Errors are cut off here, in logistic units: beyond it a day is only "very far out".
FARTHEST_ERROR = 14.0
# The most that one day can say about the noise. Lower resists outliers, and follows slower.
MOST_NOISE_SCORE = 4.0
# Demand after a sell-out is taken to lie within this log ratio of what the hour suggests.
# Narrower gains a little when the hours are right, and loses a lot when they are not.
HOUR_DOUBT = 0.9
# The hour of a sell-out multiplies the sales by no more than the inverse of this.
LEAST_SHARE_SEEN = 0.15
# Weight of the newest day in how far the evidence on level and on noise overlap.
OVERLAP_RATE = 0.02
# Brakes on what many series teach at once, about the mean and the noise. Lower learns a surprise
# sooner; below 1 a large block overshoots and swings.
MEAN_BRAKE = 1.5
NOISE_BRAKE = 2.0

OVERLAP = record("level", "both")

# An error that stands for "no bound".
UNBOUNDED = 60.0
_NARROWEST = 1e-3
# Fisher information of a logistic error about the log of its scale.
_SCALE_INFORMATION = (3 + math.pi**2) / 9
# Gauss-Laguerre rule for the mean of a tail: the share of it beyond each node, and a weight.
_TAIL_NODES = tuple(
    (math.exp(-node), float(weight))
    for node, weight in zip(*np.polynomial.laguerre.laggauss(3), strict=True)
)


@kernel
def logistic(error: float) -> float:
    return 1 / (1 + math.exp(-error))


@kernel
def error_of(out: Record, demand: float) -> float:
    """How far a demand is from the forecast, on the standard logistic scale."""
    standard = (demand / out.mean - 1) / out.spread
    root = np.cbrt(1 + standard * out.skew / 2)
    return float(LOGISTIC_UNITS * ((root - 1) * 6 / out.skew + out.skew / 6))


@kernel
def demand_at(out: Record, error: float) -> float:
    root = 1 + (error / LOGISTIC_UNITS - out.skew / 6) * out.skew / 6
    return float(out.mean * (1 + out.spread * (root**3 - 1) * 2 / out.skew))


@kernel
def spread_out(outlook: Records, log_noise: Floats) -> None:
    """Complete each forecast, given the log of its noise over the starting value."""
    for i in range(len(outlook)):
        out = outlook[i]
        if not out.started:
            continue
        doubt = out.level_variance + out.calendar_variance
        out.mean = math.exp(out.level + out.calendar + out.correction)
        poisson = min(out.grain / out.mean, 100.0)
        factor = math.exp(2 * min(max(log_noise[i], -6.0), 2.5))
        noise = factor * (poisson + EXTRA_VARIANCE)
        out.spread = math.sqrt(noise + doubt)
        out.skew = min(SKEW_RATIO * out.spread, MOST_SKEW)
        out.noise = noise / (1 + noise / MOST_LOG_NOISE)
        out.width = math.sqrt(out.noise + doubt)


@kernel
def _bounds(out: Record, sales: float, sold_out: bool, share_seen: float) -> tuple[float, float]:
    """The errors between which the day's demand lies."""
    if sales <= 0:
        return -UNBOUNDED, max(error_of(out, out.floor), -FARTHEST_ERROR)
    half = min(out.grain / 2, sales / 2)
    least, most = sales - half, sales + half
    if sold_out and share_seen < 1:
        share = max(share_seen, LEAST_SHARE_SEEN)
        rest = sales * (1 - share) / share
        doubt = math.exp(math.sqrt(HOUR_DOUBT**2 + out.grain / max(sales, 1.0)))
        least, most = least + max(rest / doubt - out.grain, 0.0), most + rest * doubt
    lower = min(max(error_of(out, least), -FARTHEST_ERROR), FARTHEST_ERROR)
    if sold_out and not share_seen < 1:
        if out.ceiling == np.inf:
            return lower, UNBOUNDED
        most = max(out.ceiling, HIDDEN_MULTIPLE * sales) + half
    upper = error_of(out, most) if most > least else lower
    return lower, min(max(upper, lower + _NARROWEST), FARTHEST_ERROR + 1)


@kernel
def weigh(
    outlook: Records, units: Floats, sold_out: Bools, share_seen: Floats, evidence: Records
) -> None:
    """Turn a day's sales into evidence."""
    for i in range(len(outlook)):
        out, day = outlook[i], evidence[i]
        day.seen = out.started and (units[i] > 0 or (units[i] <= 0 and not sold_out[i]))
        if not day.seen:
            day.weight = day.score = day.information = day.stiffness = day.miss = 0.0
            day.noise_score = day.noise_information = day.noise_stiffness = 0.0
            continue
        lower, upper = _bounds(out, units[i], sold_out[i], share_seen[i])
        low, high = logistic(lower), logistic(upper)
        day.zero, day.hidden = units[i] <= 0, sold_out[i] and not share_seen[i] < 1
        day.lower, day.upper, day.below, day.within = lower, upper, low, high - low
        on_shelf = (1 - out.absent) * day.within
        day.weight = on_shelf / (on_shelf + out.absent) if day.zero else 1.0

        slope = LOGISTIC_UNITS / out.width
        low_density, high_density = low * (1 - low), high * (1 - high)
        middle = (low + high) / 2
        day.miss = math.log(middle / (1 - middle)) / slope
        day.score = day.weight * slope * (low + high - 1)
        day.information = day.weight * slope**2 * (low_density + high_density)
        least = MEAN_BRAKE * abs(low + high - 1) / (max(lower, -upper, 0.0) + 1)
        day.stiffness = max(day.information, day.weight * slope**2 * least)

        share = out.noise / out.width**2
        stretch = (lower * low_density - upper * high_density) / day.within
        if out.jumping * day.score > 0:
            share = 0.0  # Another miss on the same side speaks of the level, not of the noise.
        day.noise_score = day.weight * share * min(stretch, MOST_NOISE_SCORE)
        day.noise_information = day.weight * share**2 * _SCALE_INFORMATION * (1 - day.within)
        day.noise_stiffness = max(day.noise_information, NOISE_BRAKE * day.noise_score)


@kernel
def separate(overlaps: Records, outlook: Records, evidence: Records) -> None:
    """Take out of the evidence on the noise what a change of level would explain as well.

    With a stock of one, a day only shows whether anything sold. Level and noise would then wander
    off together, since many pairs of them give the same chance of a sale.
    """
    for i in range(len(overlaps)):
        overlap, day = overlaps[i], evidence[i]
        if not day.seen:
            continue
        level, scatter = day.score * outlook[i].width, day.noise_score
        day.noise_score -= level * overlap.both / (overlap.level + 2)
        keep = 1 - OVERLAP_RATE * day.weight
        overlap.level = keep * overlap.level + level**2
        overlap.both = keep * overlap.both + level * scatter


@kernel
def hidden_demand(outlook: Records, evidence: Records, units: Floats, sold_out: Bools) -> Floats:
    """Expected demand of each series that sold out, given that it did."""
    result, count = np.empty(len(units)), 0
    for i in range(len(units)):
        out, day = outlook[i], evidence[i]
        if not sold_out[i] or np.isnan(units[i]):
            continue
        expected = out.mean * (1 - out.absent)
        if day.seen:
            expected = 0.0
            for share, weight in _TAIL_NODES:
                beyond = 1 - day.below - day.within * (1 - share)
                expected += weight * max(demand_at(out, math.log(1 / beyond - 1)), units[i])
        result[count] = max(expected, units[i])
        count += 1
    return result[:count].copy()
