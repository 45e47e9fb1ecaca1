"""Files that repeat, correct and overlap one another."""

import numpy as np
import pytest

from nvpipe.store import sales

DAILY = "date,sku,units"
TILL = "timestamp,sku,units"


def rye(shop):
    return shop.units("rye", "sales")


def test_an_unchanged_file_is_skipped_unless_it_is_read_another_way(shop):
    shop.do("load", shop.write("a.csv", DAILY, [(0, "rye", 5)]))
    assert "Skipped 1 unchanged file" in shop.do("load", "a.csv").out
    assert "Loaded a.csv" in shop.do("load", "a.csv", "--blank", "zero").out
    assert shop.rows("select count(*), sum(units) from sales") == [(1, 5)]


def test_a_corrected_file_replaces_its_rows_and_says_how_many(shop):
    shop.do("load", shop.write("a.csv", DAILY, [(d, "rye", 5) for d in range(5)] + [(1, "ry", 2)]))
    ran = shop.do("load", shop.write("a.csv", DAILY, [(0, "rye", 5), (1, "rye", 7), (3, "rye", 5)]))
    assert rye(shop) == {0: 5, 1: 7, 3: 5}
    assert "1 stored value changed, 3 removed" in " ".join(ran.out.split())
    assert shop.rows("select values_changed from runs order by run_id") == [(0,), (4,)]
    assert 4 not in shop.units("rye")
    assert set(shop.orders("--fractile", 0.5, "--method", "empirical")) == {"rye"}


@pytest.mark.parametrize(
    ("second", "kept"),
    [
        pytest.param(range(12, 17), range(10, 17), id="rolled on"),
        pytest.param(range(15, 17), range(10, 17), id="next export"),
        pytest.param(range(7, 12), range(7, 15), id="backfill"),
        pytest.param(range(13, 15), range(10, 15), id="shorter window"),
        pytest.param(range(12, 14), range(10, 15), id="a stretch again"),
        pytest.param(range(11, 15), range(11, 15), id="first day struck out"),
    ],
)
def test_which_days_a_new_version_keeps(shop, second, kept):
    for days in (range(10, 15), second):
        shop.do("load", shop.write("a.csv", DAILY, [(d, "rye", 20) for d in days]))
    assert sorted(rye(shop)) == sorted(shop.units("rye")) == list(kept)


def test_the_last_file_wins_and_the_runner_up_returns_when_it_withdraws(shop):
    shop.write("in/b.csv", DAILY, [(0, "rye", 2), (0, "bun", 1)])
    shop.write("in/a.csv", DAILY, [(0, "rye", 1)])
    shop.do("load", "in")
    assert rye(shop) == {0: 2}
    shop.write("in/b.csv", DAILY, [(0, "bun", 1)])
    shop.do("load", "in")
    assert rye(shop) == {0: 1}


def lines(*times, day=5, units=1):
    return [(f"2026-01-{day:02} {time}", "rye", units) for time in times]


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [
        pytest.param(["08:00", "09:00"], ["08:30", "09:30"], 4, id="two tills"),
        pytest.param(["08:00", "08:00", "09:00"], ["08:00", "08:00", "09:00"], 3, id="re-export"),
        pytest.param(["08:00", "09:00"], ["09:00", "09:00", "10:00"], 4, id="overlapping cut"),
        pytest.param(
            ["08:00", "08:10", "09:00", "09:10", "10:00"],
            ["08:05", "08:15", "09:00", "09:20", "10:05"],
            10,
            id="two tills ring up one equal line",
        ),
    ],
)
def test_till_files_add_up_but_never_double(shop, first, second, total):
    shop.do("load", shop.write("a.csv", TILL, lines(*first)))
    shop.do("load", shop.write("b.csv", TILL, lines(*second)))
    assert rye(shop) == {0: total}


def test_equal_lines_on_different_receipts_add_up(shop):
    for name, receipt in (("a.csv", "A1"), ("b.csv", "B1")):
        shop.do("load", shop.write(name, f"{TILL},receipt", [(*lines("08:00")[0], receipt)]))
    assert rye(shop) == {0: 2}


