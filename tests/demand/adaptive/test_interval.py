"""The interval's coverage and width, on a small run of the benchmark's simulation."""

import numpy as np
import pytest

from benchmarks.interval_coverage import Case, exact_width, measure
from tests.demand.adaptive.shops import panel_of, tomorrow


@pytest.mark.parametrize("pattern", ["steady", "weekly", "drifting"])
@pytest.mark.parametrize("mean", [2, 100])
@pytest.mark.parametrize("sold_out_share", [0, 0.4])
def test_covers_the_true_best_order(pattern, mean, sold_out_share):
    found = measure(Case(pattern, mean, sold_out_share), shops=3, products=60, seed=2)
    assert found["covered"].min() >= 0.94
    assert found["unbounded"][:2].max() < 0.05
    if pattern == "steady" and not sold_out_share:
        assert found["width"].max() <= 1.5


def test_the_exact_interval_has_the_published_ranks():
    assert exact_width(np.arange(1.0, 101)[None], 0.75) == 84 - 66


@pytest.mark.parametrize(("days", "bounded"), [(30, False), (45, True)])
def test_an_upper_bound_needs_enough_days(days, bounded):
    units = np.random.default_rng(0).poisson(30, days)
    assert np.isfinite(tomorrow(panel_of(units), 0.9).high[0]) == bounded


def test_sell_outs_can_hide_the_upper_bound():
    demand = np.random.default_rng(0).poisson(30, 300)
    panel = panel_of(np.minimum(demand, 30), demand >= 30)
    assert np.isfinite(tomorrow(panel, 0.3).high[0])
    assert np.isinf(tomorrow(panel, 0.95).high[0])
