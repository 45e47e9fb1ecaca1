"""Calendar effects, each the sum of four parts: the block's, product's, location's and its own.

Every part takes a share of each day's error in proportion to its variance: a Kalman filter with
the covariances left out. A new product thus starts with the weekdays and holidays of its
neighbours, and departs from them as far as its own sales demand.

A part stores only what the data said, in information form. Its prior is applied when it is read,
so the prior variance can be learned, and can give way where the data conflict with it.
"""

import math
from collections.abc import Mapping

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import Record, Records, record
from nvpipe.demand.adaptive.groups import BLOCK, LOCATION, OWN, TIERS, Groups
from nvpipe.demand.adaptive.regressors import FIRST_WEEKDAY, Calendar
from nvpipe.demand.adaptive.rivals import SLAB_VARIANCE
from nvpipe.demand.compiled import inlined, kernel

# `weighted` is the estimate times its information; an own part's is of the whole effect. The
# posterior mean and variance are kept for the shared parts only.
_PART = record("weighted", "information", "mean", "variance")
_COLUMN = record(
    ("first_prior", TIERS),  # variance
    ("prior", TIERS),
    ("conflict", TIERS),  # the squared standard errors beyond which an estimate widens its prior
    "surprise",  # chance that the first day shows the effect to be far outside its prior
    "score",  # the rest is working space for one group
    "information",
    "load",
    "step",
)
_WORKING = record(
    "coefficient",
    "own_variance",
    "shrinkage",  # how much of a change in the shared parts the series still follows
    "step",  # how far they have moved it
)
_WEEKDAYS = FIRST_WEEKDAY + np.arange(7)


class Effects:
    """The effect of each column of the calendar, for each series.

    `parts` is columns x groups, and holds what each group has learned. `columns` holds the priors
    of each column.
    """

    def __init__(
        self,
        c: Constants,
        groups: Groups,
        calendar: Calendar,
        prior_sd: Mapping[int, float],
        *,
        drift: float,
        shock_sd: float,
    ) -> None:
        """`prior_sd` is by kind. `shock_sd` is of what a group shares on one day by chance."""
        self._c, self._groups, self._calendar = c, groups, calendar
        self._regressors = calendar.regressors, calendar.counts
        self._drift, self._shock = drift, shock_sd**2
        self.parts: Records = np.zeros((len(calendar.kinds), groups.count), _PART)
        self.columns: Records = np.zeros(len(calendar.kinds), _COLUMN)
        by_tier = np.where(np.arange(TIERS) == BLOCK, 1.0, c.tier_ratio)
        for kind, sd in prior_sd.items():
            self.columns["first_prior"][calendar.kinds == kind] = (sd * by_tier) ** 2
        self.columns["prior"] = self.columns["first_prior"]
        self.columns["conflict"] = np.where(calendar.may_be_large, c.conflict, 1e30)
        self.start_at_priors()
        self._working: Records = np.zeros(calendar.regressors.shape, _WORKING)
        self.variances = np.zeros(groups.rows.shape)
        """Tiers x series, of the last prediction."""

    @property
    def _state(self) -> tuple[Records, Records, Records, Ints]:
        return self._c.packed, self.parts, self.columns, self._groups.rows

    def predict(self) -> Floats:
        total = np.zeros(len(self._working))
        _predict(*self._state, *self._regressors, self._working, self.variances, total)
        return total

    def learn(self, evidence: Floats, shared_weight: Floats, own_weight: Floats) -> Floats:
        """Learn from rows of score and damped information at the last prediction.

        Returns how far the shared parts moved each series.
        """
        moved, order = np.zeros(len(own_weight)), self._groups.order
        day = (
            *self._state,
            *self._regressors,
            self._working,
            self.variances,
            evidence,
            own_weight,
            moved,
        )
        _learn_shared(*day, self._drift, shared_weight, order, self._shock)
        _learn_own(*day, self._drift)
        return moved

    def learn_priors(self) -> None:
        sums = np.zeros((len(self.columns), TIERS, 2))
        _learn_priors(*self._state, self._groups.starts, self._calendar.families, sums)

    def start_at_priors(self) -> None:
        """For the groups that were not there when the priors were last learned."""
        for tier in range(OWN):
            parts = self.parts[:, self._groups.starts[tier] : self._groups.starts[tier + 1]]
            prior = self.columns["prior"][:, tier, None]
            np.copyto(parts["variance"], prior, where=parts["information"] == 0)

    def common_variance(self) -> Floats:
        """Variance of the error that each series shared with its block in the last prediction."""
        return np.asarray(self._shock + self.variances[BLOCK] + self.variances[LOCATION])

    def weekly(self, weekday: int) -> Floats:
        """The effect of a weekday against the mean of the seven."""
        week = self.coefficients(_WEEKDAYS)
        return np.asarray(week[weekday] - week.sum(axis=0) / 7)

    def total(self, chosen: Bools) -> Floats:
        """What the chosen columns added to the last prediction."""
        total = np.zeros(len(self._working))
        _total(*self._regressors, self._working, chosen, total)
        return total

    def coefficients(self, chosen: Ints) -> Floats:
        """The chosen columns x series."""
        found = np.zeros((len(chosen), len(self._working)))
        _coefficients(*self._state, chosen, found)
        return found


