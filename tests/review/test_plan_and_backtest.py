"""The plan of the coming days, and the backtest of goods that keep against the shop."""

import fastexcel
import polars as pl
import pytest


@pytest.fixture
def grocer(shop):
    """Ten a day are sold. The shop has 140 delivered each Monday, of which half expire."""
    sales = [(day, "milk", 10) for day in range(70)]
    terms = "sku,supplier,price,cost,shelf_life,lead_time,delivery_days,holding_cost"
    shop.write("p.csv", terms, [("milk", "=Dairy", 3, 1, 7, 1, "Mon Thu", 0)])
    shop.write("d.csv", "date,sku,units", [(day, "milk", 140) for day in range(0, 70, 7)])
    shop.write("c.csv", "date,sku,units", [(day, "milk", 0) for day in range(0, 71, 7)])
    files = "--products", "p.csv", "--deliveries", "d.csv", "--counts", "c.csv"
    shop.do("load", shop.write("s.csv", "date,sku,units", sales), *files)
    return shop


def test_the_plan_sums_the_order_days_and_adds_nothing_to_the_book(grocer):
    grocer.do("recommend", "--days", 14)
    book = grocer.rows("from purchase_orders")
    grocer.do("recommend", "--days", 14, "--plan", "plan.csv")
    assert grocer.rows("from purchase_orders") == book
    plan = pl.read_csv("plan.csv", try_parse_dates=True)
    ordered = grocer.rows("select date, order_qty from orders where order_qty > 0 order by date")
    assert plan["date", "order_qty"].rows() == ordered
    assert len(ordered) == 4
    total = sum(units for _, units in ordered)
    assert plan["supplier", "product_total", "supplier_cost"].row(0) == ("'=Dairy", total, total)

    grocer.do("recommend", "--days", 14, "--plan", "plan.xlsx")
    rows = fastexcel.read_excel("plan.xlsx").load_sheet("=Dairy", header_row=2).to_polars()
    assert rows.columns[4] == "Thu 19 Mar"
    assert (rows["Total"][0], rows["Cost"][-1]) == (total, total)


def test_the_plan_is_written_over_no_input(grocer):
    assert "was loaded into this database" in grocer.refused("recommend", "--plan", "s.csv")
    assert "holds the orders" in grocer.refused("recommend", "--plan", "o.csv", "--out", "o.csv")


def test_goods_that_keep_start_from_the_shops_stock_and_are_scored_against_it(grocer):
    ran = grocer.do("backtest", "--from", grocer.day(44), "--to", grocer.day(69))
    assert "leave out" not in ran.err
    rows = grocer.query("select * from backtest_scores")
    own, shop = (next(row for row in rows if row["policy"] == p) for p in ("adaptive", "shop"))
    assert (shop["days"], shop["waste_estimate"], shop["profit_estimate"]) == (26, 280, 520 - 280)
    # The first week's surplus is inherited, and nothing else is wasted or lost.
    assert (own["waste_low"], own["waste_high"], own["lost_sales"]) == (70, 70, 0)
    assert "would have earned 210 more than the shop did" in " ".join(ran.out.split())


def test_the_shops_sell_outs_give_an_estimate_between_bounds(grocer):
    sales = [(day, "milk", 10 * (day < 49 or day % 7 < 5)) for day in range(70)]
    grocer.write("s.csv", "date,sku,units", sales)
    came = [(day, "milk", 140 if day < 49 else 50) for day in range(0, 70, 7)]
    flags = [(day, "milk", int(units > 0)) for day, _, units in sales]
    grocer.write("d.csv", "date,sku,units", came)
    grocer.write("a.csv", "date,sku,in_stock", flags)
    grocer.do("load", "s.csv", "--deliveries", "d.csv", "--availability", "a.csv")
    grocer.do("backtest", "--from", grocer.day(49), "--to", grocer.day(69))
    own = grocer.query("select * from backtest_scores where policy = 'adaptive'")[0]
    assert own["profit_low"] < own["profit_estimate"] <= own["profit_high"]
    assert own["profit_estimate"] == pytest.approx(2 * 10 * 21, rel=0.06)


def test_weekly_sales_are_scored_against_the_shop_too(shop):
    weeks = range(0, 140, 7)
    shop.write("s.csv", "date,sku,units", [(day, "jam", 10) for day in weeks])
    shop.write("d.csv", "date,sku,units", [(day, "jam", 25) for day in weeks[::2]])
    terms = "--price", 3, "--cost", 1, "--shelf-life", 14, "--holding-rate", 0
    shop.do("run", "s.csv", "--deliveries", "d.csv", "--period", "week", *terms)
    shop.do("backtest", "--from", shop.day(84), "--to", shop.day(133), *terms)
    waste = dict(shop.rows("select policy, waste_estimate from backtest_scores"))
    assert (waste["shop"], waste["adaptive"]) == (20, 0)


def test_a_shop_whose_deliveries_are_not_recorded_is_not_compared(grocer):
    grocer.do("forget", "d.csv")
    ran = grocer.do("backtest", "--from", grocer.day(65), "--to", grocer.day(69))
    assert "Load their counts and deliveries" in " ".join(ran.err.split())
    assert grocer.rows("from backtest_scores") == []
