import numpy as np
import pytest

DAILY = "date,sku,units"
PLAIN = ("--fractile", 0.8, "--method", "empirical")


def test_the_default_date_skips_habitual_and_announced_closing_days(shop):
    shop.write("s.csv", DAILY, [(d, "rye", 20) for d in range(27) if d % 7 != 6])
    assert shop.orders("s.csv", *PLAIN)["rye"]["date"] == str(shop.day(28))
    shop.write("c.csv", "date,closed", [(28, 1)])
    row = shop.orders("--calendar", "c.csv", *PLAIN)["rye"]
    assert row["date"] == str(shop.day(29))
    assert row["status"] != "stale"
    for day in (27, 28):
        row = shop.orders("--date", shop.day(day), *PLAIN)["rye"]
        assert (row["status"], row["order_qty"]) == ("closed", 0)
    shop.write("c.csv", "date,closed", [(27, 0)])
    assert shop.orders("--calendar", "c.csv", *PLAIN)["rye"]["order_qty"] == 20


def test_a_long_holiday_forms_no_habit(shop):
    shop.write("s.csv", DAILY, [(d, "rye", 20) for d in [*range(40), 77]])
    shop.do("run", "s.csv", "--days", 7, *PLAIN)
    assert shop.rows("select distinct order_qty from orders") == [(20,)]


def test_a_quiet_shop_that_never_opens_on_sundays_gets_mondays_order(shop):
    units = np.random.default_rng(1).poisson(3, 132) + (np.arange(132) == 131)
    shop.write("s.csv", DAILY, [(d, "rye", units[d]) for d in range(132) if d % 7 != 6])
    assert shop.orders("s.csv", *PLAIN)["rye"]["date"] == str(shop.day(133))


@pytest.mark.parametrize(
    ("weeks", "announced", "status"),
    [
        (1, False, "ok"),
        (2, False, "unusual"),
        (3, False, "unusual"),
        (3, True, "ok"),
        (4, False, "closed"),
    ],
)
def test_a_weekday_that_was_closed_lately_is_in_doubt(shop, weeks, announced, status):
    shut = [140 - 7 * week for week in range(1, weeks + 1)]
    shop.write("s.csv", DAILY, [(d, "rye", 20) for d in range(140) if d not in shut])
    shop.write("c.csv", "date,closed", [(d, 1) for d in (shut if announced else [2])])
    row = shop.orders("s.csv", "--calendar", "c.csv", "--date", shop.day(140), *PLAIN)["rye"]
    assert (row["status"], row["order_qty"]) == (status, 0 if status == "closed" else 20)
    assert (f"closed on the last {weeks} Mondays" in (row["note"] or "")) == (status == "unusual")
