"""Files in the shapes that tills export, from the command line to the orders."""

import re
import shlex
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import nvpipe
from tests.processes import QUICK

SOLD = "select location, sku, sum(units) from sales group by all order by all"
PRICED = "select sku, location, name, price, cost from products order by all"


def write(name, header, *lines, days=range(12, 16)):
    """Lines with {d} are repeated for each of some days of May 2026."""
    rows = [line.format(d=day) for day in days for line in lines if "{d}" in line or day == days[0]]
    Path(name).write_text("\n".join([header, *rows, ""]), encoding="utf-8")
    return name


def plain():
    return write("plain.csv", "date,sku,units", "2026-05-{d},31,9", "2026-05-{d},32,4")


def advice(message):
    return shlex.split(re.search(r"--(column|ignore) ('[^']+'|[\w=]+)", message)[0])


def test_toast_with_rounded_ids_and_voids(shop):
    header = (
        "Location,Order Id,Order Date,Item Selection Id,Item Id,SKU,Menu Item,Net Price,Qty,Void?"
    )
    line = "Pier,4E+17,5/{d}/26 1:05 PM,4E+17,4E+17,,%s,9.00,%s"
    lines = [line % each for each in (("Flan", "3,False"), ("Soup", "2,False"), ("Soup", "7,True"))]
    assert "rounded" in shop.do("load", write("t.csv", header, *lines)).err
    assert shop.rows(SOLD) == [("Pier", "Flan", 12), ("Pier", "Soup", 8)]


def test_square_with_voids_and_variants(shop):
    header = "Date,Time,Item,Qty,Price Point Name,SKU,Gross Sales,Transaction ID,Itemization Type"
    line = "2026-05-{d},08:30:00,%s,,$4.00,t{d},%s"
    sold = ["Tart,6,Fig", "Tart,3,Lime", "Tart (Voided),5,Fig", "Bun,1,Regular"]
    lines = [line % (each, "Physical Good") for each in sold] + [
        line % ("Misc,1,", "Custom Amount")
    ]
    warned = shop.do("load", write("s.csv", header, *lines)).err
    assert shop.rows(SOLD) == [("main", "Bun", 4), ("main", "Tart", 36)]
    listed = ("a,Tart,Fig,,4.00,1.50", "b,Tart,Lime,,4.50,1.25", "c,Bun,Regular,,2.00,0.50")
    write("p.csv", "Token,Item Name,Variation Name,SKU,Price,Default Unit Cost", *listed)
    orders = shop.orders(
        "s.csv", *advice(warned), "--products", "p.csv", "--method", "empirical", "--pool", "all"
    )
    assert {sku: row["order_qty"] for sku, row in orders.items()} == {
        "Bun": 1,
        "Tart - Fig": 6,
        "Tart - Lime": 3,
    }


@pytest.mark.parametrize("other", ["Tip", "Shipping", "Gift Card - $25", "Delivery fee", ""])
def test_a_line_that_is_no_product_leaves_the_zero_days_known(shop, other):
    header = "Created at,Lineitem quantity,Lineitem name,Lineitem sku"
    lines = [
        "2026-05-{d} 08:00,12,Spelt,SP",
        "2026-05-12 09:00,5,Flan,FL",
        f"2026-05-{{d}} 09:30,1,{other},",
    ]
    orders = shop.orders(
        write("s.csv", header, *lines, days=range(12, 22)), *QUICK, "--column", "sku=Lineitem sku"
    )
    assert sorted(shop.units("FL").values()) == [0] * 9 + [5]
    assert (set(orders), orders["FL"]["order_qty"] <= 1) == ({"SP", "FL"}, True)


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("quantity_wasted", "waste"),
        ("Waste Qty", "waste"),
        ("received", "deliveries"),
        ("counted", "counts"),
    ],
)
def test_a_ledger_among_the_sales_is_refused_with_its_option(shop, header, option):
    write("log.csv", f"date,sku,{header}", "2026-05-{d},31,1")
    said = shop.refused("load", plain(), "log.csv")
    assert (f"--{option}" in said, "--column" in said) == (True, False)
    shop.do("load", "plain.csv", f"--{option}", "log.csv")
    assert shop.rows(f"select sum(units) from {option}") == [(4,)]
    assert shop.rows(SOLD) == [("main", "31", 36), ("main", "32", 16)]


