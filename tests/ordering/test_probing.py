"""A shop that learns from its own orders neither sticks nor probes too often."""

import numpy as np
import pytest

from tests.demand.adaptive.shops import closed_loop, learned, panel_of, tomorrow, week
from tests.demand.asking import probe


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.mark.parametrize(("fractile", "best"), [(0.3, 46), (0.8, 56)])
@pytest.mark.parametrize("stock", [0, 10])
def test_recovers_from_stock_that_was_always_too_low(rng, stock, fractile, best):
    orders, _ = closed_loop(rng.poisson(50, 110), 60, fractile, stock)
    assert np.median(orders[0, 28:]) == pytest.approx(best, rel=0.15)


@pytest.mark.parametrize("fractile", [0.3, 0.8])
@pytest.mark.parametrize("before", [(30, 0), (0, 0), (0.1, 0.1)])
def test_never_sticks_at_zero(rng, before, fractile):
    demand = rng.poisson(np.repeat([*before, 30], 70))
    orders, probing = closed_loop(demand, 100, fractile)
    assert probing[0, :40].mean() <= 0.3
    assert np.median(orders[0, -25:]) == pytest.approx(30, rel=0.3)


@pytest.mark.parametrize(("mean", "fractile"), [(0.3, 0.3), (5, 0.3), (30, 0.05), (30, 0.9)])
def test_probes_are_occasional(rng, mean, fractile):
    _, probing = closed_loop(rng.poisson(mean, (20, 200)), 30, fractile)
    assert probing.mean() < 0.08


def test_a_busy_saturday_does_not_set_the_probe_for_a_sunday(rng):
    sold_out = np.arange(139) >= 130
    panel = panel_of(rng.poisson(100 * week(139)), sold_out)
    tried = probe(learned(panel), panel, 139, 139, 0.7)
    assert 80 < np.fmax(tomorrow(panel, 0.7).target, tried) < 140


def test_real_zeros_call_for_no_probe():
    panel = panel_of(np.r_[np.full(30, 9), np.zeros(60)])
    assert tomorrow(panel).target == 0
    assert np.isnan(probe(learned(panel), panel, 90, 90, 0.8)).all()


def test_a_week_of_orders_probes_on_the_first_open_day_only():
    units = np.where(np.arange(34) % 7 == 6, np.nan, 0)
    panel = panel_of(units, ~np.isnan(units))
    days = [probe(learned(panel), panel, 34, 34 + ahead, 0.8)[0] for ahead in range(7)]
    np.testing.assert_equal(days, [np.nan, 1] + [np.nan] * 5)
