import numpy as np
import polars as pl
import pytest

from nvpipe.ordering import blocks
from nvpipe.ordering.options import METHODS

DAILY = "date,sku,units"
PLAIN = ("--fractile", 0.8, "--method", "empirical")


@pytest.mark.parametrize("method", METHODS)
def test_every_awkward_series_gets_an_honest_row(shop, method):
    days = range(140)
    noise = np.random.default_rng(0).poisson(20, 140)
    series = {
        "steady": [(d, noise[d], 0) for d in days],
        "weighed": [(d, noise[d] / 7.3, 0) for d in days],
        "all zeros": [(d, 0, 0) for d in days],
        "one sale": [(139, 4, 0)],
        "three days": [(d, noise[d], 0) for d in days[-3:]],
        "always sold out": [(d, 10, 1) for d in days],
        "never stocked": [(d, 0, 1) for d in days],
        "constant": [(d, 12, 0) for d in days],
        "with zeros": [(d, noise[d] % 3, 0) for d in days],
        "discontinued": [(d, noise[d], 0) for d in days[:80]],
    }
    rows = [(d, sku, units, out) for sku, known in series.items() for d, units, out in known]
    shop.write("s.csv", f"{DAILY},sold_out", rows)
    orders = shop.orders("s.csv", "--fractile", 0.8, "--method", method)

    assert set(orders) == set(series)
    for sku, row in orders.items():
        assert row["order_qty"] >= 0
        assert sku == "weighed" or row["order_qty"] % 1 == 0
        assert row["status"] == "ok" or row["note"]
        assert row["expected_sales"] + row["expected_leftover"] == pytest.approx(row["order_qty"])
        assert 0 <= row["fill_rate"] <= 1
    assert orders["steady"]["status"] == "ok"
    assert orders["weighed"]["order_qty"] % 1 != 0
    assert orders["always sold out"]["order_qty"] > 10
    assert orders["always sold out"]["ci_high"] is None
    assert orders["always sold out"]["status"] in ("mostly_sold_out", "probing")
    assert orders["never stocked"]["status"] != "inactive"
    assert orders["one sale"]["status"] == orders["three days"]["status"] == "short_history"
    for sku in ("all zeros", "discontinued"):
        assert (orders[sku]["status"], orders[sku]["order_qty"]) == ("inactive", 0)


def test_a_slow_mover_is_not_taken_for_discontinued(shop):
    rows = [(d, "rye", 20) for d in range(230)] + [(d, "rare", 1) for d in range(0, 201, 20)]
    assert shop.orders(shop.write("s.csv", DAILY, rows), *PLAIN)["rare"]["status"] == "ok"


def test_a_bad_product_is_marked_and_spares_the_rest(shop):
    products = [
        ("good", 3, 1, None, None, "ok", ""),
        ("typo", "three", 1, None, None, "bad_product", "three"),
        ("negative", 3, -1, None, None, "bad_product", "cost is negative"),
        ("free", 3, 1, 1, None, "bad_product", "salvage (1) is not below cost (1)"),
        ("no pack", 3, 1, None, 0, "bad_product", "pack_size"),
        ("loss", 1, 2, None, None, "unprofitable", "no order makes a profit"),
        ("half", 3, None, None, None, "no_costs", "No price and cost"),
    ]
    shop.write("p.csv", "sku,price,cost,salvage,pack_size", [row[:5] for row in products])
    shop.write("s.csv", DAILY, [(d, row[0], 9) for d in range(70) for row in products])
    orders = shop.orders("s.csv", "--products", "p.csv", "--method", "empirical")
    for sku, *_, status, note in products:
        assert orders[sku]["status"] == status
        assert note in (orders[sku]["note"] or "")
        assert orders[sku]["order_qty"] == {"ok": 9, "unprofitable": 0}.get(status)


