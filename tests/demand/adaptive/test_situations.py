"""Plain situations in a simulated shop, where the right order for the first product is known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.demand.adaptive.shops import AHEAD, WEEK, drivers_of, panel_of, tomorrow

SIZE, FRACTILE, PRODUCTS = 50, 0.8, 6
SITUATIONS = {}


class Shop:
    """`mean` is products x days, and its last day is the one to order for."""

    def __init__(self, rng, history, last):
        self.rng, self.columns = rng, {}
        self.days = pd.date_range(end=last, periods=history + 1)
        self.mean = rng.uniform(30, 150, (PRODUCTS, 1)) * WEEK[self.days.day_of_week]
        self.ahead = 0

    def driver(self, name, kind, values):
        self.columns[name] = kind, np.pad(np.asarray(values, float), (0, AHEAD - 1))

    def order(self):
        units = self.rng.negative_binomial(SIZE, SIZE / (SIZE + self.mean[:, :-1])).astype(float)
        units[:, units.shape[1] - self.ahead :] = np.nan
        drivers = {"drivers": drivers_of(PRODUCTS, **self.columns)} if self.columns else {}
        return tomorrow(panel_of(units, start=self.days[0].date(), **drivers), FRACTILE)

    def right(self):
        return stats.nbinom.ppf(FRACTILE, SIZE, SIZE / (SIZE + self.mean[0, -1]))


def situation(history, last=date(2026, 10, 7), slack=0.25):
    def register(change):
        def holds(seed):
            shop = Shop(np.random.default_rng(seed), history, last)
            change(shop, shop.mean[0], shop.rng)
            return abs(shop.order().target[0] - shop.right()) <= slack * shop.right() + 2

        SITUATIONS[change.__name__] = holds

    return register


def dated(shop, month, day):
    return (shop.days.month == month) & (shop.days.day == day)


@situation(35, slack=0.35)
def a_quiet_weekday(shop, own, rng):
    own[::7] *= rng.uniform(0.08, 0.4)


@situation(35, slack=0.35)
def a_busy_weekday(shop, own, rng):
    own[::7] *= rng.uniform(3, 20)


@situation(430, date(2025, 12, 24))
def christmas_eve_seen_once_by_the_shop(shop, own, rng):
    shop.mean[:, dated(shop, 12, 24)] *= rng.uniform(2.5, 4)


@situation(200, date(2026, 10, 1), slack=0.2)
def payday(shop, own, rng):
    shop.mean[:, shop.days.day <= 3] *= rng.uniform(1.5, 2)


@situation(760, date(2025, 11, 1), slack=0.35)
def a_season_that_the_calendar_announces(shop, own, rng):
    own *= shop.days.month >= 11
    shop.driver("season", "flag", shop.days.month >= 11)


@situation(200, slack=0.15)
def weather_with_codes_for_missing_values(shop, own, rng):
    degrees = np.append(rng.normal(18, 6, 200), 28)
    own *= np.exp(0.05 * (degrees - 18))
    degrees[rng.choice(190, 3)] = -9999
    shop.driver("degrees", "number", degrees)


@situation(500, date(2026, 7, 15))
def no_weather_forecast_in_july(shop, own, rng):
    degrees = 11 - 10 * np.cos((shop.days.day_of_year - 15) * 2 * np.pi / 365).to_numpy()
    degrees[:-1] += rng.normal(0, 3, 500)
    own *= np.exp(0.07 * (degrees - 11))
    shop.driver("degrees", "number", np.append(degrees[:-1], np.nan))


@situation(200)
def two_days_after_a_festival(shop, own, rng):
    own[-6:-3] *= rng.uniform(3, 5)


@situation(200)
def a_week_after_a_fall(shop, own, rng):
    own[-8:] *= rng.uniform(0.3, 0.5)


@situation(120, slack=0.12)
def a_steady_decline_a_week_ahead(shop, own, rng):
    own *= 3 * np.exp(-0.015 * np.arange(-120, 1))
    shop.ahead = 6


@situation(42)
def one_large_order_last_week(shop, own, rng):
    own[-8] *= rng.uniform(4, 20)


@situation(430)
def one_large_order_a_year_ago(shop, own, rng):
    own[-366] *= rng.uniform(4, 10)


@situation(240, date(2026, 9, 30))
def a_rush_at_each_months_end(shop, own, rng):
    own[shop.days.is_month_end] *= rng.uniform(2, 4)


@situation(240, date(2026, 10, 3))
def a_market_on_first_saturdays(shop, own, rng):
    shop.mean[:, (shop.days.day <= 7) & (shop.days.day_of_week == 5)] *= rng.uniform(2, 3)


@situation(150, slack=0.3)
def a_strong_promotion_seen_three_times(shop, own, rng):
    promo = np.isin(np.arange(151), [40, 79, 118, 150])
    own[promo] *= rng.uniform(4, 10)
    shop.driver("promo", "flag", promo)


@situation(150)
def nothing_sells_on_a_flagged_day(shop, own, rng):
    strike = np.isin(np.arange(151), [30, 61, 92, 123, 150])
    own[strike] = 0
    shop.driver("strike", "flag", strike)


@situation(200)
def the_day_after_a_fortnights_promotion(shop, own, rng):
    promo = np.isin(np.arange(201), np.r_[60:74, 186:200])
    own[promo] *= rng.uniform(2, 4)
    shop.driver("promo", "flag", promo)


@situation(200, slack=0.3)
def a_weekday_that_changed_a_month_ago(shop, own, rng):
    own[-29::7] *= rng.uniform(2.5, 4)


@situation(90, slack=0.15)
def steady_growth_a_week_ahead(shop, own, rng):
    own *= np.exp(0.02 * np.arange(91))
    shop.ahead = 6


@situation(800, date(2026, 7, 4), slack=0.35)
def a_dead_date_seen_twice(shop, own, rng):
    shop.mean[:, dated(shop, 7, 4)] *= rng.uniform(0.1, 0.3)


@situation(120)
def a_price_cut_like_earlier_ones(shop, own, rng):
    price = np.where(np.isin(np.arange(121), np.r_[20:24, 51:55, 89:93, 120]), 1.49, 1.99)
    own *= (price / 1.99) ** -rng.uniform(2, 4)
    shop.driver("price", "number", price)


@situation(28)
def the_rush_of_an_opening_week_is_over(shop, own, rng):
    shop.mean *= 1 + rng.uniform(2, 4) * np.exp(-np.arange(29) / 4)


@pytest.mark.parametrize("name", SITUATIONS)
def test_four_draws_in_five_are_near_the_right_order(name):
    assert sum(map(SITUATIONS[name], range(5))) >= 4


def test_a_first_promotion_is_named_and_widens_the_interval():
    shop = Shop(np.random.default_rng(0), 200, date(2026, 10, 7))
    shop.driver("promo", "flag", np.arange(201) == 200)
    made = shop.order()
    assert "promo" in made.note[0]
    assert made.high[0] > 2 * shop.right()


def test_lumpy_demand_is_not_ordered_far_beyond_its_sizes():
    rng = np.random.default_rng(0)
    lumpy = (rng.random((20, 200)) < 0.4) * rng.integers(1, 15, (20, 200))
    targets = [tomorrow(panel_of(units), 0.99).target[0] for units in lumpy]
    assert 12 <= np.quantile(targets, 0.1) <= np.median(targets) <= 22


def test_three_equal_days_are_no_certainty():
    assert tomorrow(panel_of([4, 4, 4]), 0.95).target[0] > 4
