from datetime import date

import numpy as np
import pytest

from nvpipe import estimate_quantile, fit
from nvpipe.demand import methods
from nvpipe.demand.families import FAMILIES
from nvpipe.demand.panel import COUNT, WEIGHT, Drivers, Panel
from tests.demand.asking import COLUMNS, ask, probe

pytestmark = pytest.mark.filterwarnings("error")

METHODS = ("empirical", "parametric", *FAMILIES)


def learner_for(units, sold_out, counted, method="empirical", window=365, pool="all"):
    units = np.atleast_2d(np.asarray(units, float))
    codes = np.zeros(len(units), np.int64)
    flags = np.broadcast_to(sold_out, units.shape).astype(bool)
    sold_by, drivers = codes + np.where(counted, COUNT, WEIGHT), Drivers.none(*units.shape)
    panel = Panel(date(2024, 1, 1), units, flags, codes, codes, sold_by, drivers)
    return methods.make_learner(method, panel, window, pool), panel


def estimate(units, sold_out=False, *, fractile=0.8, counted=True, ahead=0, **options):
    days = np.shape(units)[-1]
    learner, panel = learner_for(units, sold_out, counted, **options)
    learner.learn(days)
    found = ask(learner, panel, days + ahead, fractile)
    found.probe = probe(learner, panel, days, days + ahead, fractile)
    return found


def awkward_panel(series, seed=0):
    """Short, sparse, tied, heavily sold-out, tiny and huge series, and which are counted."""
    rng = np.random.default_rng(seed)
    shape = (series, 40)
    counted = rng.random(series) < 0.6
    level = 10.0 ** rng.choice([-200, -6, -1, 0, 0, 0.5, 1, 1, 2, 4, 9, 15, 200], (series, 1))
    steadiness = rng.choice([0.05, 1, 10, 1e4, 1e12], (series, 1))
    demand = level * rng.gamma(steadiness, 1 / steadiness, shape)
    demand *= rng.random(shape) >= rng.choice([0, 0, 0.3, 0.95], (series, 1))
    stock = level * rng.choice([0, 0.5, 1, 2, 1e3], (series, 1))
    stock = stock * (1 + rng.choice([0, 1], (series, 1)) * rng.uniform(-1, 1, shape))
    demand[counted], stock[counted] = np.rint(demand[counted]), np.rint(stock[counted])
    known = np.arange(40) >= rng.choice([0, 0, 20, 33, 37, 39], (series, 1))
    return np.where(known, np.minimum(demand, stock), np.nan), (demand >= stock) & known, counted


def test_uses_the_weekday_of_the_order_within_the_window():
    sales = np.arange(70)
    for ahead in (0, 3, 9):
        found = estimate(sales, fractile=0.01, window=30, pool="weekday", ahead=ahead)
        days = [day for day in range(40, 70) if (day - ahead) % 7 == 0]
        assert (found.target, found.days_used) == (days[0], len(days))
    assert estimate(sales, fractile=0.01, window=30).target == 40


def test_the_window_follows_a_series_that_went_quiet():
    sales = np.tile(np.arange(70.0), (2, 1))
    sales[0, 64:], sales[1, 63:] = np.nan, np.nan
    found = estimate(sales, fractile=0.01, window=20)
    assert found.days_used.tolist() == [14, 20]
    assert found.target.tolist() == [50, 43]


def test_a_new_product_borrows_all_days():
    found = estimate([np.nan] * 30 + [4, 9, 6], pool="weekday")
    assert (found.target, found.days_used, found.status) == (9, 3, "short_history")
    assert "all days were used" in found.note[0]


def test_an_open_upper_end_is_only_a_note():
    found = estimate(np.arange(8), fractile=0.9)
    assert (found.high, found.status) == (np.inf, "ok")
    assert "upper end" in found.note[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("stock", "counted", "target"), [(10, True, 12), (1, True, 2), (0, True, 1), (0, False, 1)]
)
def test_always_sold_out_steps_up(method, stock, counted, target):
    found = estimate([stock] * 30, True, method=method, counted=counted)
    assert (found.target, found.low, found.high) == (target, stock, np.inf)
    assert (found.status, found.method, found.days_sold_out) == ("mostly_sold_out", "empirical", 30)


