import numpy as np
import pytest
from scipy import integrate, stats

from nvpipe.demand.families import FAMILIES
from nvpipe.demand.forecasts import Clipped, Rounded

CONTINUOUS = [
    ("normal", 1.0, 2.0),
    ("normal", 200.3, 0.4),
    ("normal", 200.0, 30.0),
    ("lognormal", 6.0, 0.7),
    ("gamma", 2.0, 0.6),
    ("gamma", 90.0, 12.0),
    ("exponential", 9.0, 1.0),
    ("uniform", 2.5, 60.0),
]
COUNTS = [("poisson", 0.3, 1.0), ("poisson", 140.0, 1.0), ("negbin", 11.0, 1.7)]
FRACTILES = np.array([0.01, 0.21, 0.52, 0.91, 0.999])


def family_and_scipy(name, first, second):
    family = FAMILIES[name](np.full(5, first), np.full(5, second))
    scipy_name, arguments = family.scipy_form()
    return family, getattr(stats, scipy_name)(**{key: row[0] for key, row in arguments.items()})


@pytest.mark.parametrize("case", CONTINUOUS + COUNTS, ids=str)
def test_whole_demand_matches_a_sum_over_every_count(case):
    family, truth = family_and_scipy(*case)
    forecast = Clipped(family) if family.counts else Rounded(family)
    counts = np.arange(3000)
    at_most = truth.cdf(counts + 0.5)
    mass = np.diff(at_most, prepend=0)
    target = forecast.quantile(FRACTILES)
    np.testing.assert_array_equal(target, np.searchsorted(at_most, FRACTILES))
    np.testing.assert_allclose(forecast.mean(), mass @ counts, atol=2e-3)
    for stock in (target, target + 0.4, target * 0, target * 3):
        leftover = np.maximum(stock[:, None] - counts, 0) @ mass
        np.testing.assert_allclose(forecast.expected_leftover(stock), leftover, atol=2e-3)
        above = (counts > stock[:, None]) @ mass
        np.testing.assert_allclose(forecast.stockout_probability(stock), above, atol=1e-9)


@pytest.mark.parametrize("case", CONTINUOUS, ids=str)
def test_weighed_demand_matches_integration(case):
    family, truth = family_and_scipy(*case)
    forecast = Clipped(family)
    target = forecast.quantile(FRACTILES)
    np.testing.assert_allclose(target, np.maximum(truth.ppf(FRACTILES), 0))
    grid = np.linspace(max(truth.ppf(1e-12), 0), target, 4001)
    leftover = integrate.simpson(truth.cdf(grid), x=grid, axis=0)
    np.testing.assert_allclose(forecast.expected_leftover(target), leftover, atol=1e-4)
    far = np.full(5, 1e5)
    np.testing.assert_allclose(far - forecast.expected_leftover(far), forecast.mean(), atol=1e-6)
