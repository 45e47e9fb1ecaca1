"""What a buyer of goods that keep is shown: in the terminal, the sheet, the page and `explain`."""

import re
from datetime import datetime

import openpyxl
import pytest

from tests.report.test_explanation import STEADY, said
from tests.report.test_page import open_row, points, skus

QUICK = ("--method", "empirical")
PRODUCTS = "sku,price,cost,shelf_life,lead_time,delivery_days,order_days"


@pytest.fixture
def grocer(shop):
    """Closed on Sundays, with sales up to Saturday, day 47. Salad is due to be ordered on Sunday,
    milk on Monday, both of the ham's deliveries on Monday, and eggs on neither day."""
    terms = {
        "milk": (7, 3, "Mon Thu", None),
        "salad": (3, 2, "Tue Fri", None),
        "ham": (6, 1, "Tue Fri", "Mon"),
        "eggs": (14, 1, "Sat", None),
        "bread": (None,) * 4,
    }
    rows = [(day, sku, STEADY[day]) for day in range(48) if day % 7 != 6 for sku in terms]
    shop.write("s.csv", "date,sku,units", rows)
    shop.write("p.csv", PRODUCTS, [(sku, 3, 1, *own) for sku, own in terms.items()])
    shop.write("c.csv", "date,sku,units", [(48, sku, 30) for sku in terms if sku != "bread"])
    shop.write("d.csv", "date,sku,units", [(45, "milk", 60), (49, "milk", 40)])
    shop.do("load", "s.csv", "--products", "p.csv", "--counts", "c.csv", "--deliveries", "d.csv")
    return shop


def due(shop, sku):
    return shop.query(f"from orders where sku = '{sku}' and order_qty > 0 order by date")


def test_the_terminal_and_the_query_list_every_order_to_place(grocer):
    out = grocer.do("recommend", *QUICK, "--days", 5).out
    assert max(map(len, out.splitlines())) <= 80
    text = " ".join(out.split())
    milk = due(grocer, "milk")[0]
    assert re.search(r"1 order to place on Sunday 2026-02-22 .* salad .* 4 orders to place", text)
    assert f"milk {milk['order_qty']:g} Thu 26-Sun 1 {milk['expected_stock']:.0f} " in text
    assert "Monday 2026-02-23 has no delivery to order for 1 product. Stored for later" in text
    assert [row["sku"] for row in grocer.query("tomorrow")] == [
        *("bread", "ham", "ham", "milk", "salad")
    ]


def test_the_sheet_prints_the_days_and_leaves_idle_rows_off_the_paper(grocer):
    grocer.do("recommend", *QUICK, "--out", "o.xlsx")
    sheet = openpyxl.load_workbook("o.xlsx")["main"]
    header, *rows = sheet.values
    assert header[2:7] == ("date", "order_date", "covers_to", "expected_stock", "expected_waste")
    statuses = [row[header.index("status")] for row in rows]
    printed = int(sheet.print_area.rpartition("$")[2]) - 1
    assert "no_delivery" not in statuses[:printed]
    assert set(statuses[printed:]) == {"no_delivery"}


def test_explain_reproduces_each_delivery(grocer):
    grocer.do("recommend", *QUICK, "--days", 5)
    milk, later = due(grocer, "milk")
    text = said(grocer, "milk")
    assert "This is the order stored by run 2" in text
    assert f"Order {milk['order_qty']:g} on Mon 23 Feb for Thu 26 Feb, to last until Sun 1" in text
    assert "Mon 23 Feb 40 " in text
    assert f"Thu 26 Feb this order: {milk['order_qty']:g} " in text
    assert re.search(r"one fewer \d+ [\d.]+ -.* one more \d+ [\d.]+ -", text)
    preview = said(grocer, "milk", "--date", later["order_date"])
    assert f"order {later['order_qty']:g} This is the order stored" in preview
    assert said(grocer, "salad").startswith("salad at main, Sunday 2026-02-22")
    assert said(grocer, "ham").count("This is the order stored") == 2
    assert "Marked no_delivery. It is delivered on Sat only" in said(grocer, "eggs")
    assert "Order " not in said(grocer, "bread")


def test_explain_without_prices_or_a_stored_order(shop):
    shop.do("load", shop.write("s.csv", "date,sku,units", [(d, "a", STEADY[d]) for d in range(49)]))
    text = said(shop, "a", *QUICK, "--fractile", 0.9, "--shelf-life", 4, "--lead-time", 1)
    assert "No order is stored" in text
    assert "Marked stock_unknown" in text
    assert "order waste runs short" in text
    assert not re.search(r"\b(nan|inf)\b|\?", text)


def test_the_page_shows_the_stock_and_the_shelf_backtest(grocer, visit):
    grocer.do("backtest", *QUICK, "--from", grocer.day(35), "--to", grocer.day(47), "--closed-loop")
    grocer.do("recommend", *QUICK, "--days", 5, "--report", "p.html")
    page = visit(grocer.folder / "p.html", now=datetime(2026, 2, 23, 5))
    assert page.inner_text("h1") == "Orders to place on Monday 23 February 2026 today"
    assert skus(page) == ["bread", "ham", "ham", "milk", "salad"]
    assert "on Sun 22 Feb for Tue 24 Feb" in page.inner_text("#table tbody tr:last-child")
    assert "Order-up-to rule" in page.inner_text("#backtest table:has-text('Lost sales')")

    open_row(page, "milk")
    milk, later = due(grocer, "milk")
    assert f"About {milk['expected_stock']:.1f} will still be" in page.inner_text("#product-advice")
    assert f"Fri 27 Feb: {later['order_qty']:g}" in page.inner_text("#product-later")
    assert points(page, "stock", "stock")[-1] == pytest.approx(milk["expected_leftover"], abs=0.06)
    assert ["Mon 23 Feb", "Delivered 40"] in [t[:2] for t in points(page, "stock", "stock", "tip")]
    profits, orders = points(page, "curve", "profit"), points(page, "curve", "profit", "x")
    assert orders[profits.index(max(profits))] == pytest.approx(milk["order_qty"], abs=4)
    for sku, charted in (("salad", True), ("bread", False), ("eggs", False)):
        open_row(page, sku)
        assert (page.is_visible("#stock"), page.inner_text("#product-caveat")) == (charted, "")


def test_weekly_sales_are_shown_by_the_week(shop, visit):
    rows = [(7 * week, "tea", units, 17) for week, units in enumerate(min(n, 17) for n in STEADY)]
    options = ["--period", "week", "--price", 3, "--cost", 1, "--shelf-life", 21, "--lead-time", 7]
    shop.do("load", shop.write("s.csv", "date,sku,units,stock", rows), "--period", "week")
    period = "--from", shop.day(280), "--to", shop.day(343), "--closed-loop"
    assert "10 product weeks" in shop.do("backtest", *QUICK, *options, *period).out
    shop.do("recommend", *QUICK, *options, "--report", "p.html")
    text = said(shop, "tea", "--date", shop.day(352))
    assert text.startswith("tea at main, week of 2026-12-21")
    assert "This is the order stored" in text
    assert "on sale for 3 weeks, and takes 1 week to come" in text
    assert "on the last 42 weeks" in text

    page = visit(shop.folder / "p.html", now=datetime(2026, 12, 24, 5))
    assert page.inner_text("h1") == "Orders for the week of Monday 21 December 2026 this week"
    assert points(page, "history", "sales") == [row[2] for row in rows[-42:]]
    assert points(page, "history", "sales", "tip")[-1][0] == "Week of 14 Dec"
    assert points(page, "stock", "stock", "tip")[-1][0] == "Week of 28 Dec"