def test_correcting_one_till_spares_the_other_and_refunds_cross_files(shop):
    shop.do("load", shop.write("a.csv", TILL, lines("08:00", "09:00", units=3)))
    shop.do("load", shop.write("b.csv", TILL, lines("08:30") + lines("10:00", units=-2)))
    assert rye(shop) == {0: 5}
    shop.do("load", shop.write("a.csv", TILL, lines("08:00", units=3)))
    assert rye(shop) == {0: 2}


def test_a_till_export_that_rolls_on_at_noon_keeps_the_morning(shop):
    shop.do("load", shop.write("a.csv", TILL, lines("08:00", "13:00")))
    shop.do("load", shop.write("a.csv", TILL, lines("13:00", "15:00") + lines("08:00", day=6)))
    assert rye(shop) == {0: 3, 1: 1}


def test_a_refused_file_leaves_the_whole_load_undone(shop):
    shop.do("load", shop.write("a.csv", DAILY, [(0, "rye", 1)]))
    shop.write("b.csv", DAILY, [(1, "rye", 2)])
    shop.write("c.csv", "item,colour", [("rye", "brown")])
    assert "c.csv" in shop.refused("load", "b.csv", "c.csv")
    assert rye(shop) == {0: 1}
    assert shop.rows("select status, error like '%c.csv%' from runs where run_id = 2") == [
        ("failed", True)
    ]


def test_loading_day_by_day_or_in_parts_equals_loading_at_once(shop, monkeypatch):
    rng = np.random.default_rng(1)
    rows = [
        (day, place, sku, units)
        for day in range(12)
        for place in ("north", "south")
        for sku, mean in (("rye", 30), ("bun", 1), ("tart", 0.5))
        if (units := rng.poisson(mean))
    ]
    header = "date,location,sku,units"

    def state():
        shop.do("recommend", "--fractile", 0.7)
        found = [shop.rows("from demand_history order by all")]
        found.append(shop.rows("select * exclude (run_id) from orders"))
        shop.db.unlink()
        return found

    shop.do("load", shop.write("all.csv", header, rows))
    at_once = state()
    for day in range(12):
        shop.write(f"in/{day:02}.csv", header, [row for row in rows if row[0] == day])
        shop.do("load", "in")
    assert state() == at_once
    monkeypatch.setattr(sales, "PART_ROWS", 10)
    shop.do("load", shop.write("all.csv", header, rows[:20]))
    shop.do("load", shop.write("all.csv", header, rows[::-1]))
    assert state() == at_once


def test_products_are_replaced_by_file_and_by_key(shop):
    header = "sku,price,cost"
    shop.do("load", "--products", shop.write("p.csv", header, [("rye", 3, 1), ("bun", 2, 1)]))
    shop.do("load", "--products", shop.write("q.csv", header, [("rye", 4, 1), ("tart", 5, 1)]))
    assert shop.rows("select sku, price from products order by sku") == [
        ("bun", 2),
        ("rye", 4),
        ("tart", 5),
    ]
    shop.do("load", "--products", shop.write("q.csv", header, [("rye", 6, 1)]))
    assert shop.rows("select sku, price from products order by sku") == [("bun", 2), ("rye", 6)]


def test_calendars_combine_and_never_double(shop):
    shop.do("load", "--calendar", shop.write("a.csv", "date,promo", [(0, 1), (1, 0)]))
    shop.do("load", "--calendar", shop.write("b.csv", "date,promo", [(0, 0), (1, 1)]))
    shop.do("load", "--calendar", shop.write("c.csv", "date,closed", [(1, 1), (9, 1)]))
    shop.do("load", "--calendar", shop.write("c.csv", "date,closed", [(9, 1)]))
    assert shop.rows("select closed, drivers from calendar order by date") == [
        (None, {"promo": "0"}),
        (None, {"promo": "1"}),
        (True, {}),
    ]


def test_load_warns_of_what_spans_files(shop):
    shop.do("load", shop.write("a.csv", DAILY, [(0, "rye", 1)]))
    shop.write("p.csv", "sku,fractile", [("rye", 0.5), ("ryee", 0.5)])
    err = shop.do("load", shop.write("b.csv", DAILY, [(1, "Rye", 1)]), "--products", "p.csv").err
    assert "match no sales: ryee." in err
    assert "Rye and rye" in err
    shop.write("c.csv", "date,location,closed", [(2, "Main", 1)])
    assert "calendar match no sales: Main." in shop.do("load", "--calendar", "c.csv").err
