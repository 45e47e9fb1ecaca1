import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from nvpipe import estimate_quantile
from nvpipe.demand.interval import quantile_interval
from nvpipe.demand.samples import Samples

# Freireich's 6-MP remission times; the expected values are from R's bpcp 1.4.2.
FREIREICH = "6 6 6 6+ 7 9+ 10 10+ 11+ 13 16 17+ 19+ 20+ 22 23 25+ 32+ 32+ 34+ 35+"


@pytest.mark.parametrize(
    ("fractile", "expected"),
    [
        (0.1, (6, 0, 13)),
        (0.25, (13, 6, 23)),
        (0.5, (23, 11, math.inf)),
        (0.75, (None, 22, math.inf)),
    ],
)
def test_published_values(fractile, expected):
    sold_out = [time.endswith("+") for time in FREIREICH.split()]
    sales = [int(time.rstrip("+")) + 1e-9 * time.endswith("+") for time in FREIREICH.split()]
    found = estimate_quantile(sales, fractile, sold_out=sold_out)
    assert (found.estimate, found.low, found.high) == pytest.approx(expected)


def test_ranks_for_a_hundred_days():
    found = estimate_quantile(range(1, 101), 0.75)
    assert (found.estimate, found.low, found.high) == (75, 66, 84)


@pytest.mark.parametrize(("fractile", "days"), [(0.9, 36), (0.95, 72)])
def test_an_upper_end_needs_enough_days(fractile, days):
    assert estimate_quantile(range(1, days), fractile).high == math.inf
    assert estimate_quantile(range(1, days + 1), fractile).high == days


@pytest.mark.parametrize("days", [1, 2, 5, 13, 52, 365, 20_000])
@pytest.mark.parametrize("tied", [False, True])
def test_without_sell_outs_it_is_scipys_quantile_test(days, tied):
    rng = np.random.default_rng(days)
    sales = rng.poisson(4, days) if tied else rng.gamma(3, 2, days)
    for fractile in (0.02, 0.3, 0.5, 0.8, 0.99):
        for confidence in (0.6, 0.9, 0.95, 0.999):
            low, high = stats.quantile_test(sales, p=fractile).confidence_interval(confidence)
            found = estimate_quantile(sales, fractile, confidence=confidence)
            assert found.low == np.nan_to_num(low, nan=0)
            assert found.high == np.nan_to_num(high, nan=math.inf)


def slow_interval(days, fractile, risk):
    """The band at each value, from raw moments and one day at a time."""

    def limit(at_risk, chance):
        if not at_risk or 0 in at_risk:
            return float(not at_risk)
        first = math.prod(r / (r + 1) for r in at_risk)
        second = math.prod(r / (r + 2) for r in at_risk)
        size = (first - second) / (second - first**2)
        return stats.beta.ppf(chance, first * size, (1 - first) * size)

    ordered = sorted(days, key=lambda day: (day[0], not day[1]))
    lows, highs = [], [math.inf]
    for t in {0} | {value for value, _ in days}:
        steps = [len(days) - i for i, (value, out) in enumerate(ordered) if value <= t and not out]
        if limit([*steps, sum(value > t for value, _ in days)], risk) <= 1 - fractile:
            lows.append(t)
        if limit(steps, 1 - risk) <= 1 - fractile:
            highs.append(t)
    return min(lows), min(highs)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.lists(st.tuples(st.integers(0, 12), st.booleans()), min_size=1, max_size=60),
    st.sampled_from([0.11, 0.37, 0.52, 0.83]),
)
def test_with_sell_outs_it_matches_a_slow_reference(days, fractile):
    sales, sold_out = zip(*days, strict=True)
    found = estimate_quantile(sales, fractile, sold_out=sold_out)
    assert (found.low, found.high) == slow_interval(days, fractile, 0.025)
    assert found.low <= (math.inf if found.estimate is None else found.estimate) <= found.high


def stock_for(policy, demand, truth, rng):
    if policy == "ample":
        return np.full(demand.shape, np.inf)
    if policy == "random":
        return truth.ppf(rng.uniform(0.25, 0.999, 2000))[rng.integers(2000, size=demand.shape)]
    # Tomorrow's stock is today's, raised after a sell-out and cut after a leftover.
    stock = np.full(demand.shape, truth.median())
    for day in range(1, demand.shape[1]):
        before = stock[:, day - 1]
        stock[:, day] = np.maximum(before + np.where(demand[:, day - 1] >= before, 2, -1), 1)
    return stock


@pytest.mark.parametrize("policy", ["ample", "random", "earlier orders"])
@pytest.mark.parametrize(
    "truth", [stats.nbinom(5, 0.3), stats.gamma(4, scale=3)], ids=["counts", "weights"]
)
@pytest.mark.parametrize("days", [26, 120])
def test_the_95_percent_interval_covers(policy, truth, days):
    rng = np.random.default_rng(days)
    demand = truth.rvs((4000, days), random_state=rng).astype(float)
    stock = stock_for(policy, demand, truth, rng)
    samples = Samples.from_days(np.minimum(demand, stock), demand >= stock)
    for fractile in (0.3, 0.5, 0.75, 0.9):
        low, high = quantile_interval(samples, np.full(len(demand), fractile), 0.95)
        quantile = truth.ppf(fractile)
        assert np.mean((low <= quantile) & (quantile <= high)) >= 0.94
        if fractile == 0.3:
            # Covering by being endless would be no achievement.
            assert np.median(high - low) < 1.5 * truth.std()