def test_a_waste_log_is_also_known_by_its_name(shop):
    assert "--waste" in shop.refused(
        "load", write("may waste.csv", "date,sku,qty", "2026-05-{d},31,1")
    )
    shop.do("load", write("sales and waste.csv", "date,sku,qty", "2026-05-{d},31,1"))


def test_a_stall_that_trades_at_weekends(shop):
    rows = [(day, "rye", 40 + day if day % 7 > 4 else 0) for day in range(29)]
    ran = shop.do("run", shop.write("s.csv", "date,sku,units", rows), "--fractile", 0.8)
    assert "cut short" not in ran.err
    assert shop.rows("select date from orders") == [(shop.day(33),)]


def test_weekly_totals(shop):
    header = "Shop,Item," + ",".join(str(shop.day(7 * week)) for week in range(10))
    Path("w.csv").write_text(f"{header}\nPier,Spelt,{','.join(['30', '33'] * 5)}\n")
    assert "--period week" in shop.do("run", "w.csv", "--fractile", 0.8).err
    ((day, order),) = shop.rows("select date, order_qty from orders")
    assert (day, 28 <= order <= 42) == (shop.day(70), True)


@pytest.mark.parametrize("options", [(), ("--column", "units=none")])
@pytest.mark.parametrize(
    ("header", "baskets"),
    [
        ("Receipt number,Receipt type,Description", ["Sale,4 x Bun", 'Sale,"2 x Bun, 1 x Flan"']),
        ("Order no,Item", ["Bun", "Flan", '"Bun, Flan"']),
        ("Transaction ID,Total Collected", ["4.50", "7.00"]),
    ],
)
def test_receipts_are_refused_for_the_export_by_item(shop, header, baskets, options):
    write(
        "r.csv",
        f"Date,{header}",
        *(f"2026-05-{{d}} 08:00,{{d}}{n},{b}" for n, b in enumerate(baskets)),
    )
    assert "Export the sales by item" in shop.refused("load", "r.csv", *options)


def test_advice_names_the_product_and_not_the_hour(shop):
    header = "date,datetime,hour_of_day,cash_type,card,money,Month_name,Weekdaysort,tea_name"
    lines = [
        "2026-05-{d},2026-05-{d} 07:15,7,card,A-{d},2.80,May,{d},Assam",
        "2026-05-{d},2026-05-{d} 13:40,13,cash,,3.10,May,{d},Sencha",
    ]
    shop.do("load", "t.csv", *advice(shop.refused("load", write("t.csv", header, *lines))))
    assert shop.rows(SOLD) == [("main", "Assam", 4), ("main", "Sencha", 4)]


@pytest.mark.parametrize(("header", "cell"), [("max_temp", "1{d}"), ("outside", "-0.{d}")])
def test_weather_among_the_products(shop, header, cell):
    write("w.csv", f"Date,Tulips,Ferns,{header}", f"2026-05-{{d}},8,3,{cell}")
    assert advice(shop.refused("load", "w.csv", "--wide")) == ["--ignore", header]
    shop.do("load", "w.csv", "--wide", "--ignore", header)
    assert shop.rows(SOLD) == [("main", "Ferns", 12), ("main", "Tulips", 32)]
    with pytest.raises(nvpipe.InputError, match=rf"ignore=\['{header}'\]"):
        nvpipe.recommend(pl.read_csv("w.csv"), wide=True, fractile=0.8)
    orders = nvpipe.recommend(pl.read_csv("w.csv"), wide=True, fractile=0.8, ignore=[header])
    assert orders["sku"].to_list() == ["Ferns", "Tulips"]


