"""The view `outcomes`, and the review's sums of it."""

import fastexcel
import pytest

import nvpipe


def outcome(shop, day, sku="bread"):
    query = f"select * from outcomes where date = '{shop.day(day)}' and sku = '{sku}'"
    return shop.query(query)[0]


def test_a_day_has_its_advice_its_stock_and_its_money(bakery):
    bakery.sell(range(35))
    bakery.sell(range(36))
    assert outcome(bakery, 35) == {
        **{"date": str(bakery.day(35)), "location": "main", "sku": "bread"},
        **{"advised_qty": 20, "ordered": 20, "received": 26, "sold": 20, "wasted": 6},
        **{"lost_sales": 0, "sold_out": False, "forecast_mean": pytest.approx(20, rel=0.01)},
        **{"profit": 34, "waste_cost": 6, "lost_margin": 0, "wasted_logged": None},
    }
    assert bakery.rows("select advised_qty, taken_qty, gain from departures") == [(20, 26, -6)]
    review = nvpipe.review(bakery.db)
    now, before = review.totals.rows(named=True)
    assert (now["first_date"], before["last_date"]) == (bakery.day(29), bakery.day(28))
    assert [now[name] for name in ("takings", "waste_low", "waste_high")] == [420, 42, 42]
    assert (now["advised"], now["followed"], now["departure_gain"]) == (1, 0, -6)
    assert review.products["what_to_do"][0].startswith("Ask for smaller packs")


def test_what_is_not_known_is_null(shop):
    shop.do("load", shop.write("s.csv", "date,sku,units", [(day, "bread", 5) for day in range(9)]))
    known = {name for name, value in outcome(shop, 3).items() if value is not None}
    assert known == {"date", "location", "sku", "sold", "lost_sales", "sold_out"}
    said = " ".join(shop.do("review").out.split())
    assert "Takings not known" in said
    assert "There is no price or cost for 7 product days" in said


def test_a_sell_out_has_an_estimate_with_a_range_and_stocking_less_has_lost(bakery):
    bakery.sell(range(35))
    bakery.sell(range(36), lambda day: (12, 12) if day == 35 else (20, 26))
    now = nvpipe.review(bakery.db).totals.row(0, named=True)
    assert now["lost_margin"] == pytest.approx(2 * 8, rel=0.1)
    assert now["lost_low"] < now["lost_margin"] < now["lost_high"]
    assert now["departure_gain"] == pytest.approx(-2 * 8, rel=0.1)
    assert (now["orders_ended"], now["ran_out"]) == (1, 1)


def test_sales_above_the_order_show_that_it_was_not_followed_and_hide_the_waste(bakery):
    bakery.sell(range(35), lambda day: (20, None))
    bakery.sell(range(36), lambda day: (30 if day == 35 else 20, None))
    now = nvpipe.review(bakery.db).totals.row(0, named=True)
    assert (now["advised"], now["followed"], now["waste_cost"]) == (1, 0, None)


def test_logged_waste_is_told_from_estimated_waste_also_on_a_closed_day(shop):
    sales = [(day, sku, 2) for day in range(30) for sku in ("milk", "cream") if day % 7 != 6]
    shop.write("sales.csv", "date,sku,units", sales)
    shop.write("d.csv", "date,sku,units", [(24, "milk", 10), (24, "cream", 11)])
    shop.write("c.csv", "date,sku,units", [(24, "milk", 0), (24, "cream", 0)])
    shop.write("w.csv", "date,sku,units", [(27, "milk", 4)])
    records = "--deliveries", "d.csv", "--counts", "c.csv", "--waste", "w.csv"
    shop.do("run", "sales.csv", *records, "--price", 3, "--cost", 1, "--shelf-life", 4)
    found = [outcome(shop, 27, sku) for sku in ("milk", "cream")]
    assert [(row["wasted"], row["wasted_logged"]) for row in found] == [(4, 4), (5, None)]
    now = nvpipe.review(shop.db, start=shop.day(24), end=shop.day(27)).totals.row(0, named=True)
    assert (now["waste_cost"], now["waste_recorded"]) == (9, 4)
    assert 4 <= now["waste_low"] < 9 < now["waste_high"]


