"""A small ridge regression that all the series of a block share, refitted each day."""

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.records import kernel

# Share of the past that is forgotten each day.
REGRESSION_FORGETTING = 0.002
# Series share their days, so many series count as no more than this many independent ones.
MOST_SERIES = 100.0


class Regression:
    def __init__(self, guess: Floats, doubt: Floats) -> None:
        """Each coefficient starts at `guess`, with standard deviation `doubt`."""
        self.coefficients = guess.copy()
        self._guess = guess
        self._ridge = 1 / doubt**2
        self._gram = np.zeros((len(guess), len(guess)))
        self._moment = np.zeros(len(guess))

    def predict(self, features: Floats, limit: float) -> Floats:
        return _predict(features, self.coefficients, limit)

    def learn(self, features: Floats, fitted: Floats, score: Floats, information: Floats) -> None:
        """One Newton step on the likelihood, whose slope and curvature were taken at `fitted`."""
        if _accumulate(self._gram, self._moment, features, fitted, score, information):
            _solve(self._gram, self._moment, self._guess, self._ridge, self.coefficients)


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
) -> bool:
    size, seen = len(moment), 0
    for i in range(len(features)):
        seen += information[i] > 0
    if not seen:
        return False
    for j in range(size):
        moment[j] *= 1 - REGRESSION_FORGETTING
        for k in range(size):
            gram[j, k] *= 1 - REGRESSION_FORGETTING
    weight = 1 / (1 + seen / MOST_SERIES)
    for i in range(len(features)):
        if not information[i]:
            continue
        response = weight * (score[i] + information[i] * fitted[i])
        for j in range(size):
            if features[i, j]:
                moment[j] += features[i, j] * response
                scaled = weight * information[i] * features[i, j]
                for k in range(j + 1):
                    gram[j, k] += scaled * features[i, k]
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