@inlined
def posterior(conflict: float, part: Record, centre: float, prior: float) -> tuple[float, float]:
    """A part's mean, less the prior's `centre`, and its variance.

    The prior has heavy tails: an estimate more than sqrt(conflict) standard errors out widens it.
    """
    departure = part.weighted - part.information * centre
    excess = departure**2 - conflict * part.information
    if excess > 0:
        prior = max(prior, min(excess / part.information**2, SLAB_VARIANCE))
    variance = prior / (1 + prior * part.information)
    return variance * departure, variance


@inlined
def _shared(parts: Records, k: int, rows: Ints, i: int) -> float:
    total = 0.0
    for tier in range(OWN):
        total += parts[k, rows[tier, i]].mean
    return total


@inlined
def _own_prior(c: Record, column: Record, shared: float) -> float:
    """A large effect differs more between series."""
    return float(column.prior[OWN] + (c.own_scaling * shared) ** 2)


@kernel
def _coefficients(
    constants: Records, parts: Records, columns: Records, rows: Ints, chosen: Ints, result: Floats
) -> None:
    """Add up the four parts of some effects, for each series.

    Args:
        constants: `Constants.packed`, an array of one record.
        parts: Columns x groups, what each group has learned of each effect.
        columns: Per column, its priors.
        rows: Tiers x series, the group that each series is in.
        chosen: The columns wanted.
        result: Chosen columns x series, receives the effects.
    """
    c = constants[0]
    for j, k in enumerate(chosen):
        for i in range(rows.shape[1]):
            shared = _shared(parts, k, rows, i)
            prior = _own_prior(c, columns[k], shared)
            result[j, i] = (
                shared
                + posterior(columns[k].conflict[OWN], parts[k, rows[OWN, i]], shared, prior)[0]
            )


@kernel
def _predict(
    constants: Records,
    parts: Records,
    columns: Records,
    rows: Ints,
    regressors: Records,
    counts: Ints,
    working: Records,
    variances: Floats,
    total: Floats,
) -> None:
    """Sum each series' effects for the day. Fills `working` and `variances` too.

    Args:
        constants: `Constants.packed`, an array of one record.
        parts: Columns x groups, what each group has learned of each effect.
        columns: Per column, its priors.
        rows: Tiers x series, the group that each series is in.
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
        working: Series x slots, each regressor's coefficient in the last prediction.
        variances: Tiers x series, the variance of the last prediction.
        total: Per series, receives the sum. It starts at zero.
    """
    c = constants[0]
    for i in range(len(regressors)):
        for tier in range(TIERS):
            variances[tier, i] = 0.0
        for j in range(counts[i]):
            regressor, work, column = (
                regressors[i, j],
                working[i, j],
                columns[regressors[i, j].column],
            )
            work.coefficient = work.shrinkage = work.step = 0.0
            if not column.prior[OWN]:
                continue
            shared = _shared(parts, regressor.column, rows, i)
            part = parts[regressor.column, rows[OWN, i]]
            own, work.own_variance = posterior(
                column.conflict[OWN], part, shared, _own_prior(c, column, shared)
            )
            work.coefficient = shared + own
            work.shrinkage = 1 - work.own_variance * part.information
            total[i] += regressor.value * work.coefficient
            variances[OWN, i] += regressor.value**2 * work.own_variance
            variances[OWN, i] += regressor.variance * work.coefficient**2
            for tier in range(OWN):
                variance = parts[regressor.column, rows[tier, i]].variance
                variances[tier, i] += (regressor.value * work.shrinkage) ** 2 * variance


