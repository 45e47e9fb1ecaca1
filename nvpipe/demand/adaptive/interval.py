"""The interval for a target: order statistics of past errors, widened by its uncertainty."""

import math

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.dtypes import Record, Records
from nvpipe.demand.adaptive.likelihood import LOGISTIC_UNITS, demand_at
from nvpipe.demand.adaptive.rivals import SLAB_VARIANCE
from nvpipe.demand.adaptive.shape import AT_RISK, BINS, EDGES, ENDED
from nvpipe.demand.compiled import inner, kernel

# Multiplies the level's variance: a drifting level is less sure than its filters think. Higher
# covers more, with a wider interval.
LEVEL_INFLATION = 1.8
# Errors taken to be at risk in a bin that none reached, so that an empty tail is not "hidden".
_STRAY_ERRORS = 0.3
# Below this many units a day, counting noise is most of a series' scatter.
SLOW_MOVER = 5.0


@inner
def _error_at(cumulative: Floats, chance: float) -> float:
    k = 1
    while k < BINS and cumulative[k] < chance:
        k += 1
    part = (chance - cumulative[k - 1]) / (cumulative[k] - cumulative[k - 1])
    return float(EDGES[k - 1] + min(max(part, 0.0), 1.0) * (EDGES[k] - EDGES[k - 1]))


@inner
def _rank_margin(days: float, chance: float, normal_score: float) -> float:
    """How far the binomial ranks lie from a fractile, as a share of the days."""
    return (normal_score * math.sqrt(days * chance * (1 - chance)) + 0.5) / days


@inner
def _ranks(
    counts: Floats, cumulative: Floats, fractile: float, tail: float, normal_score: float
) -> tuple[float, float]:
    """The chances between which the fractile's error lies; 0 and 1 where there is no bound.

    Sell-outs lower the number of days to that which gives the same Greenwood variance. Where they
    hide the fractile, a lower one that is in view still bounds it from below.
    """
    lowest, variance, visible, days = 0.0, 0.0, 1.0, 0.0
    for b in range(BINS):
        chance = min(cumulative[b + 1], fractile)
        variance += (1 / (1 - chance) - 1 / (1 - cumulative[b])) / visible
        days = counts[AT_RISK, 0] * chance / (1 - chance) / variance
        if days * -math.log1p(-chance) >= -math.log(tail):
            lowest = max(lowest, chance - _rank_margin(days, chance, normal_score), 0.5 / days)
        if chance >= fractile:
            break
        passed = counts[AT_RISK, b] - counts[ENDED, b]
        visible *= min((counts[AT_RISK, b + 1] + _STRAY_ERRORS) / (passed + _STRAY_ERRORS), 1.0)
    if not fractile**days <= tail:
        return lowest, 1.0
    return lowest, min(fractile + _rank_margin(days, fractile, normal_score), 1 - 0.5 / days)


@inner
def _borrowed_rank(
    own: Floats, block: Floats, cumulative: Floats, fractile: float, tail: float, score: float
) -> float:
    """The upper chance of a slow mover whose own tail is hidden, from that of its block.

    Counting noise gives slow movers' errors much the same shape. The bound is never narrower than
    the series' own days would give without any sell-out.
    """
    days = own[AT_RISK, 0]
    if not fractile**days <= tail:
        return 1.0
    unhidden = min(fractile + _rank_margin(days, fractile, score), 1 - 0.5 / days)
    return max(_ranks(block, cumulative, fractile, tail, score)[1], unhidden)


@inner
def _log_mean_sd(out: Record) -> float:
    """Standard deviation of the log mean."""
    # The errors of well-known calendar effects largely cancel; that of a new holiday does not.
    calendar = out.calendar_variance**2 / (out.calendar_variance + out.noise)
    return math.sqrt(LEVEL_INFLATION * out.level_sd**2 + calendar)


@inner
def _rounded(out: Record, demand: float) -> float:
    if demand < out.floor:
        return 0.0
    return float(np.floor(demand + 0.5)) if out.grain else demand


@kernel
def bounds(
    constants: Records,
    outlook: Records,
    rivals: Records,
    facts: Records,
    counts: Floats,
    block: Floats,
    cumulative: Floats,
    fractile: Floats,
    unknown: Bools,
    tail: float,
    normal_score: float,
    low: Floats,
    high: Floats,
) -> None:
    """Find the interval for each series' quantile of demand.

    Args:
        constants: `Constants.packed`, an array of one record.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        rivals: Series x slots, the rival hypotheses (`RIVAL`).
        facts: Per series, its running facts (`FACTS`).
        counts: Series x 2 x bins, the counts of its errors (`Shape.own`).
        block: 2 x bins, the same for the whole block.
        cumulative: Series x `EDGES`, the chance of an error below each edge.
        fractile: Per series, the level of the quantile.
        unknown: Per series, whether the day has an effect that was never met.
        tail: The chance with which each end may miss.
        normal_score: How many standard deviations out that chance lies.
        low: Per series, receives the lower end.
        high: Per series, receives the upper end, or infinity.
    """
    c = constants[0]
    for i in range(len(outlook)):
        low[i], high[i] = 0.0, np.inf
        out, p, below = outlook[i], fractile[i], cumulative[i]
        if not out.started:
            if p ** facts[i].zero_days <= tail and not facts[i].sold_out_days:
                high[i] = 0.0
            continue
        lowest, highest = _ranks(counts[i], below, p, tail, normal_score)
        if highest == 1 and out.grain and out.mean < SLOW_MOVER:
            highest = _borrowed_rank(counts[i], block, below, p, tail, normal_score)
        # Unavailable days bound the order too: it is at most what would be best if available.
        if highest == 1 and out.absent > p and p ** facts[i].zero_days <= tail:
            highest = p
        error = _error_at(below, p)
        widening = normal_score * LOGISTIC_UNITS * _log_mean_sd(out) / out.sd
        # The target allows for uncertainty about the mean; the true best order has no need to.
        centre = error * math.sqrt(out.noise) / out.sd
        if lowest > out.absent and out.absent <= tail:
            down = error - _error_at(below, lowest - out.absent)
            low[i] = _rounded(
                out, demand_at(c, out.mean, out.cv, centre - math.hypot(down, widening))
            )
        # A long run of sell-outs bounds the quantile by itself, whatever the model says.
        run = facts[i].sold_out_run
        if run >= 7 and (1 - p) ** run <= tail and out.gap <= 7:
            least = facts[i].run_least
            low[i] = max(low[i], np.floor(least) if out.grain else least)
        if highest < 1:
            up = _error_at(below, highest) - error
            high[i] = _rounded(
                out, demand_at(c, out.mean, out.cv, centre + math.hypot(up, widening))
            )
        # A rival that cannot be ruled out has a best order too.
        for j in range(rivals.shape[1]):
            rival = rivals[i, j]
            if rival.chance > tail:
                best = demand_at(c, out.mean, out.cv, centre) * math.exp(rival.shift)
                factor = math.exp(math.sqrt(2 * math.log(rival.chance / tail) * rival.variance))
                low[i] = min(low[i], _rounded(out, best / factor))
                high[i] = max(high[i], _rounded(out, best * factor))
        if unknown[i]:
            factor = math.exp(normal_score * math.sqrt(SLAB_VARIANCE / 2))
            low[i] = _rounded(out, low[i] / factor)
            high[i] = _rounded(out, high[i] * factor)
