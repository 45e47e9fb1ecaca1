"""Before and after, and the watch on the forecasts."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from scipy import stats

from nvpipe.report.review.before_after import BeforeAfter, Side
from nvpipe.report.review.words import saving


def said(shop):
    return " ".join(shop.do("review").out.split())


@pytest.mark.parametrize(
    ("stock_after", "verdict"), [(24, "points less, with"), (36, "no change"), (50, "points more,")]
)
def test_a_saving_is_claimed_only_if_its_whole_range_is_one(bakery, stock_after, verdict):
    sold = np.random.default_rng(1).integers(17, 24, 84).tolist()

    def day_of(day):
        return sold[day], 36 if day < 42 else stock_after

    bakery.sell(range(42), day_of)
    assert "None of nvpipe's orders has come" in said(bakery)
    bakery.sell(range(56), day_of)
    assert "It takes 3 whole weeks" in said(bakery)
    bakery.sell(range(84), day_of)
    assert verdict in said(bakery)


def test_no_saving_is_claimed_where_the_earlier_waste_is_not_known(bakery):
    bakery.sell(range(42), lambda day: (20, None))
    bakery.sell(range(84), lambda day: (20, None if day < 42 else 22))
    assert "The records cannot show a saving" in said(bakery)


def test_the_range_is_students():
    found = BeforeAfter(None, 6, Side(6, 0.1, 3e-5, 100, 7), Side(8, 0.07, 7e-5, 130, 7))
    assert found.saving() == pytest.approx(stats.t.interval(0.95, 5, 0.03, 0.01))
    assert "The weekly takings also rose by 30%." in list(saving(found))


def test_a_biased_forecast_is_named_once_and_the_review_comes_on_its_day(
    shop, mailbox, monkeypatch
):
    random = np.random.default_rng(2)
    rows = [
        (
            shop.day(day),
            sku,
            int(random.poisson(130 if sku == "rye" and day >= 140 else 100)),
            False,
        )
        for day in range(150)
        for sku in ("rye", "bun", "tart")
    ]
    sales = pl.DataFrame(rows, ["date", "sku", "units", "sold_out"], orient="row")
    monkeypatch.setenv("NVPIPE_NOTIFY", mailbox.url)
    monkeypatch.setenv("NVPIPE_REVIEW_DAY", "Mon")
    for day in range(140, 150):
        sales.head(3 * day).write_csv("s.csv")
        moment = {"day": shop.day(day), "today": shop.day(day)}
        monkeypatch.setattr(
            "nvpipe.pipeline.schedule.clock.due", lambda _, m=moment: SimpleNamespace(**m)
        )
        shop.do("run", "s.csv", "--scheduled", "--price", 3, "--cost", 1, "--method", "empirical")
    bodies = [mail.get_body(("plain",)).get_content() for mail in mailbox.mails]
    assert [nth for nth, body in enumerate(bodies) if "Review of" in body] == [0, 7]
    named = [
        nth for nth, body in enumerate(bodies) if "rye at main has been forecast too low" in body
    ]
    assert named == [5, 7]
    assert shop.rows("select location, sku from forecast_bias") == [("main", "rye")]
    assert shop.query("forecast-accuracy")[1]["bias"] == pytest.approx(-0.23, abs=0.05)


def test_review_day_must_be_a_weekday(bakery, monkeypatch):
    monkeypatch.setenv("NVPIPE_REVIEW_DAY", "someday")
    assert "give a weekday" in bakery.refused("review")