@kernel
def _total(
    regressors: Records, counts: Ints, working: Records, chosen: Bools, total: Floats
) -> None:
    """Sum what some of the columns added to the last prediction.

    Args:
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
        working: Series x slots, each regressor's coefficient in the last prediction.
        chosen: Per column, whether it counts.
        total: Per series, receives the sum. It starts at zero.
    """
    for i in range(len(regressors)):
        for j in range(counts[i]):
            total[i] += (
                chosen[regressors[i, j].column] * regressors[i, j].value * working[i, j].coefficient
            )


@inlined
def _take_in(
    part: Record, mean: float, variance: float, score: float, information: float, load: float,
    drift: float,
) -> None:  # fmt: skip
    """Add a day's `score` and `information` to a part that had this `mean` and `variance`.

    `load` is the information times the variance of all parts in use, and `drift` is the part's
    process noise.
    """
    information /= 1 + max(load - variance * information, 0.0)
    step = variance * score / (1 + load)
    forget = 1 / (1 + drift * (part.information + information))
    part.weighted = forget * (part.weighted + information * (mean + step) + score / (1 + load))
    part.information = forget * (part.information + information)


@kernel
def _learn_shared(
    constants: Records,
    parts: Records,
    columns: Records,
    rows: Ints,
    regressors: Records,
    counts: Ints,
    working: Records,
    variances: Floats,
    evidence: Floats,
    own_weight: Floats,
    moved: Floats,
    drift: float,
    shared_weight: Floats,
    order: Ints,
    shock: float,
) -> None:
    """Update the shared `parts` with one day, and add their steps to `moved`.

    Each group learns from its series at once, and takes what it explains off their score. A series
    with no other to bear it out has its own weight in place of the shared one.

    Args:
        constants: `Constants.packed`, an array of one record.
        parts: Columns x groups, what each group has learned of each effect.
        columns: Per column, its priors.
        rows: Tiers x series, the group that each series is in.
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
        working: Series x slots, each regressor's coefficient in the last prediction.
        variances: Tiers x series, the variance of the last prediction.
        evidence: 2 x series, the score and the damped information.
        own_weight: Per series, the day's weight for its own part.
        moved: Per series, how far the shared parts have moved its prediction.
        drift: The process noise, as a share of the prior variance.
        shared_weight: Per series, the day's weight for the shared parts.
        order: Tiers x series, the series sorted by group.
        shock: The variance of what a group shares on one day by chance.
    """
    c = constants[0]
    for tier in range(OWN):
        first = end = 0
        while end < len(regressors):
            first, row, witnesses, widened = end, rows[tier, order[tier, end]], 0, False
            while end < len(regressors) and rows[tier, order[tier, end]] == row:
                i = order[tier, end]
                end += 1
                damped = shared_weight[i] * evidence[1, i]
                score = shared_weight[i] * evidence[0, i] - damped * moved[i]
                # The parts in use share one error; else each would correct all of it.
                load = damped * (variances[tier, i] + shock)
                witnesses += damped > 0
                for j in range(counts[i] if damped else 0):
                    regressor = regressors[i, j]
                    value = regressor.value * working[i, j].shrinkage
                    if value:
                        column = columns[regressor.column]
                        column.score += value * score
                        column.information += value**2 * damped
                        column.load += load
            for member in range(first, end):
                i = order[tier, member]
                for j in range(counts[i] if shared_weight[i] * evidence[1, i] else 0):
                    regressor, work = regressors[i, j], working[i, j]
                    column = columns[regressor.column]
                    if column.load:
                        # What a group shares on one day has heavy tails too: Huber's weight.
                        limit = c.shared_winsor * math.sqrt(column.information * (1 + column.load))
                        weight = limit / abs(column.score) if abs(column.score) > limit else 1.0
                        if witnesses == 1:
                            weight *= own_weight[i] / (shared_weight[i] + 1e-300)
                        weight *= not widened
                        part, prior = parts[regressor.column, row], column.prior[tier]
                        before, variance = part.mean, part.variance
                        _take_in(
                            part, before, variance, weight * column.score,
                            weight * column.information, weight * column.load, drift * prior,
                        )  # fmt: skip
                        part.mean, part.variance = posterior(
                            column.conflict[tier], part, 0.0, prior
                        )
                        column.step = part.mean - before
                        # A part whose prior gives way takes the whole surprise, so no other may.
                        widened = widened or part.variance > 2 * variance
                        column.score = column.information = column.load = 0.0
                    step = work.shrinkage * column.step
                    moved[i] += regressor.value * step
                    work.step += step


