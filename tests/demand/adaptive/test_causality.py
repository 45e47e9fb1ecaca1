"""An estimate depends on earlier days alone, however they were fed in."""

import threading
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from nvpipe import _threads
from nvpipe.demand.adaptive import model
from tests.demand.adaptive.shops import ask, drivers_of, learned, panel_of, week

DAYS, SERIES = 420, 8
LABELS = ("fair", "match", "parade")


@pytest.fixture
def panel():
    rng = np.random.default_rng(0)
    mean = rng.lognormal(2, 1.5, (SERIES, 1)) * week(DAYS)
    demand, stock = rng.poisson(mean), np.floor(mean * rng.lognormal(0.1, 0.3, mean.shape))
    units = np.minimum(demand, stock)
    units[rng.random(units.shape) < 0.05] = np.nan
    units[:, 200:230] = units[3, :100] = np.nan
    days = DAYS + 7
    drivers = drivers_of(
        SERIES,
        LABELS,
        promo=("flag", rng.random(days) < 0.1),
        heat=("number", rng.normal(15, 5, days)),
        event=("label", rng.choice(4, days, p=[0.85, 0.05, 0.05, 0.05])),
    )
    hours = np.where(rng.random((SERIES, days)) < 0.5, 0.8, np.nan).astype(np.float32)
    return panel_of(
        units,
        demand >= stock,
        drivers=drivers,
        location=np.arange(SERIES) // 4,
        product=np.arange(SERIES) % 4,
        share_seen=hours,
        group=np.arange(SERIES) // 2,
    )


def assert_same(one, other, rows=slice(None)):
    for name in ("target", "low", "high", "days_used", "days_sold_out", "status", "note"):
        assert_array_equal(getattr(one, name), getattr(other, name)[rows], err_msg=name)
    assert_array_equal(one.forecast.mean(), other.forecast.mean()[rows])


def on(panel, day):
    return ask(learned(panel, day), panel, day, 0.8)


def test_a_backtest_gives_the_live_estimate(panel):
    learner = learned(panel, 0)
    for day in range(401):
        learner.learn(day)
        ask(learner, panel, day + 100 * (day % 3), 0.3)
    assert_same(on(panel, 400), ask(learner, panel, 400, 0.8))


@pytest.mark.parametrize("day", [3, 90, 400])
def test_nothing_from_the_day_on_matters(panel, day):
    before = on(panel, day)
    panel.units[:, day:] = 999.5
    panel.sold_out[:, day:] = True
    panel.share_seen[:, day:] = 0.2
    panel.drivers.values[:, day + 1 :] = 1
    assert_same(before, on(panel, day))


def test_series_that_begin_later_do_not_matter(panel):
    rows = np.r_[0, 0, np.arange(SERIES)]
    units = panel.units[rows]
    units[:2, :400] = np.nan
    larger = replace(
        panel,
        units=units,
        sold_out=panel.sold_out[rows],
        share_seen=panel.share_seen[rows],
        sold_by=panel.sold_by[rows],
        location=np.r_[0, 1, panel.location + 1],
        product=np.r_[1, 0, panel.product + 1],
        group=np.r_[0, 1, panel.group + 1],
        drivers=replace(panel.drivers, profile=panel.drivers.profile[rows]),
    )
    assert_same(on(panel, 400), on(larger, 400), slice(2, None))


def test_label_codes_do_not_matter(panel):
    values = panel.drivers.values.copy()
    values[..., 2] = np.array([0, 4, 2, 3])[values[..., 2].astype(int)]
    labels = ((), (), ("later", "match", "parade", "fair"))
    recoded = replace(panel, drivers=replace(panel.drivers, values=values, labels=labels))
    day = 300 + int(np.argmax(values[0, 300:, 2] == 4))
    assert_same(on(panel, day), on(recoded, day))


def test_leading_unknown_days_do_not_matter(panel):
    def earlier(array, value):
        return np.insert(array, [0] * 11, value, axis=1)

    longer = replace(
        panel,
        start=panel.start - timedelta(days=11),
        units=earlier(panel.units, np.nan),
        sold_out=earlier(panel.sold_out, False),
        share_seen=earlier(panel.share_seen, np.nan),
        drivers=replace(panel.drivers, values=earlier(panel.drivers.values, 1)),
    )
    assert_same(on(panel, 400), on(longer, 411))


def test_a_closure_is_a_forecast_further_ahead(panel):
    assert_same(on(panel, 230), ask(learned(panel, 200), panel, 230, 0.8))


def test_an_estimate_outlives_the_next(panel):
    learner = learned(panel, 50)
    first = ask(learner, panel, 50, 0.8)
    learner.learn(60)
    ask(learner, panel, 60, 0.5)
    assert_same(on(panel, 50), first)


@pytest.mark.parametrize(("until", "begun"), [(0, 0), (9, 8), (215, 5), (390, 8), (390, 3)])
def test_the_state_is_all_that_a_larger_panel_needs(panel, until, begun):
    panel.units[begun:, :until] = np.nan
    per_series = ("units", "sold_out", "share_seen", "sold_by", "location", "product", "group")
    rows = slice(max(begun, 1))
    earlier = replace(
        panel,
        drivers=replace(panel.drivers, profile=panel.drivers.profile[rows]),
        **{name: getattr(panel, name)[rows] for name in per_series},
    )
    resumed, stored = learned(panel, 0), learned(earlier, until).state(begun, until)
    for into, array in zip(resumed.state(begun, until), stored, strict=True):
        into[...] = array
    resumed.resume(until)
    for day in (until, DAYS):
        resumed.learn(day)
        assert_same(on(panel, day), ask(resumed, panel, day, 0.8))
    assert_array_equal(resumed.hidden_demand(), learned(panel).hidden_demand())


def test_several_threads_learn_exactly_what_one_does(panel, monkeypatch):
    alone, threads, observe = learned(panel), set(), model.Model._observe

    def watched(*arguments):
        threads.add(threading.get_ident())
        observe(*arguments)

    monkeypatch.setattr(model.Model, "_observe", watched)
    monkeypatch.setattr(model, "FEWEST_SERIES", 2)
    monkeypatch.setattr(_threads, "cores", lambda: 4)
    with _threads.thread_pool() as pool:
        together = pool.submit(learned, panel).result()
    assert len(threads) > 1
    for pair in zip(alone.state(SERIES, DAYS), together.state(SERIES, DAYS), strict=True):
        assert_array_equal(*pair)
