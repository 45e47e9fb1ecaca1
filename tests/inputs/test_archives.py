import zipfile
from pathlib import Path

import pytest

SALES = "date,sku,units\n2026-01-05,rye,3\n"
LINES = "Order Date,Item Selection Id,Menu Item,Qty\n2026-01-05 09:00,1,rye,3\n"


def packed(files):
    with zipfile.ZipFile("export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return "export.zip"


@pytest.mark.parametrize(
    "files",
    [
        {"in/a.csv": SALES, "__MACOSX/in/._a.csv": "\0", "README.txt": "Hello", "logo.png": ""},
        {"a.csv": LINES, "again.csv": LINES, "empty.csv": ""},
        {
            "items.csv": LINES,
            "extras.csv": "Order Date,Item Id,Modifier,Qty\n2026-01-05,7,Seeds,3\n",
        },
        {"a.csv": SALES, "waste.csv": SALES.replace("3", "1")},
    ],
)
def test_the_sales_in_a_zip(shop, files):
    shop.do("load", packed(files))
    assert shop.rows("select sku, units from sales") == [("rye", 3)]


def test_one_zip_may_hold_every_kind(shop):
    files = {"p.csv": "sku,price\nrye,2\n", "c.csv": "date,closed\n2026-01-09,1\n"}
    name = packed({"s.csv": SALES, "waste.csv": SALES.replace("3", "1"), **files})
    shop.do("load", name, "--products", name, "--calendar", name, "--waste", name)
    assert shop.rows("select price, closed, units from products, calendar, waste") == [(2, True, 1)]


def test_doubt_and_damage(shop):
    name = packed({"a.csv": SALES, "b.csv": "day,item,qty\n2026-01-06,rye,4\n"})
    assert "--sheet" in shop.refused("load", name)
    shop.do("load", name, "--sheet", "b*")
    assert shop.units("rye") == {1: 4}
    Path(name).write_bytes(Path(name).read_bytes()[:60])
    assert "damaged" in shop.refused("load", name)
    assert "holds no file" in shop.refused("load", packed({"logo.png": ""}))
    assert shop.units("rye") == {1: 4}
