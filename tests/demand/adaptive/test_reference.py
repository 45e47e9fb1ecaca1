"""The kernels against the equations in docs/reference/adaptive.md, written with whole matrices."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from nvpipe.demand.adaptive import likelihood
from nvpipe.demand.adaptive.constants import CONSTANTS as C
from nvpipe.demand.adaptive.dtypes import EVIDENCE, OUTLOOK, RIVAL
from nvpipe.demand.adaptive.effects import Effects
from nvpipe.demand.adaptive.groups import OWN, Groups
from nvpipe.demand.adaptive.level import Levels
from nvpipe.demand.adaptive.regression import Feature, Regression
from nvpipe.demand.adaptive.regressors import CONSTANT, Calendar
from tests.demand.adaptive.shops import panel_of

ERROR = stats.logistic(scale=1 / 1.7)
OBSERVED = np.array([1.0, 0.0, 1.0])
STATE = ("level", "slope", "swing")
COVARIANCE = (("ll", "lb", "ls"), ("lb", "bb", "bs"), ("ls", "bs", "ss"))


def error_of(demand, mean, cv):
    skew = C.skew_ratio * cv
    return 6 / skew * (np.cbrt(1 + skew / 2 * (demand / mean - 1) / cv) - 1) + skew / 6


def interval(lower, upper, centre, sd):
    """The likelihood, and its score and information about `centre` by finite differences."""
    step = 1e-3 * sd
    centres = centre + step * np.array([-1, 0, 1])
    logs = np.log(ERROR.sf((lower - centres) / sd) - ERROR.sf((upper - centres) / sd))
    return np.exp(logs[1]), (logs[2] - logs[0]) / (2 * step), -np.diff(logs, 2)[0] / step**2


def moments(filters):
    covariance = np.array([[filters[name] for name in row] for row in COVARIANCE])
    return np.array([filters[name] for name in STATE]).T, covariance.transpose(2, 0, 1)


def ahead(state, covariance, k, scale, usual):
    b, s, noise = C.slope_damping, C.swing_damping, scale * C.level_noise[k]
    move = np.array([[1, b, 0], [0, b, 0], [0, 0, s]])
    process = [noise, (1 - b**2) * C.slope_variance[k], (1 - s**2) * scale * C.swing_variance[k]]
    state = move @ state
    state[0] += (usual - state[0]) * noise / (1 + noise)
    return state, move @ covariance @ move.T + np.diag(process)


@pytest.mark.parametrize("usual", [3, 80])
def test_the_filters_follow_the_kalman_equations_on_censored_counts(usual):
    rng = np.random.default_rng(0)
    demand = rng.poisson(usual * np.exp(0.01 * np.arange(60)))
    levels, outlook, evidence = Levels(C, 1), np.zeros(1, OUTLOOK), np.zeros(1, EVIDENCE)
    bank, series, count = levels.filters[0], levels.series[0], len(C.level_noise)
    bank["level"], bank["ll"], bank["bb"] = np.log(usual), 0.05, C.slope_variance
    bank["chance"], series["usual"], series["scale"] = 1 / count, np.log(usual), 1
    outlook[["started", "gap", "grain", "floor", "ceiling"]] = 1, 1, 1, 0.5, np.inf
    states, covariances = moments(bank)
    chances, none = bank["chance"].copy(), np.zeros(1)

    for wanted, stock in zip(demand, np.ceil(usual * rng.uniform(1, 1.8, 60)), strict=True):
        sales, sold_out = min(wanted, stock), wanted >= stock
        for k in range(count):
            moved = ahead(states[k], covariances[k], k, series["scale"], series["usual"])
            states[k], covariances[k] = moved
        forecasts, variances = states @ OBSERVED, covariances @ OBSERVED @ OBSERVED
        level = chances @ forecasts
        noise = np.exp(-level) + C.base_dispersion
        sd = np.sqrt(noise + chances @ (variances + (forecasts - level) ** 2))
        ends = [sales - 0.5 if sales else -np.inf, np.inf if sold_out else sales + 0.5]
        lower, upper = level + sd * error_of(np.array(ends), np.exp(level), sd)
        overall = interval(lower, upper, level, sd)
        for k, total in enumerate(variances + noise):
            within, score, information = interval(lower, upper, forecasts[k], np.sqrt(total))
            damping = 1 / (1 + (1.7**2 / 2 - 1) * variances[k] / total)
            gain = covariances[k] @ OBSERVED
            states[k] += gain * damping * score
            covariances[k] -= np.outer(gain, gain) * damping * information
            chances[k] *= 1 + C.tempering * (min(within / overall[0], 10) - 1)
        chances = (1 - C.switching) * chances / chances.sum() + C.switching * levels.votes

        levels.predict(outlook, np.zeros((1, 2), RIVAL))
        likelihood.complete(C.packed, outlook, none)
        day = np.array([sales], float), np.array([sold_out]), none + np.nan
        likelihood.observe(C.packed, outlook, *day, evidence)
        evidence["weight"] = evidence["available"] = 1
        levels.learn(outlook, evidence, none)

        assert_allclose(evidence[["within", "score", "information"]].item(), overall, 1e-3, 1e-4)
        assert_allclose(moments(bank)[0], states, atol=1e-5)
        assert_allclose(moments(bank)[1], covariances, atol=1e-6)
        assert_allclose(bank["chance"], chances, atol=1e-5)


def test_the_cube_root_is_numpys():
    root = numba.njit(lambda x: likelihood.cube_root(x))
    values = np.outer([-1, 1], np.geomspace(1e-60, 1e60, 999)).ravel()
    assert_allclose(list(map(root, values)), np.cbrt(values), rtol=1e-14)
    assert abs(root(0.0)) < 1e-30


def test_an_effect_on_its_own_has_the_conjugate_normal_posterior():
    rng = np.random.default_rng(1)
    calendar, groups = Calendar(C, panel_of([1])), Groups.of(*np.zeros((2, 1), np.int64))
    effects = Effects(C, groups, calendar, {CONSTANT: 0.5}, drift=0.0, shock_sd=0.0)
    calendar.fill(0, 0, np.zeros(1, OUTLOOK), happened=False)
    precisions = rng.uniform(5, 50, 30)
    values = rng.normal(0.2, precisions**-0.5)
    for value, precision in zip(values, precisions, strict=True):
        score = precision * (value - effects.predict())
        effects.learn(np.array([score, [precision]]), np.zeros(1), np.ones(1))
    variance = 1 / ((0.5 * C.tier_ratio) ** -2 + precisions.sum())
    assert effects.predict() == pytest.approx(variance * precisions @ values)
    assert effects.variances[OWN] == pytest.approx(variance)


def test_the_correction_is_generalised_ridge_regression():
    rng = np.random.default_rng(2)
    series, common = 12, 0.01
    fit = Regression(C, series, {"x": Feature(0.3, 3, 0.1)})
    gram, moment = np.zeros((3, 3)), np.zeros(3)
    for day in range(1, 20):
        fit.matrix[:] = features = rng.normal(0, 0.3, (series, 3))
        precision = rng.uniform(5, 50, series)
        response = features @ [0.5, 0, -0.2] + rng.normal(0, precision**-0.5)
        score = precision * (response - fit.predict())
        fit.learn(day, np.array([score, precision]), np.full(series, common))

        covariance = np.diag((1 + series / C.most_independent) / precision) + common
        weighted = features.T @ np.linalg.inv(covariance)
        gram = day / (day + 1) * (gram + weighted @ features)
        moment = day / (day + 1) * (moment + weighted @ response)
        expected = np.linalg.solve(gram + np.eye(3) / 0.3**2, moment + 0.1 / 0.3**2)
        assert_allclose(fit.coefficients, expected)
