"""On simulated demand, orders come close to those of someone who knows the distribution."""

from datetime import date

import numpy as np
import pytest
from scipy import stats

from nvpipe.demand.adaptive.occasions import Occasions
from tests.demand.adaptive.shops import (
    MONDAY,
    ask,
    cost,
    drivers_of,
    learned,
    panel_of,
    replay,
    tomorrow,
    week,
)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def scattered(mean, size=25):
    return stats.nbinom(size, size / (size + mean))


@pytest.mark.parametrize("fractile", [0.3, 0.9])
@pytest.mark.parametrize("level", [0.6, 5, 200])
@pytest.mark.parametrize(("stock", "allowed"), [(np.inf, 1.05), (1.1, 1.08)])
def test_cost_is_near_the_least_possible(rng, level, fractile, stock, allowed):
    mean = level * np.tile(week(300), (20, 1))
    demand = scattered(mean).rvs(random_state=rng)
    stock = np.ceil(stock * mean * rng.lognormal(0, 0.15, mean.shape) + rng.random(mean.shape))
    orders = replay(panel_of(np.minimum(demand, stock), demand >= stock), 200, fractile)
    least = cost(demand[:, 200:], scattered(mean[:, 200:]).ppf(fractile), fractile)
    assert cost(demand[:, 200:], orders, fractile) < allowed * least


@pytest.mark.parametrize(
    "truth", [stats.uniform(0, 100), stats.lognorm(0.8, scale=30), stats.norm(100, 10)]
)
def test_other_shapes_are_learned(rng, truth):
    panel = panel_of(truth.rvs((30, 330), random_state=rng))
    learner = learned(panel)
    for fractile in (0.1, 0.5, 0.9):
        reached = truth.cdf(ask(learner, panel, 330, fractile).target).mean()
        assert reached == pytest.approx(fractile, abs=0.05)


@pytest.mark.parametrize("after", [8, 150, 4000, 400_000])
def test_a_jump_is_followed_within_a_week(rng, after):
    units = np.hstack([rng.poisson(40, (10, 100)), rng.poisson(after, (10, 7))])
    assert np.median(tomorrow(panel_of(units), 0.5).target) == pytest.approx(after, rel=0.2)


