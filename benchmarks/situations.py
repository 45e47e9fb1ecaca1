"""Plain situations in a simulated shop, where the right order for the first product is known.

python benchmarks/situations.py
"""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from scipy import stats

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive import AdaptiveLearner
from nvpipe.demand.adaptive.constants import CONSTANTS, Constants
from nvpipe.demand.interface import Estimate
from nvpipe.demand.panel import COUNT, DriverKind, Drivers, Panel

SIZE, FRACTILE, PRODUCTS = 50, 0.8, 6
WEEK = np.array([0.7, 0.8, 0.8, 0.9, 1.2, 1.8, 0.8])
SITUATIONS: dict[str, Callable[[int, Constants], bool]] = {}
"""Whether the order is near the right one, in the draw with this seed."""


class Shop:
    """`mean` is products x days, and its last day is the one to order for."""

    def __init__(self, seed: int, history: int, last: date) -> None:
        self.rng = np.random.default_rng(seed)
        self.days = pd.date_range(end=last, periods=history + 1)
        self.mean = self.rng.uniform(30, 150, (PRODUCTS, 1)) * WEEK[self.days.day_of_week]
        self.drivers = Drivers.none(PRODUCTS, history + 1)
        self.ahead = 0
        self.no_stock = np.zeros(self.mean.shape, np.bool_)
        self.first_day = 0
        """The first product's."""
        self.group: Ints | None = None

    def driver(self, name: str, kind: DriverKind, values: Floats | Bools) -> None:
        """`values` are by day, or by product and day."""
        had, table = self.drivers, np.broadcast_to(values, self.mean.shape)
        self.drivers = Drivers(
            names=(*had.names, name),
            kinds=(*had.kinds, kind),
            labels=(*had.labels, ()),
            values=np.dstack([had.values[had.profile], table]).astype(np.float32),
            profile=np.arange(PRODUCTS),
        )

    def estimate(self, constants: Constants = CONSTANTS) -> Estimate:
        units = self.rng.negative_binomial(SIZE, SIZE / (SIZE + self.mean)).astype(float)
        units[self.no_stock] = 0
        units[0, : self.first_day] = np.nan
        panel = Panel(
            start=self.days[0].date(),
            units=units,
            sold_out=self.no_stock,
            location=np.zeros(PRODUCTS, np.int64),
            product=np.arange(PRODUCTS),
            sold_by=np.full(PRODUCTS, COUNT),
            drivers=self.drivers,
            group=self.group,
        )
        learner, day = AdaptiveLearner(panel, window=365, constants=constants), len(self.days) - 1
        learner.learn(day - self.ahead)
        return learner.forecast(day).estimate(np.full(PRODUCTS, FRACTILE), 0.95)

    def right(self) -> float:
        return float(stats.nbinom.ppf(FRACTILE, SIZE, SIZE / (SIZE + self.mean[0, -1])))


def situation(
    history: int, last: date = date(2026, 10, 7), slack: float = 0.25
) -> Callable[[Callable[[Shop], None]], None]:
    def register(change: Callable[[Shop], None]) -> None:
        def holds(seed: int, constants: Constants) -> bool:
            shop = Shop(seed, history, last)
            change(shop)
            order = shop.estimate(constants).quantile[0]
            return bool(abs(order - shop.right()) <= slack * shop.right() + 2)

        SITUATIONS[change.__name__] = holds

    return register


def dated(shop: Shop, month: int, day: int) -> Bools:
    return np.asarray((shop.days.month == month) & (shop.days.day == day))


@situation(35, slack=0.35)
def a_quiet_weekday(shop: Shop) -> None:
    shop.mean[0, ::7] *= shop.rng.uniform(0.08, 0.4)


@situation(35, slack=0.35)
def a_busy_weekday(shop: Shop) -> None:
    shop.mean[0, ::7] *= shop.rng.uniform(3, 20)


@situation(430, date(2025, 12, 24))
def christmas_eve_seen_once_by_the_shop(shop: Shop) -> None:
    shop.mean[:, dated(shop, 12, 24)] *= shop.rng.uniform(2.5, 4)


