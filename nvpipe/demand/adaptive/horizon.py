"""Where the level will be in the weeks ahead, learned from where it went after earlier weeks.

The filters are judged by the next day alone, so they would carry a passing swing on for weeks. At
the start of each week, their forecasts of the next four weeks are put aside. When one of those
weeks is over, its error teaches two things for that lead time:

- how far the level returns to its running means, and how far it follows the season of earlier
  years. A regression learns this for the block;
- how large the error of a whole week is, beside the variance that the filters gave it. This is the
  error that the days of an order have in common.
"""

import math

import numpy as np

from nvpipe._arrays import Floats, Singles
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import RIVAL, Records
from nvpipe.demand.adaptive.groups import TIERS, Groups
from nvpipe.demand.adaptive.level import Levels
from nvpipe.demand.adaptive.regression import Feature, Regression
from nvpipe.demand.adaptive.weeks import FARTHEST, RATES, Weeks, week_of
from nvpipe.demand.compiled import kernel

# The weeks ahead that are learned. Later ones are treated as the last of these.
LEADS = 4
# A week's error counts as at most this many standard deviations (Huber's constant).
WINSOR = 2.0
# The share of a level's variance that it has in common with the block.
COMMON = 0.2
# Bounds on the factor by which a level's variance is corrected.
LEAST_SPREAD, MOST_SPREAD = 0.2, 5.0

# A forecast that is put aside has the level, its variance, and then the features.
_LEVEL, _VARIANCE, _FEATURES = range(3)


def _regression(c: Constants, series: int, lead: int) -> Regression:
    # The further ahead, the more there is that the filters do not know.
    sd, guess = c.ahead_sd * (lead + 1), c.ahead_guess * (lead + 1)
    features = {
        "drift": Feature(c.drift_sd * np.sqrt(lead + 1)),
        "correction": Feature(c.lasting_sd, 1, c.lasting_sd),
        "fast": Feature(sd, 1, c.ahead_guess),
        "medium": Feature(sd),
        "slow": Feature(sd, 1, guess),
        "season": Feature(c.season_sd, TIERS, c.season_guess),
    }
    return Regression(c, series, features)


class Horizon:
    """`fits` and the rows of `own` and `block` are by lead time, in weeks."""

    def __init__(self, c: Constants, groups: Groups, levels: Levels) -> None:
        series = groups.rows.shape[1]
        self._c, self._levels = c, levels
        self.weeks = Weeks(groups)
        self.fits = [_regression(c, series, lead) for lead in range(LEADS)]
        self.own = np.zeros((LEADS, 2, series))
        """Each series' factor for its variance, as the sums above and below the line."""
        self.block = np.zeros((LEADS, 2))
        width = _FEATURES + len(self.fits[0].coefficients)
        self.pending = np.zeros((LEADS, LEADS, series, width), np.float32)
        """The forecasts that are put aside: a ring of weeks x lead times x series x figures."""

    def predict(
        self, last: int, period: int, today: int, outlook: Records
    ) -> tuple[Floats, Floats]:
        """What to add to the filters' level for a day, and by what to multiply its variance."""
        shift, spread = np.zeros(len(outlook)), np.ones(len(outlook))
        beyond = (today - last - period) / 7
        if beyond <= 0:
            return shift, spread
        # The next period needs no correction. From there it runs straight to each week's middle.
        middles = [0, *(np.arange(LEADS) + (7 - period) / 14)]
        figures = np.zeros(self.pending.shape[2:], np.float32)
        self._describe(last, today, outlook, figures)
        for lead, fit in enumerate(self.fits):
            if weight := np.interp(beyond, middles, np.eye(LEADS + 1)[lead + 1]):
                shift += weight * (figures[:, _FEATURES:] * fit.coefficients).sum(axis=1)
                spread += weight * (self._spread(lead) - 1)
        # The weeks are averaged in logs, and the mean of demand lies above that.
        shift += self._c.spread_lift * min(beyond, 1) * spread * outlook["level_variance"]
        return np.clip(shift, -FARTHEST, FARTHEST), spread

    def turn_week(self, last: int, period: int, today: int, outlook: Records) -> None:
        """Before a week's first day is learned: learn from the last week, and look ahead anew."""
        ended, week = int(self.weeks.span[1]), week_of(today)
        means, precisions = self.weeks.begin(week)
        for lead in range(LEADS):
            self._learn(lead, ended, self.pending[(ended - lead) % LEADS, lead], means, precisions)
        for skipped in range(max(ended + 1, week - LEADS), week):
            self.pending[skipped % LEADS] = 0
        ahead, rivals = outlook.copy(), np.zeros((len(outlook), 2), RIVAL)
        for lead, into in enumerate(self.pending[week % LEADS]):
            target = today + 7 * lead + (7 - period) // 2
            ahead["gap"] = outlook["gap"] + target - today
            self._levels.predict(ahead, rivals)
            self._describe(last, target, ahead, into)

    def _describe(self, origin: int, target: int, outlook: Records, into: Singles) -> None:
        fade = math.exp(-self._c.long_rate * (target - origin - 1))
        season = self.weeks.seasonal_change(origin, target)
        _describe(self._c.packed, self.weeks.series, outlook, season, fade, into)

    def _spread(self, lead: int) -> Floats:
        """A series' factor is shrunk to its block's, and that to 1."""
        own, weight = self.own[lead], self._c.spread_weight
        block = (self.block[lead, 0] + weight) / (self.block[lead, 1] + weight)
        found = (own[0] + weight * block) / (own[1] + weight)
        return np.asarray(np.clip(found, LEAST_SPREAD, MOST_SPREAD))

    def _learn(
        self, lead: int, week: int, made: Singles, means: Floats, precisions: Floats
    ) -> None:
        """Compare a week's `means` with the forecasts that were `made` at one lead time."""
        if not made[:, _VARIANCE].any():
            return
        fit, evidence = self.fits[lead], np.zeros((2, len(means)))
        fit.matrix[:] = made[:, _FEATURES:]
        errors = means - made[:, _LEVEL] - fit.predict()
        variance = made[:, _VARIANCE].astype(np.float64)
        sums = self.own[lead], self.block[lead]
        _weigh(self._c.packed, errors, precisions, variance, self._spread(lead), *sums, evidence)
        # Successive forecasts of longer lead times overlap, and so tell less.
        fit.learn(week, evidence / math.sqrt(lead + 1), COMMON * variance)