def test_a_locations_row_wins_then_the_skus_row_then_the_defaults(shop):
    keys = [("A", "rye"), ("B", "rye"), ("C", "rye"), ("A", "zwieback")]
    shop.write("s.csv", "date,location,sku,units", [(0, *key, 9) for key in keys])
    rows = [("rye", None, 4, 1, None), ("rye", "B", 2, None, None), ("rye", "C", None, None, 0.3)]
    shop.write("p.csv", "sku,location,price,cost,fractile", rows)
    shop.do("run", "s.csv", "--products", "p.csv", *PLAIN)
    found = shop.rows("select fractile from orders order by sku, location")
    assert found == [(0.75,), (0.5,), (0.3,), (0.8,)]


def test_no_fractile_is_assumed(shop):
    message = shop.refused("run", shop.write("s.csv", DAILY, [(0, "rye", 9)]))
    assert "--price" in message
    assert "--fractile" in message
    assert shop.rows("from orders") == []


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


@pytest.mark.parametrize("one_file", [True, False])
def test_a_location_whose_sales_stop_is_stale_not_closed(shop, one_file):
    north = [(d, "north", "rye", 20) for d in range(100)]
    south = [(d, "south", "bun", 20) for d in range(60)]
    for name, rows in enumerate([north + south] if one_file else [north, south]):
        shop.write(f"in/{name}.csv", "date,location,sku,units", rows)
    orders = shop.orders("in", *PLAIN)
    assert orders["rye"]["status"] == "ok"
    assert (orders["bun"]["status"], orders["bun"]["order_qty"]) == ("stale", 20)
    assert str(shop.day(59)) in orders["bun"]["note"]
    assert "stale at south" in shop.do("recommend", *PLAIN).err


def test_earlier_advice_stays_and_orders_shows_the_latest(shop):
    shop.do("run", shop.write("s.csv", DAILY, [(0, "rye", 9)]), *PLAIN)
    shop.do("run", shop.write("s.csv", DAILY, [(0, "rye", 5)]), *PLAIN)
    assert shop.rows("select order_qty from recommendations order by run_id") == [(9,), (5,)]
    assert shop.rows("select order_qty, run_id from orders") == [(5, 2)]


def test_blocks_are_bounded_and_later_series_regroup_nothing(shop, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_FULL", 5)
    monkeypatch.setattr(blocks, "BLOCK_LIMIT", 9)
    rng = np.random.default_rng(3)
    series = pl.DataFrame(
        {"first_date": rng.integers(0, 6, 120), "location": rng.choice(list("ABCD"), 120)}
    )
    series = series.sort("first_date", "location").with_row_index("sku")
    everything = [part["sku"].to_list() for part in blocks.split(series)]
    assert max(map(len, everything)) <= 9
    assert sorted(sku for part in everything for sku in part) == list(range(120))
    early = series.filter(pl.col("first_date") < 3)
    kept = [[sku for sku in part if sku < len(early)] for part in everything]
    assert [part["sku"].to_list() for part in blocks.split(early)] == list(filter(None, kept))


def test_a_quiet_shop_that_never_opens_on_sundays_gets_mondays_order(shop):
    units = np.random.default_rng(1).poisson(3, 132) + (np.arange(132) == 131)
    shop.write("s.csv", DAILY, [(d, "rye", units[d]) for d in range(132) if d % 7 != 6])
    assert shop.orders("s.csv", *PLAIN)["rye"]["date"] == str(shop.day(133))


def test_orders_never_overwrite_a_loaded_file(shop):
    shop.do("load", shop.write("s.csv", DAILY, [(0, "rye", 9)]))
    assert "another file" in shop.refused("recommend", *PLAIN, "--out", "s.csv")
    assert pl.read_csv("s.csv")["units"].to_list() == [9]


def test_a_seller_that_stops_is_marked_and_tried_again_without_stock_records(shop):
    units = [*np.random.default_rng(1).poisson(20, 68), 0, 0]
    seen = []
    for _ in range(3):
        rows = [(d, "rye", 20) for d in range(len(units))] + [
            (d, "bun", sold) for d, sold in enumerate(units)
        ]
        seen.append(shop.orders(shop.write("s.csv", DAILY, rows), "--fractile", 0.7)["bun"])
        units.append(min(seen[-1]["order_qty"], 20))
    assert [row["status"] for row in seen[:2]] == ["paused", "probing"]
    assert "off the shelf" in seen[0]["note"]
    assert seen[2]["order_qty"] >= 10