@situation(200, date(2026, 10, 1), slack=0.2)
def payday(shop: Shop) -> None:
    shop.mean[:, shop.days.day <= 3] *= shop.rng.uniform(1.5, 2)


@situation(760, date(2025, 11, 1), slack=0.35)
def a_season_that_the_calendar_announces(shop: Shop) -> None:
    shop.mean[0] *= shop.days.month >= 11
    shop.driver("season", "flag", shop.days.month >= 11)


@situation(200, slack=0.15)
def weather_with_codes_for_missing_values(shop: Shop) -> None:
    degrees = np.append(shop.rng.normal(18, 6, 200), 28)
    shop.mean[0] *= np.exp(0.05 * (degrees - 18))
    degrees[shop.rng.choice(190, 3)] = -9999
    shop.driver("degrees", "number", degrees)


@situation(500, date(2026, 7, 15))
def no_weather_forecast_in_july(shop: Shop) -> None:
    degrees = 11 - 10 * np.cos((shop.days.day_of_year - 15) * 2 * np.pi / 365).to_numpy()
    degrees[:-1] += shop.rng.normal(0, 3, 500)
    shop.mean[0] *= np.exp(0.07 * (degrees - 11))
    shop.driver("degrees", "number", np.append(degrees[:-1], np.nan))


@situation(200)
def two_days_after_a_festival(shop: Shop) -> None:
    shop.mean[0, -6:-3] *= shop.rng.uniform(3, 5)


@situation(200)
def a_week_after_a_fall(shop: Shop) -> None:
    shop.mean[0, -8:] *= shop.rng.uniform(0.3, 0.5)


@situation(120, slack=0.12)
def a_steady_decline_a_week_ahead(shop: Shop) -> None:
    shop.mean[0] *= 3 * np.exp(-0.015 * np.arange(-120, 1))
    shop.ahead = 6


@situation(42)
def one_large_order_last_week(shop: Shop) -> None:
    shop.mean[0, -8] *= shop.rng.uniform(4, 20)


@situation(430)
def one_large_order_a_year_ago(shop: Shop) -> None:
    shop.mean[0, -366] *= shop.rng.uniform(4, 10)


@situation(240, date(2026, 9, 30))
def a_rush_at_each_months_end(shop: Shop) -> None:
    shop.mean[0, shop.days.is_month_end] *= shop.rng.uniform(2, 4)


@situation(240, date(2026, 10, 3))
def a_market_on_first_saturdays(shop: Shop) -> None:
    shop.mean[:, (shop.days.day <= 7) & (shop.days.day_of_week == 5)] *= shop.rng.uniform(2, 3)


@situation(150, slack=0.3)
def a_strong_promotion_seen_three_times(shop: Shop) -> None:
    promo = np.isin(np.arange(151), [40, 79, 118, 150])
    shop.mean[0, promo] *= shop.rng.uniform(4, 10)
    shop.driver("promo", "flag", promo)


@situation(150)
def nothing_sells_on_a_flagged_day(shop: Shop) -> None:
    strike = np.isin(np.arange(151), [30, 61, 92, 123, 150])
    shop.mean[0, strike] = 0
    shop.driver("strike", "flag", strike)


@situation(200)
def the_day_after_a_fortnights_promotion(shop: Shop) -> None:
    promo = np.isin(np.arange(201), np.r_[60:74, 186:200])
    shop.mean[0, promo] *= shop.rng.uniform(2, 4)
    shop.driver("promo", "flag", promo)


@situation(200, slack=0.3)
def a_weekday_that_changed_a_month_ago(shop: Shop) -> None:
    shop.mean[0, -29::7] *= shop.rng.uniform(2.5, 4)


@situation(90, slack=0.15)
def steady_growth_a_week_ahead(shop: Shop) -> None:
    shop.mean[0] *= np.exp(0.02 * np.arange(91))
    shop.ahead = 6


@situation(800, date(2026, 7, 4), slack=0.35)
def a_dead_date_seen_twice(shop: Shop) -> None:
    shop.mean[:, dated(shop, 7, 4)] *= shop.rng.uniform(0.1, 0.3)


