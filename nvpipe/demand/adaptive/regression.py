"""A small ridge regression that all the series of a block share, refitted each day."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.records import Records, record
from nvpipe.demand.compiled import kernel

# Share of the past that is forgotten each day. Higher follows change, with noisier coefficients.
REGRESSION_FORGETTING = 0.002
# Days weigh as their number to this power, since errors in the first weeks are unlike later ones.
YOUTH_FORGETTING = 1.0
# Series share their days, so any number of them counts as at most this many independent ones.
MOST_INDEPENDENT = 100.0
# A larger block is sampled, in rotation: more series a day would cost time and add little.
MOST_SAMPLED = 500


class Feature(NamedTuple):
    """Each of `columns` coefficients starts at `guess`, with standard deviation `doubt`."""

    guess: float
    doubt: float
    columns: int = 1


class Regression:
    def __init__(self, series: int, features: Mapping[str, Feature], limit: float) -> None:
        """No prediction is further from zero than `limit`."""
        fields = [(name, f.columns) if f.columns > 1 else name for name, f in features.items()]
        columns = [feature.columns for feature in features.values()]
        self._matrix = np.zeros((series, sum(columns)))
        self.features: Records = self._matrix.view(record(*fields))[:, 0]
        """To be written before each prediction."""
        self._names = np.repeat(list(features), columns)
        self._guess = np.repeat([feature.guess for feature in features.values()], columns)
        self._ridge = np.repeat([feature.doubt**-2 for feature in features.values()], columns)
        self._coefficients = self._guess.copy()
        self._gram = np.zeros((sum(columns), sum(columns)))
        self._moment = np.zeros(sum(columns))
        self._fitted = np.zeros(series)
        self._limit = limit
        self._days = 0

    def predict(self) -> Floats:
        self._fitted = _predict(self._matrix, self._coefficients, self._limit)
        return self._fitted

    def part(self, names: tuple[str, ...]) -> Floats:
        """What the named features add to the prediction."""
        chosen = np.where(np.isin(self._names, names), self._coefficients, 0.0)
        return _predict(self._matrix, chosen, self._limit)

    def learn(self, today: int, score: Floats, information: Floats, common: Floats) -> None:
        """One Newton step, given the likelihood's slope and curvature at the last prediction.

        `common` is the variance of the error that each series shares with the others that day.
        """
        gram, moment = self._gram, self._moment
        if _accumulate(gram, moment, self._matrix, self._fitted, score, information, common, today):
            self._days += 1
            keep = min(1 - REGRESSION_FORGETTING, self._days / (self._days + YOUTH_FORGETTING))
            gram *= keep
            moment *= keep
            _solve(gram, moment, self._guess, self._ridge, self._coefficients)


@kernel
def _predict(features: Floats, coefficients: Floats, limit: float) -> Floats:
    fitted = np.empty(len(features))
    for i in range(len(features)):
        total = 0.0
        for j in range(len(coefficients)):
            total += features[i, j] * coefficients[j]
        fitted[i] = min(max(total, -limit), limit)
    return fitted


@kernel
def _accumulate(
    gram: Floats,
    moment: Floats,
    features: Floats,
    fitted: Floats,
    score: Floats,
    information: Floats,
    common: Floats,
    today: int,
) -> bool:
    """Add a day to the normal equations. False if it has nothing to add."""
    size, seen = len(moment), 0
    for i in range(len(features)):
        seen += information[i] > 0
    if not seen:
        return False
    stride, turn = 1 + seen // MOST_SAMPLED, today
    weight = stride / (1 + seen / MOST_INDEPENDENT)
    sums, responses, crowding, total = np.zeros(size), 0.0, 0.0, 0.0
    for i in range(len(features)):
        turn += information[i] > 0
        if not information[i] > 0 or turn % stride:
            continue
        response = weight * (score[i] + information[i] * fitted[i])
        responses += response
        total += weight * information[i]
        crowding += weight * information[i] * common[i]
        for j in range(size):
            if features[i, j]:
                moment[j] += features[i, j] * response
                scaled = weight * information[i] * features[i, j]
                sums[j] += scaled
                for k in range(size):
                    gram[j, k] += scaled * features[i, k]
    # Generalised least squares: what all series did today counts once, not once for each. Else
    # the regression and the shared effects would both correct it, and set each other swinging.
    shared = crowding / (1 + crowding) / total if total else 0.0
    for j in range(size):
        moment[j] -= shared * sums[j] * responses
        for k in range(size):
            gram[j, k] -= shared * sums[j] * sums[k]
    return True


@kernel
def _solve(gram: Floats, moment: Floats, guess: Floats, ridge: Floats, solution: Floats) -> None:
    """Cholesky's method. LAPACK would start threads of its own for this tiny system."""
    size = len(moment)
    root = np.zeros((size, size))
    for j in range(size):
        for k in range(j + 1):
            rest = gram[j, k] + (ridge[j] if j == k else 0.0)
            for m in range(k):
                rest -= root[j, m] * root[k, m]
            root[j, k] = np.sqrt(max(rest, ridge[j])) if j == k else rest / root[k, k]
        rest = moment[j] + ridge[j] * guess[j]
        for k in range(j):
            rest -= root[j, k] * solution[k]
        solution[j] = rest / root[j, j]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            solution[j] -= root[k, j] * solution[k]
        solution[j] /= root[j, j]