@pytest.mark.parametrize("method", METHODS)
def test_no_sales_means_no_order(method):
    found = estimate([0] * 30, method=method)
    assert (found.target, found.high, found.forecast.mean()) == (0, 0, 0)
    assert np.isnan(found.probe)


@pytest.mark.parametrize("method", METHODS)
def test_one_sale_is_not_reordered_without_a_warning(method):
    found = estimate([0] * 59 + [3], method=method)
    if method == "uniform":
        assert "outside the distribution-free interval" in found.note[0]
    else:
        assert found.target == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("days", [0, 5])
def test_no_known_day_gives_no_target(method, days):
    found = estimate(np.full((2, days), np.nan), method=method, pool="weekday")
    assert np.isnan(found.target).all()
    assert found.days_used.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("method", "sales", "counted", "target", "cause"),
    [
        ("parametric", [7] * 20, True, 7, "no spread"),
        ("gamma", [2.5] * 20, False, 2.5, "no spread"),
        ("poisson", [0.5, 1.25, 1.5, 2.25, 3.5], False, 2.25, "by weight"),
        ("lognormal", [1e-9, 1e-6, 1e-3, 1, 1], False, 1, "did not settle"),
    ],
)
def test_falls_back_to_empirical_and_says_why(method, sales, counted, target, cause):
    found = estimate(sales, method=method, counted=counted)
    assert (found.target, found.method, found.status) == (target, "empirical", "fallback")
    assert cause in found.note[0]


def test_families_that_fit_equally_well_go_to_the_poisson():
    # With one unit on the shelf, only the chance of no demand is ever seen.
    sales = np.arange(60) < np.arange(1, 30)[:, None]
    assert set(estimate(sales, sales, method="parametric", fractile=0.4).method) == {"poisson"}


def test_steady_counts_under_negbin_are_poisson():
    found = estimate([9, 10, 11] * 20, method="negbin")
    assert (found.target, found.method, found.status) == (13, "poisson", "ok")
    assert "no more than Poisson" in found.note[0]
    assert "outside the distribution-free interval" in found.note[0]


@pytest.mark.parametrize("method", ["gamma", "lognormal"])
@pytest.mark.parametrize("counted", [True, False])
def test_zeros_do_not_stop_a_positive_family(method, counted):
    sales = np.random.default_rng(0).poisson(2.2, 300) * (1 if counted else 0.9)
    found = estimate(sales, method=method, counted=counted, fractile=0.75)
    assert found.method == method
    assert found.target == pytest.approx(3 if counted else 2.7, abs=0.3)
    assert "never 0" in found.note[0]


def test_counted_goods_with_a_few_fractions_get_whole_targets():
    found = estimate([1, 2, 2, 2.5, 4], fractile=0.7)
    assert found.target == 3


@pytest.mark.parametrize("method", ["normal", "lognormal", "gamma", "exponential", "parametric"])
def test_agrees_with_the_calls_for_one_series(method):
    rng = np.random.default_rng(1)
    demand, stock = rng.gamma(5, 2, 150), rng.uniform(6, 20, 150)
    sales, sold_out = np.minimum(demand, stock), demand >= stock
    found = estimate(sales, sold_out, method=method, counted=False)
    fitted = fit(sales, method, sold_out=sold_out)
    interval = estimate_quantile(sales, 0.8, sold_out=sold_out)
    assert found.method == fitted.family
    assert found.target == pytest.approx(fitted.distribution.ppf(0.8), rel=1e-4)
    assert (found.low, found.high) == (interval.low, interval.high)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fractile", [0.05, 0.62, 0.98])
