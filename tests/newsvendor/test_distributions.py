"""Awkward distributions, against formulas worked out separately."""

import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx  # noqa: PT013
from scipy import special, stats

from nvpipe import ConvexCosts, Costs, InputError, SalvageTier, solve

pytestmark = pytest.mark.filterwarnings("error")

COSTS = Costs(price=5, cost=1.25)
SQUARED = ConvexCosts(overage=lambda x: x**2, underage=lambda x: x**2)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize(
    ("family", "shapes"),
    [(stats.gamma, [0.7]), (stats.lognorm, [2]), (stats.triang, [0.3]), (stats.logistic, [])],
)
def test_any_scale_agrees_with_scipys_integral(family, shapes, scale):
    standard = family(*shapes, loc=3)
    leftover = standard.expect(lambda d: standard.ppf(0.75) - d, ub=standard.ppf(0.75))
    best = solve(family(*shapes, loc=3 * scale, scale=scale), COSTS)
    assert best.quantity / scale == approx(standard.ppf(0.75))
    assert best.expected_leftover / scale == approx(leftover)
    assert (best.expected_sales + best.expected_lost_sales) / scale == approx(standard.mean())


def test_a_narrow_distribution_far_from_zero():
    best = solve(stats.laplace(1e9, 1), COSTS)
    assert best.expected_lost_sales == approx(0.25)


@pytest.mark.parametrize("order", [0, 1.5, 1e3, 1e15])
@pytest.mark.parametrize("shape", [0.3, 1.01, 3])
def test_heavy_tails(shape, order):
    result = solve(stats.lomax(shape), COSTS, quantity=order)
    assert result.expected_sales == approx(((1 + order) ** (1 - shape) - 1) / (1 - shape))
    assert result.expected_demand == approx(1 / (shape - 1) if shape > 1 else math.inf)


@pytest.mark.parametrize(
    "demand",
    [stats.pareto(1), stats.halfcauchy(), stats.fisk(0.8), stats.invweibull(0.4), stats.zipf(1.5)],
)
def test_an_infinite_mean_leaves_the_order_and_profit_finite(demand):
    best = solve(demand, COSTS)
    assert best.quantity == approx(demand.ppf(0.75))
    assert 0 < best.expected_profit < math.inf
    assert (best.expected_lost_sales, best.fill_rate) == (math.inf, 0)
    assert "infinite mean" in best.warnings[0]


def test_a_finite_mean_that_scipy_does_not_know():
    demand = stats.kappa4(-0.1, 0.1, loc=10)
    assert solve(demand, COSTS).expected_demand == approx(demand.expect(lambda d: d))


@pytest.mark.parametrize(
    "demand",
    [
        stats.poisson(4, loc=100),
        stats.poisson(4, 0.25),
        stats.nbinom(0.5, 0.05),
        stats.binom(1, 0.9),
        stats.binom(7, 1),
        stats.poisson(0),
        stats.betabinom(30, 2, 3),
        stats.hypergeom(50, 20, 10),
        stats.skellam(40, 2),
        stats.rv_discrete(values=([1, 4, 9], [0.5, 0.3, 0.2]))(loc=2),
    ],
)
@pytest.mark.parametrize("order", [None, 0, 5.5, 1e9])
def test_counts_agree_with_their_table(demand, order):
    values = np.arange(1000) + demand.median() % 1
    table = dict(zip(values, demand.pmf(values), strict=True))
    result, expected = solve(demand, COSTS, quantity=order), solve(table, COSTS, quantity=order)
    for name in ("quantity", "expected_profit", "expected_lost_sales", "stockout_probability"):
        assert getattr(result, name) == approx(getattr(expected, name), rel=1e-9, abs=1e-6)


def test_a_shift_that_floats_cannot_hold_exactly():
    best = solve(stats.poisson(1, loc=0.3), COSTS)
    assert (best.quantity, best.stockout_probability) == approx((2.3, stats.poisson.sf(2, 1)))


def test_counts_too_many_to_add_one_by_one():
    chance = 1e-10
    best = solve(stats.geom(chance), COSTS)
    assert best.quantity == math.ceil(math.log(0.25) / math.log1p(-chance))
    assert best.expected_sales == approx(0.75 / chance)
    flat = solve(stats.randint(0, 10**9), COSTS)
    assert (flat.quantity, flat.tied_quantity) == (749_999_999, 750_000_000)
    assert flat.expected_leftover == approx(0.75**2 / 2 * 1e9)


def test_a_huge_poisson_is_nearly_normal():
    best, normal = solve(stats.poisson(1e10), COSTS), solve(stats.norm(1e10, 1e5), COSTS)
    assert best.quantity == approx(normal.quantity, abs=1)
    assert best.expected_cost == approx(normal.expected_cost, rel=1e-4)


