"""Shares of the day from recorded times alone."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from nvpipe.demand.sellouts.recorded_times import LOOK_BACK_DAYS, even_shares, sell_out_rates

MONDAY = date(2026, 1, 5)


def shares(rows, *, day_start=0, rate=0.4):
    """Rows are (day, sku, hour)."""
    times = pl.DataFrame(
        [(MONDAY + timedelta(day), sku, hour * 3600.0) for day, sku, hour in rows],
        schema=["date", "sku", "recorded_second"],
        orient="row",
    )
    frame = times.with_columns(location=pl.lit("main"), day_start=day_start * 3600, rate=rate)
    return even_shares(frame).to_list()


def until(hour, days=range(10)):
    return [(day, "rye", hour) for day in days]


def test_the_day_runs_from_seven_to_the_latest_sell_outs():
    assert shares([*until(17), (10, "bun", 12)])[-1] == 0.5


def test_the_first_few_times_give_no_share():
    assert shares(until(17, range(5))) == [None, None, None, None, 0.99]


def test_a_day_lasts_at_least_six_hours():
    assert shares(until(10))[-1] == 0.5


def test_a_product_that_never_lasts_says_nothing_about_closing():
    assert shares(until(14), rate=0.4)[-1] == 0.99
    assert shares(until(14), rate=1.0)[-1] == pytest.approx(7 / 11)


def test_a_night_shop_opens_no_earlier_than_its_day_starts():
    assert shares([*until(26), (10, "bun", 21)], day_start=16)[-1] == 0.5


def test_a_short_weekday_has_its_own_end():
    rows = [(day, "rye", 13 if day % 7 == 5 else 19) for day in range(70)]
    assert shares(rows)[68] == pytest.approx(6 / 6.5)


def test_one_mistyped_time_moves_nothing():
    rows = [*until(17, range(60)), (61, "bun", 12)]
    assert shares([(60, "tart", 23.9), *rows])[-1] == shares(rows)[-1]


def test_later_times_and_the_order_of_rows_change_nothing():
    rng = np.random.default_rng(0)
    rows = [(day, sku, rng.uniform(9, 14 + day / 10)) for day in range(60) for sku in "abc"]
    assert shares(rows[::-1])[::-1][:90] == shares(rows[:90])


def test_rates_count_known_days_within_reach():
    days = np.arange(2 * LOOK_BACK_DAYS)[None]
    known = days % 2 == 0
    rates = sell_out_rates(known & (days < LOOK_BACK_DAYS), known)[0]
    assert rates[[LOOK_BACK_DAYS - 1, 3 * LOOK_BACK_DAYS // 2 - 1, -1]].tolist() == [1, 0.5, 0]
