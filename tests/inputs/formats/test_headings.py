import io

import openpyxl
import pytest

DAY = "2026-05-13"
BOTH = [(DAY, "Bun", 1, 2), (DAY, "Pie", 3, 4)]
SOLD = [(DAY, "Bun", 1, None), (DAY, "Pie", 3, None)]


def workbook(text):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([cell or None for cell in line.split(",")])
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("saved", [str, workbook])
@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        (f"Date,Bun,,Pie,\n,Sold,Baked,Sold,Baked\n{DAY},1,2,3,4", {}, BOTH),
        (f",Bun,Bun,Pie,Pie\nDate,Sold,Baked,Sold,Baked\n{DAY},1,2,3,4", {"wide": True}, BOTH),
        (f"Date,Sold,,Baked,\n,Bun,Pie,Bun,Pie\n{DAY},1,3,2,4", {}, BOTH),
        (f"Item,{DAY},,Total,\n,Sold,Baked,Sold,Baked\nBun,1,2,1,2\nPie,3,4,3,4", {}, BOTH),
        (f"Date,Item,Quantity,\n,,Sold,Baked\n{DAY},Bun,1,2\n{DAY},Pie,3,4", {}, BOTH),
        (
            f"Date,Item,Sales,,Refunds,\n,,Qty,Net,Qty,Net\n{DAY},Bun,1,9,0,0\n{DAY},Pie,3,9,0,0",
            {},
            SOLD,
        ),
        (f"Date,Bun,Pie\n,pcs,kg\n{DAY},1,3", {"wide": True}, SOLD),
        (f"Date,Baking,\n,Bun,Pie\n{DAY},1,3", {"wide": True}, SOLD),
        (
            f"Date,Bun,,Pie,\n,out,in,out,in\n{DAY},1,2,3,4",
            {"columns": {"sku": "heading", "units": "out"}},
            SOLD,
        ),
        (f"May,,Pier,Stock\nDate,Item,Qty,Line\n{DAY},Bun,1,7\n{DAY},Pie,3,8", {}, SOLD),
    ],
)
def test_two_rows(reader, saved, text, options, rows):
    reading = reader.read(saved(text + "\n"), **options)
    assert reader.days(reading, "date", "sku", "units", "stock") == rows
    assert reading.warnings == []


def test_a_month_over_its_days(reader):
    reading = reader.read(",May 2026,,\nItem,13,14,15\nBun,1,2,3\n")
    assert reader.days(reading)[-1] == ("2026-05-15", "Bun", 3)


def test_shops_over_products_are_asked_about(reader):
    text = f"Date,Pier,,Mill,\n,Bun,Pie,Bun,Pie\n{DAY},1,2,3,4\n"
    assert "--column location=heading" in reader.refusal(text, wide=True)
    reading = reader.read(text, wide=True, columns={"location": "heading"})
    assert reader.days(reading, "location", "sku", "units")[0] == ("Mill", "Bun", 3)
