import numpy as np
import pytest
from scipy import optimize, stats

from nvpipe import fit

TRUTHS = {
    "normal": stats.norm(50, 9),
    "lognormal": stats.lognorm(0.6, scale=20),
    "gamma": stats.gamma(3, scale=7),
    "exponential": stats.expon(scale=12),
    "uniform": stats.uniform(10, 30),
    "poisson": stats.poisson(14),
    "negbin": stats.nbinom(4, 0.2),
}


def simulate(truth, days, seed=0):
    """Sales under a random stock that sells out on about 40% of days."""
    rng = np.random.default_rng(seed)
    demand = truth.rvs(days, random_state=rng)
    stock = truth.ppf(rng.uniform(0.22, 0.999, days))
    return np.minimum(demand, stock), demand >= stock


def log_likelihood(distribution, sales, sold_out):
    exact, at_least = sales[~sold_out], sales[sold_out]
    if hasattr(distribution.dist, "logpmf"):
        return distribution.logpmf(exact).sum() + distribution.logsf(at_least - 1).sum()
    return distribution.logpdf(exact).sum() + distribution.logsf(at_least).sum()


def polish(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-10, disp=disp)


@pytest.mark.parametrize("family", TRUTHS)
def test_recovers_the_parameters_with_40_percent_sold_out(family):
    truth = TRUTHS[family]
    sales, sold_out = simulate(truth, 20_000)
    found = fit(sales, family, sold_out=sold_out)
    assert 0.37 < sold_out.mean() < 0.45
    expected = [*truth.args, *truth.kwds.values()]
    assert list(found.parameters.values()) == pytest.approx(expected, rel=0.04)
    assert found.log_likelihood == pytest.approx(
        log_likelihood(found.distribution, sales, sold_out), rel=1e-9
    )
    assert found.aic == pytest.approx(2 * len(expected) - 2 * found.log_likelihood)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "exponential"])
def test_matches_scipys_censored_fit(family, whole):
    sales, sold_out = simulate(TRUTHS[family], 80)
    sales = np.ceil(sales) if whole else sales
    model = TRUTHS[family].dist
    fixed = {} if family == "normal" else {"floc": 0}
    data = stats.CensoredData.right_censored(sales, sold_out)
    theirs = model(*model.fit(data, optimizer=polish, **fixed))
    ours = fit(sales, family, sold_out=sold_out)
    assert ours.distribution.ppf([0.1, 0.9]) == pytest.approx(theirs.ppf([0.1, 0.9]), rel=1e-5)
    assert ours.log_likelihood == pytest.approx(log_likelihood(theirs, sales, sold_out), abs=1e-6)


@pytest.mark.parametrize("family", ["uniform", "poisson", "negbin"])
@pytest.mark.parametrize("days", [25, 200])
def test_a_general_optimiser_finds_nothing_better(family, days):
    truth = TRUTHS[family]
    sales, sold_out = simulate(truth, days)
    best = optimize.minimize(
        lambda x: -np.nan_to_num(log_likelihood(truth.dist(*x), sales, sold_out), nan=-1e300),
        truth.args,
        method="Nelder-Mead",
    )
    ours = fit(sales, family, sold_out=sold_out)
    assert -best.fun - 1e-7 <= ours.log_likelihood <= -best.fun + 0.01


def test_closed_forms():
    sales, sold_out = np.array([2.0, 5, 6, 9, 8]), np.array([0, 0, 1, 0, 1], bool)
    assert fit(sales, "exponential", sold_out=sold_out).distribution.mean() == pytest.approx(10)
    assert fit(sales, "uniform").distribution.support() == pytest.approx((2, 9))
    assert fit(sales, "normal").parameters == pytest.approx({"loc": 6, "scale": sales.std()})


@pytest.mark.parametrize("scale", [1e-150, 1e-6, 1e9, 1e150])
@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "exponential", "uniform"])
def test_the_unit_of_measure_does_not_matter(family, scale):
    sales, sold_out = simulate(TRUTHS["gamma"], 60)
    plain, scaled = (fit(sales * by, family, sold_out=sold_out) for by in (1, scale))
    assert scaled.distribution.ppf(0.8) / scale == pytest.approx(plain.distribution.ppf(0.8))


@pytest.mark.parametrize("family", TRUTHS)
def test_parametric_finds_the_true_family(family):
    # AIC now and then prefers a family that contains the true one, however many days there are.
    samples = [simulate(TRUTHS[family], 10_000, seed) for seed in range(10)]
    chosen = [fit(sales, "parametric", sold_out=sold_out).family for sales, sold_out in samples]
    assert chosen.count(family) >= 7


def test_parametric_scores_counts_by_mass():
    # A narrow density is above 1, and would beat every mass.
    sales = np.repeat([9, 10, 11], [2, 96, 2])
    found = fit(sales, "parametric")
    cells = found.distribution.cdf(sales + 0.5) - found.distribution.cdf(sales - 0.5)
    assert found.log_likelihood == pytest.approx(np.log(cells).sum())
    assert found.log_likelihood < 0


def test_the_density_of_wide_counts_is_close_to_their_mass():
    sales = np.rint(stats.norm(60, 9).rvs(365, random_state=4))
    found = fit(sales, "parametric")
    cells = found.distribution.cdf(sales + 0.5) - found.distribution.cdf(sales - 0.5)
    assert found.log_likelihood == pytest.approx(np.log(cells).sum(), abs=0.01)


def test_parametric_choice_on_weights_with_zeros_ignores_the_unit():
    sales = np.maximum(stats.norm(1, 1).rvs(400, random_state=5), 0)
    assert {fit(sales * by).family for by in (1e-3, 1, 1e3)} == {"normal"}


def test_negbin_of_steady_counts_is_its_poisson_limit():
    found = fit([9, 10, 11, 10, 10], "negbin")
    assert (found.family, found.parameters) == ("poisson", pytest.approx({"mu": 10}))


def test_a_sell_out_far_in_the_tail_still_pulls_the_fit():
    found = fit([3] * 99 + [5000], "poisson", sold_out=[False] * 99 + [True])
    assert found.distribution.mean() == pytest.approx(52.97, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_count_families_converge_on_counts_in_the_millions(seed):
    truth = stats.nbinom(1e4, 0.01)
    sales, sold_out = simulate(truth, 300, seed)
    poisson, negbin = (fit(sales, name, sold_out=sold_out) for name in ("poisson", "negbin"))
    assert poisson.distribution.mean() == pytest.approx(truth.mean(), rel=0.01)
    assert negbin.distribution.std() == pytest.approx(truth.std(), rel=0.2)