@situation(120)
def a_price_cut_like_earlier_ones(shop: Shop) -> None:
    price = np.where(np.isin(np.arange(121), np.r_[20:24, 51:55, 89:93, 120]), 1.49, 1.99)
    shop.mean[0] *= (price / 1.99) ** -shop.rng.uniform(2, 4)
    shop.driver("price", "number", price)


@situation(28)
def the_rush_of_an_opening_week_is_over(shop: Shop) -> None:
    shop.mean *= 1 + shop.rng.uniform(2, 4) * np.exp(-np.arange(29) / 4)


def spells(shop: Shop, latest: int, length: int) -> Bools:
    """Marks `length` days in every five weeks and two days. The last begins `latest` days ago."""
    ago = np.arange(len(shop.days))[::-1]
    return np.asarray((latest - ago) % 37 < length)


def of_product(product: int, marks: Bools) -> Bools:
    return np.outer(np.arange(PRODUCTS) == product, marks)


@situation(330)
def the_dip_after_a_promotion(shop: Shop) -> None:
    promo = spells(shop, 8, 6)
    shop.mean[0] *= np.where(promo, 2, 1) * np.where(spells(shop, 2, 6), 0.6, 1)
    shop.driver("promo", "flag", of_product(0, promo))


@situation(260, slack=0.2)
def a_siblings_offer(shop: Shop) -> None:
    promo, shop.group = spells(shop, 1, 5), np.array([0, 0, 2, 3, 4, 5])
    shop.mean[:2, promo] *= [[shop.rng.uniform(0.45, 0.65)], [2]]
    shop.driver("promo", "flag", of_product(1, promo))


@situation(260, slack=0.2)
def a_siblings_price_cut(shop: Shop) -> None:
    cut, shop.group = spells(shop, 1, 5), np.array([0, 0, 2, 3, 4, 5])
    shop.mean[:2, cut] *= [[shop.rng.uniform(0.45, 0.65)], [2]]
    shop.driver("price", "number", np.where(of_product(1, cut), 1.5, 2.0))


@situation(200, slack=0.2)
def a_sibling_is_back_in_stock(shop: Shop) -> None:
    out, shop.group = spells(shop, 11, 9), np.array([0, 0, 2, 3, 4, 5])
    shop.mean[0, out] *= shop.rng.uniform(1.6, 2)
    shop.no_stock = of_product(1, out)


@situation(400)
def an_offer_that_works_only_in_the_school_holidays(shop: Shop) -> None:
    promo, off = spells(shop, 1, 8), np.arange(401)[::-1] % 90 < 40
    shop.mean[0, promo & off] *= shop.rng.uniform(1.8, 2.4)
    shop.driver("promo", "flag", promo)
    shop.driver("school holiday", "flag", off)


@situation(300)
def a_little_rain_is_as_bad_as_a_lot(shop: Shop) -> None:
    rain = (shop.rng.random(301) < 0.35) * shop.rng.exponential(6, 301)
    rain[-1] = 0.5
    shop.mean[0, rain > 0] *= shop.rng.uniform(0.45, 0.6)
    shop.driver("rain", "number", rain)


@situation(150)
def the_rush_of_a_launch_is_fading(shop: Shop) -> None:
    shop.first_day = 134
    shop.mean[0, 134:] *= 1 + shop.rng.uniform(1, 2.5) * np.exp(-np.arange(17) / 4)


@situation(420, date(2025, 12, 30))
def the_lull_after_christmas_seen_once(shop: Shop) -> None:
    day = np.where(shop.days.month == 12, shop.days.day, 0)
    lull = (day > 24) | ((shop.days.month == 1) & (shop.days.day < 20))
    shop.mean *= np.where(lull, 0.6, 1 + day / 30)
    shop.ahead = 5


@situation(500, slack=0.2)
def a_swing_like_earlier_ones_is_over_in_three_weeks(shop: Shop) -> None:
    shop.mean[:, spells(shop, 27, 10)] *= 1.6
    shop.ahead = 20


if __name__ == "__main__":
    for name, holds in SITUATIONS.items():
        print(f"{sum(holds(seed, CONSTANTS) for seed in range(20)):2} of 20  {name}", flush=True)
