from datetime import date

import polars as pl
import pytest

ROWS = [
    ("2024-05-13", "Bun", 1),
    ("2024-05-13", "Pie", 3),
    ("2024-05-14", "Bun", 0),
    ("2024-05-14", "Pie", 4),
]


@pytest.mark.parametrize(
    "text",
    [
        "Item,13/05/2024,14/05/2024\nBun,1,0\nPie,3,4\n",
        "Week 20\n,13 May 2024,14 May 2024,Total\nBun,1,0,1\nPie,3,4,7\nTotal,4,4,8\nBy Jo,,,\n",
        "Group,Item,Price,45425,45426\nA,Bun,2,1,0\nA,Pie,3,3,4\n",
    ],
)
def test_dates_across(reader, text):
    reading = reader.read(text)
    assert (reader.days(reading), reading.warnings) == (ROWS, [])


@pytest.mark.parametrize(
    "source",
    [
        "date,Bun,Pie\n2024-05-13,1,3\n2024-05-14,0,4\n",
        ",Bun,Pie\n2024-05-13,1,3\n2024-05-14,0,4\n",
        "Day,Date,Bun,Pie,Total,Remark\nMo,13.5.24,1,3,4,wet\nTu,14.5.24,0,4,4,\n,Total,1,7,8,\n",
        pl.DataFrame(
            {"date": [date(2024, 5, 13), date(2024, 5, 14)], "Bun": [1, 0], "Pie": [3.0, 4.0]}
        ),
        "date,sku,units\n" + "".join(f"{d},{sku},{n}\n" for d, sku, n in ROWS),
    ],
)
def test_products_across(reader, source):
    reading = reader.read(source, wide=True)
    assert (reader.days(reading), reading.warnings) == (ROWS, [])


BLANKS = "date,Bun,Pie\n2024-05-13,,3\n2024-05-14,2,4\n2024-05-15,,\n"


def test_blanks_without_a_stated_zero_are_a_question(reader):
    assert "--blank" in reader.refusal(BLANKS, wide=True)
    assert reader.column(BLANKS, "units", wide=True, blank="zero") == [0, 3, 2, 4]
    assert reader.column(BLANKS, "units", wide=True, blank="unknown") == [3, 2, 4]


def test_blanks_beside_a_stated_zero_are_unknown(reader):
    reading = reader.read(BLANKS.replace(",4", ",0"), wide=True)
    assert reading.unknown.row(0) == (date(2024, 5, 13), "main", "Bun")
    assert reading.rejected.is_empty()


def test_a_bad_cell_spares_its_row(reader):
    reading = reader.read("Item,2024-05-13,2024-05-14\nBun,1,0\nPie,three,4\n")
    assert reading.days.height == 3
    assert reading.rejected["line"].to_list() == [3]
    assert reading.unknown.rows() == [(date(2024, 5, 13), "main", "Pie")]


def test_a_bad_date_is_one_bad_row_however_many_products(reader):
    header = "date," + ",".join(f"P{n}" for n in range(20))
    rows = [day + ",1" * 20 for day in ("2024-05-13", "2024-05-41", "2024-05-15")]
    reading = reader.read("\n".join([header, *rows]), wide=True)
    assert (reading.days.height, reading.rejected.height, reading.unknown.height) == (40, 1, 20)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Item,,2024-05-13,2024-05-14\nBun,Sold,1,2\nBun,Baked,3,3\n", "different measures"),
        ("Bake,2024-05-13,2024-05-14\nBun,1,2\n", "--column sku=Bake"),
        ("Item,01/05/2024,02/05/2024\nBun,1,2\n", "--date-format"),
        ("date,Bun,,Pie,\n,out,back,out,back\n2024-05-13,1,2,3,4\n", "--column sku=heading"),
        ("date,Bun,,Pie\n2024-05-13,1,2,3\n", "no header"),
    ],
)
def test_doubt_is_a_question(reader, text, cause):
    assert cause in reader.refusal(text, wide=True)
