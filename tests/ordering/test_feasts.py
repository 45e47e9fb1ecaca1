"""Feasts, groups and honest figures, from the Python call on simulated sales."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import nvpipe
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.history.feasts import feast_days

THANKSGIVING = [date(2023, 11, 23), date(2024, 11, 28), date(2025, 11, 27)]
LUNAR_NEW_YEAR = [date(2023, 1, 22), date(2024, 2, 10), date(2025, 1, 29)]
EID = [date(2023, 4, 21), date(2024, 4, 10), date(2025, 3, 30)]


def shop(today, days, factor=lambda day: 1, means=(100, 40, 60, 80, 120)):
    rng, dates = np.random.default_rng(0), [today - timedelta(back) for back in range(days, 0, -1)]
    factors = np.array([factor(day) for day in dates])
    return pl.concat(
        pl.DataFrame({"date": dates, "sku": f"p{k}", "units": rng.poisson(mean * factors)})
        for k, mean in enumerate(means)
    )


def first(sales, today, **options):
    return nvpipe.recommend(sales, fractile=0.5, date=today, **options).row(0, named=True)


@pytest.mark.parametrize(
    ("feasts", "country", "distance"),
    [
        (THANKSGIVING, "US", -2),
        (LUNAR_NEW_YEAR, None, -3),
        (LUNAR_NEW_YEAR, "MY", 4),
        (EID, "TR", -2),
    ],
)
def test_a_day_near_a_moving_feast_is_ordered_as_in_earlier_years(feasts, country, distance):
    days = [feast + timedelta(distance) for feast in feasts]
    sales = shop(days[-1], 800, lambda day: 2.5 if day in days else 1)
    assert first(sales, days[-1], country=country)["order_qty"] == pytest.approx(250, rel=0.15)


def test_the_run_up_to_a_label_of_the_calendar_is_learned():
    fairs = [date(2023, 9, 3), date(2024, 9, 21), date(2025, 9, 10)]
    eves = [day - timedelta(2) for day in fairs]
    sales = shop(eves[-1], 800, lambda day: 2.5 if day in eves else 1)
    calendar = pl.DataFrame({"date": fairs, "event": "fair"})
    assert first(sales, eves[-1], calendar=calendar)["order_qty"] == pytest.approx(250, rel=0.15)


def test_last_years_rush_does_not_return_on_its_date():
    rush = [feast - timedelta(2) for feast in LUNAR_NEW_YEAR]
    today = rush[1].replace(year=2025)
    sales = shop(today, 420, lambda day: 3 if day in rush else 1)
    assert first(sales, today)["order_qty"] == pytest.approx(100, rel=0.15)


def test_ramadan_is_a_driver_where_its_end_is_a_holiday():
    def factor(day):
        return 0.5 if any(0 < (eid - day).days < 30 for eid in EID) else 1

    today = EID[-1] - timedelta(28)
    assert first(shop(today, 800, factor), today, country="TR")["order_qty"] < 62


def test_a_weekly_label_is_no_feast():
    grid = Grid(pl.DataFrame({"first_date": [date(2023, 1, 1)]}), date(2025, 1, 1))
    matches = [date(2023, 1, 1) + timedelta(14 * k) for k in range(52)]
    assert not feast_days({"match": matches}, (), grid)["earlier"].any()


@pytest.mark.parametrize(
    ("today", "days", "peak", "words"),
    [
        (date(2025, 12, 24), 200, 1, "no sales are known for it in an earlier year"),
        (date(2025, 12, 24), 420, 2, "known from only 1 year:"),
        (date(2025, 12, 24), 420, 1, None),
        (date(2025, 12, 24), 1150, 2, None),
        (date(2025, 12, 10), 200, 1, None),
    ],
)
def test_a_feast_with_little_to_go_by_says_so(today, days, peak, words):
    sales = shop(today, days, lambda day: peak if (day.month, day.day) == (12, 24) else 1)
    row = first(sales, today)
    assert row["status"] == ("unusual" if words else "ok")
    assert not words or words in row["note"]


def test_only_a_sibling_at_the_same_location_counts():
    today, rng = date(2025, 10, 8), np.random.default_rng(0)
    dates = [today - timedelta(back) for back in range(250, -1, -1)]
    offer = np.arange(250, -1, -1) % 30 < 4
    offer[-4:-1] = False
    means = {
        ("north", "rye"): np.where(offer, 50, 100),
        ("north", "wheat"): np.where(offer, 200, 100),
        ("south", "rye"): 100 + 0 * offer,
        ("south", "wheat"): 100 + 0 * offer,
    }
    sales = pl.concat(
        pl.DataFrame({"date": dates, "location": at, "sku": sku, "units": rng.poisson(mean)})[:-1]
        for (at, sku), mean in means.items()
    )
    calendar = pl.DataFrame({"date": dates, "location": "north", "sku": "wheat", "promo": offer})
    products = pl.DataFrame({"sku": ["rye", "wheat"], "group": "loaves"})
    rows = nvpipe.forecast(sales, products, calendar, date=today, days=1).sort("location", "sku")
    assert rows["mean"].to_list() == pytest.approx([50, 200, 100, 100], rel=0.15)


@pytest.mark.parametrize("method", ["adaptive", "empirical", "parametric"])
def test_an_inactive_product_keeps_a_small_chance_of_a_sale(method):
    today = date(2025, 10, 8)
    sales = shop(today, 200).with_columns(
        units=pl.col("units") * ((pl.col("sku") != "p0") | (pl.col("date") < today - timedelta(40)))
    )
    row = first(sales, today, method=method)
    assert (row["status"], row["order_qty"]) == ("inactive", 0)
    assert 0 < row["stockout_probability"] <= 1 / 42 + 1e-9
    assert 0 < row["expected_lost_sales"] == row["expected_demand"] < 3
    forecast = nvpipe.forecast(sales, date=today, days=1, method=method).row(0, named=True)
    assert (forecast["mean"], forecast["q90"]) == (pytest.approx(row["expected_demand"]), 0)


def test_a_slow_mover_whose_tail_is_hidden_borrows_an_upper_end():
    today = date(2025, 10, 8)
    sales = shop(today, 300, means=[1.5] * 20).with_columns(
        stock=pl.when(pl.col("sku") == "p0").then(2).otherwise(9)
    )
    sales = sales.with_columns(units=pl.min_horizontal("units", "stock"))
    row = nvpipe.recommend(sales, fractile=0.9, date=today).row(0, named=True)
    # The 0.9 quantile of a Poisson count with this mean is 3.
    assert row["ci_low"] <= 3 <= row["ci_high"] <= 7
