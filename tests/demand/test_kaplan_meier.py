import numpy as np
import pytest
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight

from nvpipe import estimate_quantile
from nvpipe.demand.kaplan_meier import KaplanMeier
from nvpipe.demand.samples import Samples


def curve_of(sales, sold_out, counted=False):
    samples = Samples.from_days(np.array([sales], float), np.array([sold_out], bool))
    return KaplanMeier.of(samples, np.array([counted]))


def test_a_sell_out_means_at_least_the_sales():
    rng = np.random.default_rng(1)
    demand, stock = rng.poisson(5, 100_000), rng.integers(4, 11, 100_000)
    sales, sold_out = np.minimum(demand, stock), demand >= stock
    found = [estimate_quantile(sales, p, sold_out=sold_out).estimate for p in (0.75, 0.85, 0.9)]
    assert found == [6, 7, 8]


def test_rounding_does_not_move_a_quantile_that_is_met_exactly():
    assert estimate_quantile([1, 2, 2, 3, 3, 3, 3, 4, 4, 4], 0.7).estimate == 3
    for days in (10, 20, 100):
        for rank in range(1, days):
            assert estimate_quantile(range(1, days + 1), rank / days).estimate == rank


def test_weights_match_scipy_and_statsmodels():
    rng = np.random.default_rng(2)
    demand, stock = rng.gamma(4, 3, 300), rng.uniform(5, 30, 300)
    sales, sold_out = np.minimum(demand, stock), demand >= stock
    curve = curve_of(sales, sold_out)
    theirs = stats.ecdf(stats.CensoredData.right_censored(sales, sold_out)).sf
    np.testing.assert_allclose(curve.survival, theirs.evaluate(curve.samples.value), atol=1e-12)
    for fractile in (0.21, 0.5, 0.8):
        expected = SurvfuncRight(sales, ~sold_out).quantile(fractile)
        assert estimate_quantile(sales, fractile, sold_out=sold_out).estimate == expected


def test_hidden_mass_sits_a_step_above_the_highest_sales():
    curve = curve_of([4, 6, 10, 10], [False, False, True, True], counted=True)
    assert (curve.hides(np.array([0.6])), curve.quantile(np.array([0.6]))) == (True, 12)
    assert curve.mean() == pytest.approx(4 / 4 + 6 / 4 + 12 / 2)
    assert curve.expected_leftover(np.array([11.0])) == pytest.approx(7 / 4 + 5 / 4)
    assert curve.stockout_probability(np.array([11.0])) == pytest.approx(0.5)
    assert curve.stockout_probability(np.array([12.0])) == 0


def test_selling_out_at_zero_says_nothing():
    plain = estimate_quantile([0, 0, 1, 2, 3, 5, 5, 8], 0.3)
    padded = estimate_quantile(
        [0, 0, 1, 2, 3, 5, 5, 8, 0, 0, -0.0], 0.3, sold_out=[False] * 8 + [True] * 3
    )
    assert (padded.estimate, padded.low, padded.high) == (plain.estimate, plain.low, plain.high)
