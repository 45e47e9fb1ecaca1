"""Forecasts beyond tomorrow, on simulated demand."""

from dataclasses import replace

import numpy as np
import pytest

from nvpipe.demand.paths import draw, tabulate
from tests.demand.adaptive.shops import AHEAD, learned, panel_of


def with_room(units, days=35):
    panel = panel_of(units)
    longer = panel_of(np.pad(panel.units, ((0, 0), (0, days)), constant_values=np.nan))
    return replace(longer, sold_out=np.zeros(longer.units.shape, bool)), panel.units.shape[
        1
    ] - AHEAD


def wandering(rng, memory, sd, series=40, days=600):
    """The log level as an autoregression with this stationary deviation."""
    level = np.zeros((series, days))
    for day in range(1, days):
        step = rng.normal(0, sd * np.sqrt(1 - memory**2), series)
        level[:, day] = memory * level[:, day - 1] + step
    return level


@pytest.mark.parametrize(("memory", "least", "most"), [(0.85, -0.1, 0.2), (0.997, 0.7, 1.1)])
def test_a_swing_is_carried_on_for_as_long_as_earlier_ones_lasted(memory, least, most):
    rng = np.random.default_rng(0)
    level = wandering(rng, memory, 0.5)
    panel, until = with_room(rng.poisson(80 * np.exp(level)))
    later = np.log(learned(panel, until).forecast(until + 24).mean())
    assert least < np.polyfit(level[:, -1], later, 1)[0] < most


def test_the_weeks_ahead_follow_the_season_of_earlier_years():
    rng = np.random.default_rng(0)
    days = np.arange(3 * 365 + 25)
    # Each summer begins within three weeks, just after the last day learned.
    season = np.interp(days % 365, [0, 21, 120, 141], [1, 2, 2, 1])
    panel, until = with_room(rng.poisson(60 * season[:-25], (8, 3 * 365)))
    ratio = learned(panel, until).forecast(until + 24).mean() / 60
    assert 1.5 < ratio.mean() < 2.3


def test_short_spells_off_sale_are_not_expected_to_grow_long():
    """Most gaps last a day, and a few products are dropped for good."""
    rng = np.random.default_rng(0)
    units = rng.poisson(30, (40, 400)) * (rng.random((40, 400)) > 0.05)
    for row in range(10):
        units[row, 100 + 20 * row :] = 0
    units[10:, -1] = 30
    panel, until = with_room(units)
    absent = learned(panel, until).forecast(until + 27).outlook["absent"]
    assert absent[10:].mean() < 0.12
    assert absent[:10].min() > 0.8


@pytest.mark.parametrize("memory", [0.0, 0.9, 0.99])
def test_the_range_of_a_weeks_total_holds_about_as_often_as_it_says(memory):
    rng, series = np.random.default_rng(1), 60
    units = rng.poisson(50 * np.exp(wandering(rng, memory, 0.25, series, 500)))
    panel, held = panel_of(units), []
    learner, week = learned(panel, 0), np.ones((series, 7), bool)
    for first in range(350, 490, 14):
        learner.learn(first)
        days = [learner.forecast(first + 7 + day) for day in range(7)]
        rows = np.arange(series)
        paths = tabulate(days, rows, week, week[:, 0], 0.0 * week, {}, 0 * rows)
        totals = np.array([draw(paths, row, 7).sum(axis=0) for row in rows])
        low, high = np.quantile(totals, [0.1, 0.9], axis=1)
        true = units[:, first + 7 : first + 14].sum(axis=1)
        held.append((low <= true) & (true <= high))
    assert 0.7 < np.mean(held) < 0.9


def test_slow_movers_that_fall_together_are_followed_within_a_week():
    rng = np.random.default_rng(0)
    means = rng.uniform(0.5, 2, (40, 1)) * np.where(np.arange(150) < 144, 1, 0.3)
    forecast = learned(panel_of(rng.poisson(means))).forecast(150)
    assert forecast.mean().sum() == pytest.approx(means[:, -1].sum(), rel=0.35)


def test_one_bad_day_of_a_whole_shop_is_no_new_level():
    rng = np.random.default_rng(0)
    means = rng.uniform(0.5, 2, (40, 1)) * np.where(np.arange(150) < 149, 1, 0.3)
    forecast = learned(panel_of(rng.poisson(means))).forecast(150)
    assert forecast.mean().sum() == pytest.approx(means[:, 0].sum(), rel=0.2)


def test_going_on_sale_at_a_feast_is_no_step_of_the_level():
    """It came back on 22 December last year. This year it comes in January, and is short."""
    rng = np.random.default_rng(0)
    units, day = rng.poisson(60, (6, 745)), np.arange(745)
    units[0, ((day > 353) & (day < 356)) | ((day > 690) & (day < 735))] = 0
    units[0, 330:354] = rng.poisson(0.3, 24)
    units[0, 735:] = 1
    panel = panel_of(units, (units == 1) & (day >= 735))
    assert learned(panel, 742).forecast(742).mean()[0] < 150