@kernel
def _learn_own(
    constants: Records,
    parts: Records,
    columns: Records,
    rows: Ints,
    regressors: Records,
    counts: Ints,
    working: Records,
    variances: Floats,
    evidence: Floats,
    own_weight: Floats,
    moved: Floats,
    drift: float,
) -> None:
    """Update each series' own `parts` with the error that the shared parts have left.

    Args:
        constants: `Constants.packed`, an array of one record.
        parts: Columns x groups, what each group has learned of each effect.
        columns: Per column, its priors.
        rows: Tiers x series, the group that each series is in.
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
        working: Series x slots, each regressor's coefficient in the last prediction.
        variances: Tiers x series, the variance of the last prediction.
        evidence: 2 x series, the score and the damped information.
        own_weight: Per series, the day's weight for its own part.
        moved: Per series, how far the shared parts have moved its prediction.
        drift: The process noise, as a share of the prior variance.
    """
    for i in range(len(regressors)):
        information = own_weight[i] * evidence[1, i]
        score = own_weight[i] * evidence[0, i] - information * moved[i]
        for j in range(counts[i] if information else 0):
            regressor, work, column = (
                regressors[i, j],
                working[i, j],
                columns[regressors[i, j].column],
            )
            if column.prior[OWN]:
                _take_in(
                    parts[regressor.column, rows[OWN, i]],
                    work.coefficient + work.step,
                    work.own_variance,
                    regressor.value * score,
                    regressor.value**2 * information,
                    information * variances[OWN, i],
                    drift * column.prior[OWN],
                )


@kernel
def _learn_priors(
    constants: Records,
    parts: Records,
    columns: Records,
    rows: Ints,
    starts: Ints,
    families: Ints,
    sums: Floats,
) -> None:
    """A Fisher scoring step for the prior variance of each family of columns, in each tier.

    This is the Fay-Herriot estimate, with the first prior counted as `prior_groups` groups.

    Args:
        constants: `Constants.packed`, an array of one record.
        parts: Columns x groups, what each group has learned of each effect.
        columns: Per column, its priors.
        rows: Tiers x series, the group that each series is in.
        starts: The first group of each tier, and then the number of groups.
        families: Per column, the first of the columns that share its prior variance.
        sums: Columns x tiers x 2 of zeros, as working space.
    """
    c = constants[0]
    for k in range(len(columns)):
        column = columns[k]
        for tier in range(TIERS if parts[k, 0].information else 0):
            for row in range(starts[tier], starts[tier + 1]):
                part, centre, prior = parts[k, row], 0.0, column.prior[tier]
                if part.information < 1e-9:
                    continue
                if tier == OWN:
                    centre = _shared(parts, k, rows, row - starts[OWN])
                    prior = _own_prior(c, column, centre)
                spread = prior + 1 / part.information
                square = min((part.weighted / part.information - centre) ** 2, c.conflict * spread)
                weight = (column.prior[tier] / spread) ** 2
                sums[families[k], tier, 0] += weight * (square - spread + column.prior[tier])
                sums[families[k], tier, 1] += weight
    for k in range(len(columns)):
        for tier in range(TIERS):
            first, family = columns[k].first_prior[tier], families[k]
            total, weight = sums[family, tier, 0], sums[family, tier, 1]
            learned = (c.prior_groups * first + total) / (c.prior_groups + weight)
            columns[k].prior[tier] = max(learned, columns[k].prior[tier] / 2, first / 100)
        for tier in range(OWN):
            for row in range(starts[tier], starts[tier + 1]):
                part = parts[k, row]
                part.mean, part.variance = posterior(
                    columns[k].conflict[tier], part, 0.0, columns[k].prior[tier]
                )