def test_suppliers_are_judged_by_what_came(shop):
    skus = "a", "b", "c", "d"
    shop.write("p.csv", "sku,supplier,price,cost", [(sku, "Mill", 3, 1) for sku in skus])

    def run(days):
        rows = [(day, sku, 10, 0) for day in range(days) for sku in skus]
        shop.do("run", shop.write("s.csv", "date,sku,units,sold_out", rows), "--products", "p.csv")

    run(35)
    run(36)
    came = [(35, "a", 10), (35, "b", 4), (35, "c", 0)]
    shop.do("load", "--deliveries", shop.write("d.csv", "date,sku,units", came))
    assert nvpipe.review(shop.db).suppliers.rows() == [("Mill", 4, 3, 1, 1, 0, 1)]
    assert (
        "Mill: 4 lines; 1 as ordered, 1 short, 1 missing, 1 without a record."
        in shop.do("review").out
    )


def test_ingredients_have_their_waste_and_add_nothing_to_the_takings(shop):
    shop.write("s.csv", "date,sku,units", [(day, "latte", 40) for day in range(35)])
    shop.write("r.csv", "sku,ingredient,qty", [("latte", "milk", 0.2)])
    shop.write("p.csv", "sku,price,cost", [("latte", 4, None), ("milk", None, 1)])
    shop.write("d.csv", "date,sku,units", [(34, "milk", 10)])
    shop.do("run", "s.csv", "--recipes", "r.csv", "--products", "p.csv", "--deliveries", "d.csv")
    now = nvpipe.review(shop.db, start=shop.day(34)).totals.row(0, named=True)
    assert (now["takings"], now["waste_cost"], now["profit"]) == pytest.approx((160, 2, 150))


def test_weekly_sales_are_reviewed_by_whole_weeks(bakery):
    bakery.sell(range(0, 70, 7), lambda day: (20, 26), "--period", "week")
    bakery.sell(range(0, 77, 7))
    now = nvpipe.review(bakery.db).totals.row(0, named=True)
    assert (now["first_date"], now["last_date"]) == (bakery.day(70), bakery.day(76))
    assert (now["takings"], now["waste_cost"], now["orders_ended"]) == (60, 6, 1)


def test_a_held_database_is_reviewed_with_what_waits_beside_it(bakery, analyst):
    bakery.sell(range(35))
    with analyst(bakery.db, "read"):
        bakery.sell(range(36))
        assert nvpipe.review(bakery.db).totals["last_date"][0] == bakery.day(35)


def test_a_period_without_sales_and_a_wrong_file_are_refused(bakery):
    bakery.sell(range(9))
    assert "the sales run from" in bakery.refused("review", "--from", "2027-01-01")
    assert "after its end" in bakery.refused("review", "--from", "2026-01-09", "--to", "2026-01-07")
    assert ".html or .xlsx" in bakery.refused("review", "--out", "sales.csv")


def test_the_page_and_the_workbook_keep_users_text_as_text(shop):
    name = "=<b>x</b>"
    rows = [(day, name, 5, 9) for day in range(20)]
    shop.do("run", shop.write("s.csv", "date,sku,units,stock", rows), "--price", 3, "--cost", 1)
    shop.do("review", "--out", "r.html")
    page = (shop.folder / "r.html").read_text()
    assert "=&lt;b&gt;x" in page
    assert 'title="Takings: 105"' in page
    shop.do("review", "--out", "r.xlsx")
    products = fastexcel.read_excel("r.xlsx").load_sheet("Products").to_polars()
    assert products["sku", "waste_cost"].rows() == [(name, 28)]