@pytest.mark.parametrize(("level", "locations"), [(50, 1), (500, 10)])
def test_a_large_block_does_not_overshoot_what_all_its_series_teach(rng, level, locations):
    mean = level * np.tile(week(42), (1000, 1))
    demand, series = rng.poisson(mean), np.arange(1000)
    panel = panel_of(demand, location=series % locations, product=series // locations)
    least = cost(demand[:, 28:], stats.poisson.ppf(0.7, mean[:1, 28:]), 0.7)
    assert cost(demand[:, 28:], replay(panel, 28, 0.7), 0.7) < 1.25 * least


@pytest.mark.parametrize("times", [0, 0.1, 8])
def test_one_freak_day_for_everyone_is_not_repeated(rng, times):
    mean = np.full((500, 115), 60.0)
    mean[:, 100] *= times
    orders = replay(panel_of(scattered(mean).rvs(random_state=rng)), 101, 0.5)
    assert np.median(orders, axis=0) == pytest.approx(60, rel=0.15)


def test_a_spell_off_the_shelf_leaves_the_level_alone(rng):
    units = np.r_[rng.poisson(50, 100), np.zeros(40), 50]
    assert tomorrow(panel_of(units[:101]), 0.5).target > 35
    assert tomorrow(panel_of(units[:110]), 0.8).target == 0
    assert tomorrow(panel_of(units), 0.5).target == pytest.approx(50, rel=0.25)


@pytest.mark.parametrize("selling", [[1, 1, 1, 1, 1, 1, 0], [0, 0, 0, 0, 0, 1, 0]])
def test_weekdays_that_never_sell(rng, selling):
    panel = panel_of(rng.poisson(30 * np.tile(selling, 10)))
    for ahead, sells in enumerate(selling):
        assert tomorrow(panel, 0.7, ahead).target == pytest.approx(33 * sells, rel=0.3)


def test_a_new_product_borrows_the_weekdays(rng):
    units = rng.poisson(50 * week(73), (12, 73)).astype(float)
    units[0, :70] = np.nan
    saturday = tomorrow(panel_of(units), 0.5, ahead=2)
    assert saturday.target[0] == pytest.approx(90, rel=0.2)
    assert saturday.status[0] == "short_history"


def test_each_kind_of_driver_is_learned(rng):
    promo, heat = rng.random(307) < 0.15, rng.normal(15, 5, 307)
    event = rng.choice(3, 307, p=[0.9, 0.05, 0.05])
    promo[300:], heat[300:], event[300:] = False, 15, 0
    promo[301], heat[303], event[304:306] = True, 25, (1, 2)
    mean = 60 * 2.0**promo * np.exp(0.03 * (heat - 15)) * np.array([1, 1.6, 0.5])[event]
    drivers = drivers_of(
        5, ("fair", "storm"), promo=("flag", promo), heat=("number", heat), event=("label", event)
    )
    panel = panel_of(rng.poisson(mean[:300], (5, 300)), drivers=drivers)
    learner = learned(panel)
    for day in range(300, 307):
        assert ask(learner, panel, day, 0.5).target.mean() == pytest.approx(mean[day], rel=0.1)

    parts = learner.forecast(301).basis().breakdown
    assert parts.level.mean() == pytest.approx(60, rel=0.1)
    assert parts.drivers["promo"].mean() == pytest.approx(2, rel=0.1)
    assert parts.drivers["event"] == pytest.approx(1)
    factors = [parts.weekday, parts.season, parts.recent, parts.available, *parts.drivers.values()]
    expected = ask(learner, panel, 301, 0.5).forecast.mean()
    assert parts.level * np.prod(factors, axis=0) == pytest.approx(expected, rel=0.03)

    drivers.values[0, 301, 0] = np.nan
    unknown = ask(learner, panel, 301, 0.5)
    assert unknown.target.mean() == pytest.approx(60, rel=0.1)
    assert (
        unknown.note[0]
        == "The calendar has no value for promo, so what has been usual lately is taken."
    )


def test_a_yearly_peak_needs_no_calendar(rng):
    peaks = [(date(year, 7, 20) - MONDAY).days for year in (2024, 2025, 2026)]
    mean = np.full(peaks[-1], 100.0)
    mean[peaks[:-1]] = 300
    assert tomorrow(panel_of(rng.poisson(mean, (5, len(mean)))), 0.5).target.min() > 200


@pytest.mark.parametrize(
    ("today", "view", "latest"),
    [
        (date(2025, 10, 4), 0, date(2024, 10, 4)),
        (date(2025, 10, 4), 1, date(2024, 10, 5)),
        (date(2025, 4, 19), 1, date(2024, 3, 30)),  # Easter Saturday
        (date(2025, 3, 29), 0, date(2023, 3, 29)),  # and not a year after Good Friday
        (date(2024, 2, 29), 0, date(2023, 2, 28)),
        (date(2025, 9, 30), 3, date(2025, 8, 31)),
        (date(2025, 9, 5), 4, date(2025, 8, 1)),
    ],
)
def test_like_days(today, view, latest):
    assert Occasions(today, None).like(today.toordinal())[view].days[0] == latest.toordinal()


@pytest.fixture
def short_of_stock(rng):
    mean = 60 * np.exp(rng.normal(0, 0.02, (20, 200)).cumsum(axis=1))
    demand = scattered(mean).rvs(random_state=rng)
    stock = np.ceil(0.8 * mean * rng.lognormal(0, 0.15, mean.shape))
    # The last unit goes to the stock-th of the day's customers.
    share = np.where(demand >= stock, rng.beta(stock, np.maximum(demand - stock + 1, 1)), np.nan)
    share = np.pad(share, ((0, 0), (0, 7))).astype(np.float32)
    return demand, np.minimum(demand, stock), demand >= stock, share


@pytest.mark.parametrize(("blur", "gap_left"), [(1, 0.4), (1.5, 0.6)])
def test_the_hour_wins_back_much_of_what_sell_outs_cost(rng, short_of_stock, blur, gap_left):
    demand, units, sold_out, share = short_of_stock
    odds = share / (1 - share) * blur ** rng.normal(size=share.shape)
    timed = panel_of(units, sold_out, share_seen=(odds / (1 + odds)).astype(np.float32))
    known, blind, with_hour = (
        cost(demand[:, 50:], replay(panel, 50, 0.8), 0.8)
        for panel in (panel_of(demand), panel_of(units, sold_out), timed)
    )
    assert with_hour - known < gap_left * (blind - known)


def test_hidden_demand_adds_up_to_the_truth(short_of_stock):
    demand, units, sold_out, _ = short_of_stock
    units[0, 150], sold_out[0, 150] = 0, True
    series, day = np.nonzero(sold_out)
    expected = learned(panel_of(units, sold_out)).hidden_demand()[series, day]
    assert (expected >= units[series, day].astype(np.float32))[day > 0].all()
    expected = np.maximum(expected, units[series, day])
    assert expected.sum() == pytest.approx(demand[sold_out].sum(), rel=0.08)
    assert expected[(series == 0) & (day == 150)] == pytest.approx(
        demand[0, 140:160].mean(), rel=0.3
    )
