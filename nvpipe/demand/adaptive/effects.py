"""Calendar effects, each the sum of four parts: the block's, product's, location's and its own.

Every part has a mean and a variance, and takes a share of each day's error in proportion to that
variance: a Kalman filter with the covariances left out. A new product thus starts with the
weekdays and holidays of its neighbours, and departs from them as far as its own sales demand.
The better it knows its own part, the less it moves the shared ones or is moved by them.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive.groups import BLOCK, LOCATION, OWN, TIERS, Groups
from nvpipe.demand.adaptive.records import Record, Records, record
from nvpipe.demand.adaptive.terms import FIRST_WEEKDAY, Calendar
from nvpipe.demand.compiled import kernel

# A large effect differs more between series: this share of it adds to a series' prior deviation.
OWN_SCALING = 0.3

_PART = record("mean", "information")
_WORKING = record(
    "effect",
    "own_variance",
    "reach",  # how much of a change in the shared parts the series still follows
    "shift",  # that change
)
_COLUMN = record(("prior", TIERS), "drift", "slope", "curve", "crowding", "step")


class Prior(NamedTuple):
    """Standard deviation of each part before any data. A part with none is left out."""

    block: float
    product: float = 0.0
    location: float = 0.0
    own: float = 0.0
    drift: float = 0.0
    """Share of the prior variance that is added each time a part is used."""


class Effects:
    def __init__(
        self, groups: Groups, calendar: Calendar, priors: Mapping[int, Prior], shock: float
    ) -> None:
        """`shock` is the standard deviation of what a group shares on one day by chance."""
        kinds = calendar.kinds
        self._groups = groups
        self._terms = calendar.terms, calendar.counts
        self._shock = shock**2
        self._parts: Records = np.zeros((len(kinds), groups.count), _PART)
        self._columns: Records = np.zeros(len(kinds), _COLUMN)
        for kind, prior in priors.items():
            self._columns["prior"][kinds == kind] = np.square(prior[:TIERS])
            self._columns["drift"][kinds == kind] = prior.drift
        self._working: Records = np.zeros(calendar.terms.shape, _WORKING)
        self.doubt = np.zeros(groups.rows.shape)
        """Tiers x series: the variance of the last prediction."""

    def predict(self) -> Floats:
        return _predict(
            self._parts, self._columns, self._groups.rows, *self._terms, self._working, self.doubt
        )

    def learn(self, score: Floats, information: Floats, stiffness: Floats) -> Floats:
        """Learn from the last prediction. Returns how far the shared parts moved each series."""
        parts, columns, groups = self._parts, self._columns, self._groups
        left = score.copy()
        moved = _learn_shared(
            parts,
            columns,
            groups.rows,
            groups.order,
            *self._terms,
            self._working,
            self.doubt,
            self._shock,
            left,
            information,
            stiffness,
        )
        _learn_own(
            parts, columns, groups.rows, *self._terms, self._working, self.doubt, left, information
        )
        return moved

    def common_variance(self) -> Floats:
        """Variance of the error that each series shared with its block in the last prediction."""
        return np.asarray(self._shock + self.doubt[BLOCK] + self.doubt[LOCATION])

    def weekly(self, weekday: int) -> Floats:
        """The effect of a weekday against the mean of the seven."""
        return _weekly(self._parts, self._groups.rows, weekday)

    def total(self, chosen: Bools) -> Floats:
        """What the chosen columns added to the last prediction."""
        return _total(*self._terms, self._working, chosen)

    def coefficients(self, columns: Ints) -> Floats:
        """Series x columns."""
        means = self._parts["mean"][columns]
        return np.asarray(means[:, self._groups.rows].sum(axis=1).T)


@kernel
def _variance(part: Record, prior: float) -> float:
    return float(prior / (1 + prior * part.information))


@kernel
def _take_in(part: Record, information: float, drift: float) -> None:
    information += part.information
    part.information = information / (1 + drift * information)


@kernel
def _predict(
    parts: Records,
    columns: Records,
    rows: Ints,
    terms: Records,
    counts: Ints,
    working: Records,
    doubt: Floats,
) -> Floats:
    total = np.zeros(len(terms))
    for i in range(len(terms)):
        for tier in range(TIERS):
            doubt[tier, i] = 0.0
        for j in range(counts[i]):
            term, work, column = terms[i, j], working[i, j], columns[terms[i, j].column]
            coefficient = 0.0
            for tier in range(TIERS):
                if column.prior[tier]:
                    coefficient += parts[term.column, rows[tier, i]].mean
            work.effect, work.reach, work.shift = term.value * coefficient, 1.0, 0.0
            total[i] += work.effect
            if column.prior[OWN]:
                prior = column.prior[OWN] + (OWN_SCALING * coefficient) ** 2
                work.own_variance = _variance(parts[term.column, rows[OWN, i]], prior)
                work.reach = work.own_variance / prior
                doubt[OWN, i] += term.value**2 * work.own_variance
            for tier in range(OWN):
                if column.prior[tier]:
                    variance = _variance(parts[term.column, rows[tier, i]], column.prior[tier])
                    doubt[tier, i] += (term.value * work.reach) ** 2 * variance
    return total


@kernel
def _total(terms: Records, counts: Ints, working: Records, chosen: Bools) -> Floats:
    total = np.zeros(len(terms))
    for i in range(len(terms)):
        for j in range(counts[i]):
            total[i] += chosen[terms[i, j].column] * working[i, j].effect
    return total


@kernel
def _weekly(parts: Records, rows: Ints, weekday: int) -> Floats:
    by_row = np.zeros(parts.shape[1])
    for other in range(7):
        weight = (other == weekday) - 1 / 7
        for row in range(len(by_row)):
            by_row[row] += weight * parts[FIRST_WEEKDAY + other, row].mean
    effect = np.zeros(rows.shape[1])
    for tier in range(TIERS):
        for i in range(len(effect)):
            effect[i] += by_row[rows[tier, i]]
    return effect


@kernel
def _step(part: Record, column: Record, prior: float) -> None:
    """Move a shared part by what its group has gathered in the column, and clear that."""
    variance = _variance(part, prior)
    column.step = variance * column.slope / (1 + column.crowding)
    part.mean += column.step
    others = max(column.crowding - variance * column.curve, 0.0)
    _take_in(part, column.curve / (1 + others), column.drift * prior)
    column.slope = column.curve = column.crowding = 0.0


@kernel
def _learn_shared(
    parts: Records,
    columns: Records,
    rows: Ints,
    order: Ints,
    terms: Records,
    counts: Ints,
    working: Records,
    doubt: Floats,
    shock: float,
    score: Floats,
    information: Floats,
    stiffness: Floats,
) -> Floats:
    """Each group learns from its series at once, and takes what it explains off their score."""
    moved = np.zeros(len(terms))
    for tier in range(OWN):
        first = end = 0
        while end < len(terms):
            first, row = end, rows[tier, order[tier, end]]
            while end < len(terms) and rows[tier, order[tier, end]] == row:
                i = order[tier, end]
                end += 1
                for j in range(counts[i] if information[i] else 0):
                    column = columns[terms[i, j].column]
                    value = terms[i, j].value * working[i, j].reach
                    if column.prior[tier]:
                        column.slope += value * score[i]
                        column.curve += value**2 * information[i]
                        # The parts in use share one error; else each would correct all of it.
                        column.crowding += stiffness[i] * (doubt[tier, i] + shock)
            for member in range(first, end):
                i, shift = order[tier, member], 0.0
                for j in range(counts[i] if information[i] else 0):
                    column = columns[terms[i, j].column]
                    if column.prior[tier]:
                        if column.crowding:
                            _step(parts[terms[i, j].column, row], column, column.prior[tier])
                        working[i, j].shift += column.step
                        shift += terms[i, j].value * working[i, j].reach * column.step
                moved[i] += shift
                score[i] -= stiffness[i] * shift
    return moved


@kernel
def _learn_own(
    parts: Records,
    columns: Records,
    rows: Ints,
    terms: Records,
    counts: Ints,
    working: Records,
    doubt: Floats,
    score: Floats,
    information: Floats,
) -> None:
    for i in range(len(terms)):
        crowding = information[i] * doubt[OWN, i]
        for j in range(counts[i] if information[i] else 0):
            term, column = terms[i, j], columns[terms[i, j].column]
            if column.prior[OWN]:
                part, curve = parts[term.column, rows[OWN, i]], term.value**2 * information[i]
                part.mean += working[i, j].own_variance * term.value * score[i] / (1 + crowding)
                part.mean -= (1 - working[i, j].reach) * working[i, j].shift
                others = max(crowding - working[i, j].own_variance * curve, 0.0)
                _take_in(part, curve / (1 + others), column.drift * column.prior[OWN])