def test_an_extreme_fractile_keeps_its_precision():
    best = solve(stats.norm(100, 10), Costs(underage=1e20, overage=1))
    assert best.quantity == approx(100 - 10 * special.ndtri(1e-20))


@pytest.mark.parametrize("demand", [7, [7, 7], {7: 1, 9: 0}, stats.norm(7, 0), stats.randint(7, 8)])
def test_certain_demand(demand):
    best = solve(demand, COSTS)
    assert (best.quantity, best.expected_profit, best.expected_cost) == (7, 26.25, 0)
    assert (best.fill_rate, best.tied_quantity, best.warnings) == (1, None, ())


@pytest.mark.parametrize("container", [list, tuple, iter, np.array, pd.Series, pl.Series])
def test_a_sample_in_any_container(container):
    assert solve(container([5, 1, 9, 7, 3]), COSTS).quantity == 7


def test_ties_survive_rounding():
    best = solve({1: 0.1, 2: 0.2, 3: 0.4, 8: 0.3}, Costs(price=1, cost=0.3))
    assert (best.quantity, best.tied_quantity) == (3, 8)
    coin = solve(stats.binom(5, 0.5), Costs(2, 1))
    assert (coin.quantity, coin.tied_quantity) == (2, 3)


def test_a_gap_in_a_histogram_is_a_tie():
    best = solve(stats.rv_histogram(([3, 0, 1], [0, 10, 20, 30])), COSTS)
    assert (best.quantity, best.tied_quantity, best.expected_leftover) == approx((10, 20, 3.75))


def test_mass_below_zero_is_reported_and_the_order_is_not_negative():
    best = solve(stats.norm(10, 20), Costs(5, 4.5))
    assert best.quantity == 0
    assert "30.9% of its probability below zero" in best.warnings[0]
    assert solve(stats.norm(100, 20), COSTS).warnings == ()


@pytest.mark.parametrize(
    "demand",
    [stats.expon(0, 1e-6), stats.lognorm(1.5, 0, 1e6), stats.t(3, 50), [0.5, 1.25, 7.75]],
)
def test_a_squared_cost_orders_the_mean_and_pays_the_variance(demand):
    moments = (np.mean(demand), np.var(demand)) if isinstance(demand, list) else demand.stats()
    best = solve(demand, SQUARED)
    assert (best.quantity, best.expected_cost) == approx(tuple(map(float, moments)), 1e-5, 0)


@pytest.mark.parametrize("demand", [stats.gamma(2, 0, 9), stats.poisson(30), [0.5, 1.25, 7.75]])
def test_straight_convex_costs_give_the_classic_answer(demand):
    best = solve(demand, ConvexCosts(overage=lambda x: 1.25 * x, underage=lambda x: 3.75 * x))
    classic = solve(demand, COSTS)
    assert (best.quantity, best.expected_cost) == approx((classic.quantity, classic.expected_cost))


@pytest.mark.parametrize("demand", [stats.pareto(1.5), stats.pareto(2), stats.yulesimon(1.5)])
def test_an_infinite_convex_cost_is_explained(demand):
    with pytest.raises(InputError, match="expected cost is infinite"):
        solve(demand, SQUARED)


def test_a_continuous_capacity_against_its_formula():
    # With demand uniform on (0, 100) and capacity exponential with mean 20, the tier takes
    # E[20 (1 - exp(-leftover / 20))].
    def earned(q):
        taken = 20 * (q - 20 * (1 - np.exp(-q / 20))) / 100
        return 5 * (q - q**2 / 200) - 1.25 * q + taken

    tiers = [SalvageTier(price=1, capacity=stats.expon(scale=20))]
    best = solve(stats.uniform(0, 100), COSTS, salvage_tiers=tiers)
    orders = np.linspace(0, 100, 100_001)
    assert best.quantity == approx(orders[earned(orders).argmax()], abs=2e-3)
    assert (best.expected_profit, best.tied_quantity) == (approx(earned(orders).max()), None)


def test_random_capacities_agree_with_a_simulation():
    demand, first, second = stats.poisson(60), stats.norm(3, 4), stats.poisson(5)
    tiers = [SalvageTier(price=2, capacity=first), SalvageTier(price=1, capacity=second)]
    best = solve(demand, COSTS, salvage_tiers=tiers)
    random = np.random.default_rng(1)
    wanted, one, two = (np.maximum(d.rvs(400_000, random), 0) for d in (demand, first, second))

    def earned(q):
        left = np.maximum(q - wanted, 0)
        taken = np.minimum(left, one)
        return np.mean(5 * (q - left) - 1.25 * q + 2 * taken + np.minimum(left - taken, two))

    assert best.quantity == max(range(60, 75), key=earned)
    assert best.expected_profit == approx(earned(best.quantity), abs=0.1)
