"""Calendar effects, each the sum of four parts: the block's, product's, location's and series' own.

Every part has a mean and a variance, and takes a share of each day's error in proportion to that
variance: a Kalman filter with the covariances left out. A new product thus starts with the
weekdays and holidays of its neighbours, and departs from them as far as its own sales demand.
"""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive.records import Records, kernel
from nvpipe.demand.adaptive.terms import FIRST_WEEKDAY

TIERS = 4
_OWN = TIERS - 1

# A part stores the variance it has lost, so that untouched memory stands for the prior.
_PART = np.dtype([("mean", "f8"), ("learned", "f8")])


@dataclass(frozen=True)
class Groups:
    """Tiers x series: block, product, location and the series itself."""

    rows: Ints
    """The group of each series, numbered through all tiers."""
    order: Ints
    """The series, sorted by group."""

    @classmethod
    def of(cls, product: Ints, location: Ints) -> "Groups":
        series = len(product)
        codes = np.array([np.zeros(series), product, location, np.arange(series)], np.int64)
        sizes = codes.max(axis=1, initial=0) + 1
        rows = codes + (np.cumsum(sizes) - sizes)[:, None]
        return cls(rows, np.argsort(rows, axis=1, kind="stable"))

    @property
    def count(self) -> int:
        return int(self.rows.max(initial=0)) + 1


@dataclass(frozen=True)
class Prior:
    size: Floats
    """Kinds x tiers: standard deviation of a part before any data."""
    drift: Floats
    """Per kind, the share of the prior variance that returns each time a part is used."""
    shock: float
    """Standard deviation of what a group's series share on one day by chance."""


class Effects:
    def __init__(self, groups: Groups, kinds: Ints, prior: Prior) -> None:
        self._groups = groups
        self._parts: Records = np.zeros((len(kinds), groups.count), _PART)
        self._variance = np.ascontiguousarray(prior.size[kinds].T ** 2)
        self._drift = prior.drift[kinds]
        self._shock = prior.shock**2

    def predict(self, terms: Records, counts: Ints) -> tuple[Floats, Floats]:
        """Each series' total effect, and tiers x series of its variance."""
        return _predict(self._parts, self._variance, self._groups.rows, terms, counts)

    def learn(
        self, terms: Records, counts: Ints, doubt: Floats, score: Floats, information: Floats
    ) -> Floats:
        """Returns how far the shared parts moved each series' total."""
        return _learn(
            self._parts,
            self._variance,
            self._drift,
            self._shock,
            self._groups.rows,
            self._groups.order,
            terms,
            counts,
            doubt,
            score,
            information,
        )

    def weekly(self, weekday: int) -> Floats:
        """The effect of a weekday against the mean of the seven."""
        return _weekly(self._parts, self._groups.rows, weekday)

    def total(self, terms: Records, counts: Ints, chosen: Bools) -> Floats:
        """The effect of the chosen columns alone."""
        return _total(self._parts, self._groups.rows, terms, counts, chosen)

    def coefficients(self, columns: Ints) -> Floats:
        """Series x columns."""
        means = self._parts["mean"][columns]
        return np.asarray(means[:, self._groups.rows].sum(axis=1).T)


@kernel
def _predict(
    parts: Records, prior: Floats, rows: Ints, terms: Records, counts: Ints
) -> tuple[Floats, Floats]:
    total, doubt = np.empty(len(terms)), np.empty((TIERS, len(terms)))
    for i in range(len(terms)):
        effect = 0.0
        for tier in range(TIERS):
            row, variance = rows[tier, i], 0.0
            for j in range(counts[i]):
                column, value = terms[i, j].column, terms[i, j].value
                if prior[tier, column]:
                    effect += value * parts[column, row].mean
                    variance += value**2 * (prior[tier, column] - parts[column, row].learned)
            doubt[tier, i] = variance
        total[i] = effect
    return total, doubt


@kernel
def _total(parts: Records, rows: Ints, terms: Records, counts: Ints, chosen: Bools) -> Floats:
    total = np.zeros(len(terms))
    for i in range(len(terms)):
        for j in range(counts[i]):
            if chosen[terms[i, j].column]:
                for tier in range(TIERS):
                    total[i] += terms[i, j].value * parts[terms[i, j].column, rows[tier, i]].mean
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
def _learn(
    parts: Records,
    prior: Floats,
    drift: Floats,
    shock: float,
    rows: Ints,
    order: Ints,
    terms: Records,
    counts: Ints,
    doubt: Floats,
    score: Floats,
    information: Floats,
) -> Floats:
    series, columns = len(terms), len(parts)
    moved = np.zeros(series)
    slope, curve, crowding = np.zeros(columns), np.zeros(columns), np.zeros(columns)
    step = np.zeros(columns)
    for tier in range(_OWN):
        first = 0
        while first < series:
            row, end = rows[tier, order[tier, first]], first
            while end < series and rows[tier, order[tier, end]] == row:
                i = order[tier, end]
                end += 1
                if not information[i]:
                    continue
                left = score[i] - information[i] * moved[i]
                shared = information[i] * (doubt[tier, i] + shock)
                for j in range(counts[i]):
                    column, value = terms[i, j].column, terms[i, j].value
                    if prior[tier, column]:
                        slope[column] += value * left
                        curve[column] += value**2 * information[i]
                        crowding[column] += shared
            for member in range(first, end):
                i = order[tier, member]
                if not information[i]:
                    continue
                for j in range(counts[i]):
                    column = terms[i, j].column
                    if not prior[tier, column]:
                        continue
                    if curve[column]:
                        part = parts[column, row]
                        variance = prior[tier, column] - part.learned
                        gain = variance / (1 + crowding[column])
                        step[column] = gain * slope[column]
                        part.mean += step[column]
                        part.learned += gain * variance * curve[column]
                        part.learned *= 1 - drift[column]
                        slope[column] = curve[column] = crowding[column] = 0.0
                    moved[i] += terms[i, j].value * step[column]
            first = end
    for i in range(series):
        if not information[i]:
            continue
        damping = 1 / (1 + information[i] * doubt[_OWN, i])
        for j in range(counts[i]):
            column, value = terms[i, j].column, terms[i, j].value
            if prior[_OWN, column]:
                part = parts[column, rows[_OWN, i]]
                variance = prior[_OWN, column] - part.learned
                gain = damping * variance * value
                part.mean += gain * (score[i] - information[i] * moved[i])
                part.learned += gain * variance * value * information[i]
                part.learned *= 1 - drift[column]
    return moved