@kernel
def _describe(
    constants: Records,
    series: Records,
    outlook: Records,
    season: Floats,
    fade: float,
    into: Singles,
) -> None:
    """Write the filters' forecast on the scale of `Weeks`, its variance, and its features.

    Args:
        constants: `Constants.packed`, an array of one record.
        series: Per series, its running means (`Weeks.series`).
        outlook: Per series, the filters' forecast (`OUTLOOK`).
        season: Series x tiers, the change up to that day in earlier years.
        fade: The share of the correction that is left by then.
        into: Series x figures. The features are in the order of `_regression`.
    """
    for i in range(len(series)):
        one, out = series[i], outlook[i]
        level = out.level - one.in_level + fade * one.correction
        into[i, _LEVEL], into[i, _VARIANCE] = level, out.level_variance * out.started
        trust = one.days / (one.days + constants[0].ahead_days)
        into[i, _FEATURES], into[i, _FEATURES + 1] = trust, trust * one.correction
        for k in range(len(RATES)):
            distance = min(max(one.means[k] - level, -FARTHEST), FARTHEST)
            into[i, _FEATURES + 2 + k] = trust * distance
        for tier in range(TIERS):
            into[i, _FEATURES + 2 + len(RATES) + tier] = trust * season[i, tier]


@kernel
def _weigh(
    constants: Records,
    errors: Floats,
    precisions: Floats,
    variance: Floats,
    spread: Floats,
    own: Floats,
    block: Floats,
    evidence: Floats,
) -> None:
    """Turn a week's errors into `evidence` for the regression, and add them to the spread's sums.

    Args:
        constants: `Constants.packed`, an array of one record.
        errors: Per series, the week's mean less its forecast.
        precisions: Per series, the precision of that mean, or 0 if there is none.
        variance: Per series, the variance that the filters gave the forecast, or 0.
        spread: Per series, the factor by which that variance is corrected so far.
        own: 2 x series, the sums for that factor.
        block: The two sums for the whole block.
        evidence: 2 x series of zeros, receives the score and the information.
    """
    c = constants[0]
    for part in range(2):
        block[part] *= 1 - c.ahead_forgetting
    for i in range(len(errors)):
        if not (variance[i] > 0 and precisions[i] > 1e-3):
            continue
        error, noise = errors[i], 1 / precisions[i]
        expected = spread[i] * variance[i] + noise
        evidence[1, i] = min(WINSOR * math.sqrt(expected) / (abs(error) + 1e-12), 1.0) / expected
        evidence[0, i] = evidence[1, i] * error
        weight = variance[i] / (2 * expected**2)
        for part, term in enumerate((min(error**2, c.conflict * expected) - noise, variance[i])):
            own[part, i] += weight * term - c.ahead_forgetting * own[part, i]
            block[part] += weight * term