def test_shopify_states_an_order_on_its_first_line(shop):
    header = "Name,Financial Status,Created at,Lineitem quantity,Lineitem name,"
    header += "Lineitem sku,Cancelled at,Location"
    orders = {
        "1": "paid,%s,3,Spelt,SP,,Pier",
        "2": "paid,%s,9,Spelt,SP,2026-05-20 10:00:00 -0400,Pier",
    }
    orders |= {"3": "voided,%s,9,Spelt,SP,,Pier", "4": "paid,%s,1,Spelt,SP,,"}
    stamp = "2026-05-{d} 08:00:00 -0400"
    lines = [
        f"#{number}{{d}},{line % stamp}"
        for number, first in orders.items()
        for line in (first, ",%s,2,Flan,,,")
    ]
    shop.do("load", write("o.csv", header, *lines))
    assert shop.rows(SOLD) == [
        ("Pier", "Flan", 8),
        ("Pier", "SP", 12),
        ("main", "Flan", 8),
        ("main", "SP", 4),
    ]


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        (
            "Handle,SKU,Name,Description,Sold by weight,Cost,Price [Pier],In stock [Pier]",
            [
                "sp,31,Spelt,Our best,N,1.00,4.00,-3",
                "fl,32,Flan,,N,0.50,2.00,",
                "o{d},9{d},Open,,N,0.00,variable,",
            ],
        ),
        (
            "Handle,Title,Option1 Value,Variant SKU,Variant Price,Image Src,Cost per item",
            [
                "fl,Flan,Default Title,'32,2.00,f.png,0.50",
                "sp,Spelt,Default Title,31,4.00,s.png,1.00",
                "sp,,,,,{d}.png,",
            ],
        ),
    ],
)
def test_a_tills_price_list(shop, header, lines):
    write("p.csv", header, *lines, days=range(10, 30))
    ran = shop.do("run", plain(), "--products", "p.csv", "--method", "empirical", "--pool", "all")
    assert "Skipped 20 rows without a priced product" in ran.out
    assert "p.csv" not in ran.err
    assert shop.rows("select sku, name, fractile, order_qty from orders") == [
        ("31", "Spelt", 0.75, 9),
        ("32", "Flan", 0.75, 4),
    ]


def test_price_lists_with_variants_and_several_shops(shop):
    header = "Handle,SKU,Name,Option 1 value,Cost,Price [Pier],Price [Mill]"
    shop.do(
        "load",
        "--products",
        write("p.csv", header, "t,1,Tart,Fig,1,4,5", "t,2,,Lime,0.00,3,variable"),
    )
    assert shop.rows(PRICED) == [
        ("1", "Mill", "Tart - Fig", 5, 1),
        ("1", "Pier", "Tart - Fig", 4, 1),
        ("2", "Pier", "Tart - Lime", 3, None),
    ]
    header = "Handle,Title,Option1 Value,Variant SKU,Variant Price"
    shop.do("load", "--products", write("p.csv", header, "t,Tart,Fig,,4", "t,,Lime,,3"))
    assert [row[0] for row in shop.rows(PRICED)] == ["Tart - Fig", "Tart - Lime"]


def test_a_name_goes_with_its_code(shop):
    lines = ["2026-05-{d},31,=Spelt,9", "2026-05-{d},32,Flan,4", "2026-05-11,32,Old flan,4"]
    write("s.csv", "Date,SKU,Item,Quantity", *lines)
    assert "Flan" in shop.do("run", "s.csv", *QUICK, "--out", "o.xlsx", "--report", "o.html").out
    header, *rows = openpyxl.load_workbook("o.xlsx").active.values
    assert [row[header.index("name")] for row in rows] == ["=Spelt", "Flan"]
    assert "32" in shop.do("explain", "flan").out.splitlines()[0]
    assert "Flan" in Path("o.html").read_text()
    products = pl.DataFrame({"sku": [32], "name": "Custard flan"})
    replayed = nvpipe.backtest(pl.read_csv("s.csv"), products, fractile=0.5, method="empirical")
    assert set(replayed.orders["name"]) == {"=Spelt", "Custard flan"}


def test_closing_stock_is_not_the_days_stock(shop):
    sold = [11, 14, 12, 15, 13, 16]
    left = [80 - sum(sold[: day + 1]) + 40 * (day == 5) for day in range(6)]
    shop.write("s.csv", "date,sold,stock", zip(range(6), sold, left, strict=True))
    assert advice(shop.refused("load", "s.csv")) == ["--column", "leftover=stock"]
    shop.do("load", "s.csv", "--column", "leftover=stock")
    assert shop.rows("from sales where sold_out") == []
    opening = [sum(pair) for pair in zip(sold, left, strict=True)]
    shop.do(
        "load", shop.write("s.csv", "date,sold,stock", zip(range(6), sold, opening, strict=True))
    )