def test_awkward_series_get_bounded_targets_that_suit_their_forecast(method, fractile):
    units, sold_out, counted = awkward_panel(1500)
    found = estimate(units, sold_out, method=method, fractile=fractile, counted=counted)
    target, forecast = found.target, found.forecast
    assert ((target >= 0) & (target <= 5 * np.nanmax(units, axis=1) + 1)).all()
    assert (target == np.rint(target))[counted].all()
    assert (found.low <= found.high).all()
    assert (found.note != "")[found.status != "ok"].all()
    more = target * (1 + 1e-9) + 1e-300
    assert (forecast.stockout_probability(more) <= 1 - fractile + 1e-6).all()
    less = np.maximum(target * (1 - 1e-9) - counted, 0)
    assert (forecast.stockout_probability(less) >= 1 - fractile - 1e-6)[target > 0].all()
    sales = target - forecast.expected_leftover(target)
    assert ((sales >= -1e-9 * target) & (sales <= forecast.mean() + 1e-6 * target)).all()


@pytest.mark.parametrize("method", ["empirical", "parametric"])
@pytest.mark.parametrize("pool", ["all", "weekday"])
def test_a_series_does_not_depend_on_its_neighbours(method, pool):
    units, sold_out, counted = awkward_panel(60, seed=1)
    together = estimate(units, sold_out, method=method, pool=pool, counted=counted)
    for row in range(60):
        alone = estimate(units[row], sold_out[row], method=method, pool=pool, counted=counted[row])
        for column in COLUMNS:
            np.testing.assert_equal(getattr(alone, column)[0], getattr(together, column)[row])
        assert alone.forecast.mean()[0] == together.forecast.mean()[row]


def test_later_days_are_never_read():
    units, sold_out, counted = awkward_panel(50, seed=2)
    expected = estimate(units[:, :30], sold_out[:, :30], pool="weekday", counted=counted)
    learner, panel = learner_for(units, sold_out, counted, pool="weekday")
    for until in range(31):
        learner.learn(until)
    found = ask(learner, panel, 30, 0.8)
    for column in COLUMNS:
        np.testing.assert_equal(getattr(found, column), getattr(expected, column))


@pytest.mark.parametrize("method", ["empirical", "parametric"])
@pytest.mark.parametrize("counted", [True, False])
def test_its_own_orders_climb_from_an_empty_shelf_and_keep_the_coverage(method, counted):
    series = 1500 if method == "empirical" else 150
    rng = np.random.default_rng(3)
    draw = (lambda size: rng.poisson(12, size)) if counted else (lambda n: rng.gamma(12, 1, n))
    best = np.quantile(draw(500_000), 0.7)
    units, sold_out = np.zeros((series, 1)), np.ones((series, 1), bool)
    for _ in range(90):
        found = estimate(units, sold_out, method=method, fractile=0.7, counted=counted)
        demand, stock = draw(series), np.fmax(found.target, found.probe)
        units = np.column_stack([units, np.minimum(demand, stock)])
        sold_out = np.column_stack([sold_out, demand >= stock])
    assert np.mean((found.low <= best) & (best <= found.high)) >= 0.94
    assert np.median(found.target) == pytest.approx(best, rel=0.1)


def test_every_family_is_a_method():
    assert set(methods.FAMILY_NAMES) == set(FAMILIES)


@pytest.mark.parametrize("method", METHODS)
def test_a_higher_fractile_never_lowers_the_target(method):
    units, sold_out, counted = awkward_panel(600, seed=4)
    units[:40], sold_out[:40], counted[:40] = 12 - 2 * np.eye(40), ~np.eye(40, dtype=bool), True
    learner, panel = learner_for(units, sold_out, counted, method)
    learner.learn(40)
    forecast = learner.forecast(40)
    fractiles = (0.01, 0.3, 0.5, 0.8, 0.9, 0.95, 0.99, 0.9999)
    targets = [forecast.estimate(np.full(len(panel.units), p), 0.95).quantile for p in fractiles]
    assert (np.diff(targets, axis=0) >= 0).all()


@pytest.mark.parametrize("method", ["empirical", "parametric"])
def test_a_few_equal_days_are_no_certainty(method):
    found = estimate([4] * 3, method=method, fractile=0.95)
    assert (found.target, found.status) == (5, "short_history")
    assert found.forecast.stockout_probability(np.array([4.0])) == pytest.approx(0.1)
    assert estimate([4] * 3, method=method, fractile=0.8).target == 4
    assert estimate([4] * 30, method=method, fractile=0.95).target == 4
