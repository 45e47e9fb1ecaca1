"""Each series' demand week by week, in logs and without the calendar's effects."""

import numpy as np

from nvpipe._arrays import Floats, Ints, Singles
from nvpipe.demand.adaptive.dtypes import Records, record
from nvpipe.demand.adaptive.groups import TIERS, Groups
from nvpipe.demand.compiled import inner, kernel
from nvpipe.demand.panel import YEARS

# The newest day's weight in three running means, of about ten days, six weeks and eight months.
RATES = (0.1, 0.025, 0.004)
WEEKS_A_YEAR = 365.25 / 7
# A time of the year is the weeks within this distance of it, weighted by their nearness.
SEASON_REACH = 2.0
# The precision that a change in earlier years needs to count half.
SEASON_RIDGE = 10.0
# How far even a good seller's week strays from its season, as a variance.
WEEK_VARIANCE = 0.01
# No change is taken to be larger than this, in log units.
FARTHEST = 1.5

_KEPT = 53 * YEARS + 4
_SERIES = record(
    "in_level",  # the drivers' effects that have been moved into the level
    ("means", len(RATES)),
    "correction",  # its mean over the last week or so
    "days",
    "sum",  # this and the rest are sums over the week under way
    "weight",
    "noise",
)


def week_of(ordinal: int) -> int:
    """Weeks begin on Mondays."""
    return (ordinal - 1) // 7


class Weeks:
    """`series` has running means. `past` is a ring of weeks x (mean, precision) x series."""

    def __init__(self, groups: Groups) -> None:
        self._groups, series = groups, groups.rows.shape[1]
        self.series: Records = np.zeros(series, _SERIES)
        self.past = np.zeros((_KEPT, 2, series), np.float32)
        self.span = np.zeros(2, np.int64)
        """The first week, and the one under way."""

    def kept(self, first: int, until: int) -> list[Singles]:
        """The parts of the ring that the days between these ordinals can have filled."""
        start, weeks = week_of(first) % _KEPT, min(week_of(until) - week_of(first), _KEPT)
        return [self.past[start : start + weeks], self.past[: max(start + weeks - _KEPT, 0)]]

    def learn(self, period: int, outlook: Records, evidence: Records, absorbed: Floats) -> None:
        _learn(self.series, period, outlook, evidence, absorbed)

    def begin(self, week: int) -> tuple[Floats, Floats]:
        """End the week under way. Returns its means and their precisions, 0 where it has none."""
        sums, (first, ended) = self.series, self.span.tolist()
        means = sums["sum"] / np.maximum(sums["weight"], 1e-9)
        precisions = np.minimum(sums["weight"], 1) * sums["weight"] ** 2 / (sums["noise"] + 1e-9)
        sums["sum"] = sums["weight"] = sums["noise"] = 0
        if first:
            self.past[np.arange(ended, min(week, ended + _KEPT)) % _KEPT] = 0
            self.past[ended % _KEPT] = means, precisions
        self.span[:] = first or week, week
        return means, precisions

    def seasonal_change(self, origin: int, target: int) -> Floats:
        """Series x tiers: how demand changed between these two dates in earlier years."""
        first, now = self.span.tolist()
        change = np.zeros((len(self.series), TIERS))
        # A level rests on the days before its origin. Week 0 is centred on the ordinal 4.
        weeks = (np.array([origin - 3, target]) - 4) / 7
        years = [weeks - year * WEEKS_A_YEAR for year in range(1, YEARS + 1)]
        if times := [pair for pair in years if pair[0] > first]:
            known = max(first + 1, now - _KEPT), now
            sums = np.zeros((2, self._groups.count))
            _seasonal_change(self.past, np.array(times), *known, self._groups.rows, sums, change)
        return change


@kernel
def _learn(
    series: Records, period: int, outlook: Records, evidence: Records, absorbed: Floats
) -> None:
    """Add one day to the running means and the week's sums.

    Args:
        series: Per series, those means and sums.
        period: The days from one period to the next.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
        absorbed: Per series, the drivers' effects that move into its level today.
    """
    for i in range(len(series)):
        one, out, day = series[i], outlook[i], evidence[i]
        if not day.seen:
            continue
        # The score is bounded, so one large order counts as a merely good day.
        value = out.level + out.correction - one.in_level + day.score * out.sd**2
        one.in_level += absorbed[i]
        one.days += day.available
        for k in range(len(RATES)):
            rate = max(day.available * period * RATES[k], day.available / (one.days + 1e-9))
            one.means[k] += rate * (value - one.means[k])
        one.correction += min(period / 5, 1) * (out.correction - one.correction)
        one.sum += day.available * value
        one.weight += day.available
        one.noise += day.available**2 * (out.noise + out.calendar_variance)


@inner
def _around(past: Singles, i: int, time: float, first: int, end: int) -> tuple[float, float]:
    """A series' mean over the weeks near a time, and its variance."""
    total, weights = 0.0, 1e-9
    for week in range(int(time - SEASON_REACH) + 1, int(time + SEASON_REACH) + 1):
        if first <= week < end:
            weight = past[week % _KEPT, 1, i]
            weight *= (1 - abs(week - time) / SEASON_REACH) / (1 + weight * WEEK_VARIANCE)
            total += weight * past[week % _KEPT, 0, i]
            weights += weight
    return total / weights, 1 / weights


@kernel
def _seasonal_change(
    past: Singles, times: Floats, first: int, end: int, rows: Ints, sums: Floats, change: Floats
) -> None:
    """Average the changes between pairs of times, for each group, and shrink them towards 0.

    Args:
        past: Weeks x (mean, precision) x series, as a ring.
        times: Years x 2, the times to compare, in weeks.
        first: The first week that may be read.
        end: The week after the last.
        rows: Tiers x series, the group that each series is in.
        sums: 2 x groups of zeros, as working space.
        change: Series x tiers, receives the result.
    """
    for i in range(rows.shape[1]):
        for year in range(len(times)):
            start, start_variance = _around(past, i, times[year, 0], first, end)
            finish, finish_variance = _around(past, i, times[year, 1], first, end)
            precision = 1 / (start_variance + finish_variance)
            for tier in range(TIERS):
                sums[0, rows[tier, i]] += precision * min(max(finish - start, -FARTHEST), FARTHEST)
                sums[1, rows[tier, i]] += precision
    for i in range(rows.shape[1]):
        for tier in range(TIERS):
            change[i, tier] = sums[0, rows[tier, i]] / (sums[1, rows[tier, i]] + SEASON_RIDGE)
