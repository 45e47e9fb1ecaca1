from datetime import date, time, timedelta

import polars as pl
import pytest

from nvpipe.inputs import frames

FIRST = date(2024, 5, 1)


def daily(*cells, header="units", step=1):
    rows = (f"{FIRST + timedelta(days=n * step)},Bun,{cell}\n" for n, cell in enumerate(cells))
    return f"date,sku,{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("5,9,,yes", (9, True, "flag")),
        ("5,5,0,no", (5, False, "flag")),
        ("5,5,,", (5, True, "stock")),
        ("5,9,4,", (9, False, "stock")),
        ("5,9,0,", (9, True, "leftover")),
        ("5,,2,-", (7, False, "leftover")),
        ("5,n/a,0,", (5, True, "leftover")),
        ("0,0,,", (0, True, "stock")),
        ("5,,,", (None, False, "none")),
        ("5,,,Sold out", (None, True, "flag")),
        ("5,,,Sí", (None, True, "flag")),
        ("5,,,FALSCH", (None, False, "flag")),
    ],
)
def test_the_first_source_that_speaks_decides(reader, cells, expected):
    reading = reader.read(daily(cells, header="units,stock,leftover,sold_out"))
    assert reader.days(reading, "stock", "sold_out", "sold_out_source") == [expected]


def test_a_time_of_selling_out_implies_the_flag(reader):
    text = daily("5,11:30", "4,", "6,01:00", header="units,sold_out_at")
    reading = reader.read(text, day_starts_at=time(4))
    rows = reader.days(reading, "sold_out", "sold_out_second")
    assert rows == [(True, 41_400), (False, None), (True, 90_000)]
    assert reading.lines is None


def test_zero_is_no_time_of_selling_out(reader):
    assert reader.column(daily("5,0", "4,15", header="units,sold_out_at"), "sold_out") == [
        False,
        True,
    ]


def test_stock_below_sales(reader):
    closing = daily("9,2", "8,0", "3,5", header="units,stock")
    assert "--column leftover=stock" in reader.refusal(closing)
    assert reader.column(closing, "sold_out", columns={"leftover": "stock"}) == [False, True, False]
    assert reader.column(closing, "sold_out", columns={"stock": "stock"}) == [True, True, False]
    assert (
        "1 of 3 days" in reader.read(daily("9,8", "3,5", "3,5", header="units,stock")).warnings[0]
    )


def test_repeated_daily_rows(reader):
    text = daily("5,5", "4,9", header="units,stock") + "2024-05-01,Bun,5,5\n2024-05-02,Bun,3,3\n"
    reading = reader.read(text)
    assert reader.days(reading, "units", "stock", "sold_out") == [(5, 5, True), (7, 12, False)]
    assert "counted once" in reading.warnings[0]
    assert "summed" in reading.warnings[1]


def test_rows_that_differ_in_an_unused_column_are_not_copies(reader):
    reading = reader.read("date,sku,units,Depot\n2024-05-01,Bun,5,A\n2024-05-01,Bun,5,B\n")
    assert reader.days(reading, "units") == [(10,)]
    assert "'Depot' is the shop" in reading.warnings[0]


def test_many_rows_a_day_are_till_lines_even_without_times(reader):
    reading = reader.read("date,sku,units\n" + "2024-05-01,Bun,1\n2024-05-01,Bun,2\n" * 20)
    assert (reader.days(reading, "units"), reading.lines.height) == ([(60,)], 40)


def test_till_lines_add_up(reader):
    reading = reader.read(
        "date,time,till,receipt,item,qty,type\n"
        "2024-05-02,09:00,1,7,Cod,1,Refund\n"
        "2024-05-01,08:00,1,5,Cod,0.1,Sale\n"
        "2024-05-01,08:00,1,5,Cod,0.1,Sale\n"
        "2024-05-01,09:00,2,,Cod,0.4,Sale\n"
        "2024-05-01,10:00,1,6,Cod,-0.3,Refund\n"
    )
    assert reader.days(reading, "units") == [(0.3,), (0,)]
    assert reading.lines.schema == frames.LINES
    assert reading.lines["units"].to_list() == [-1, 0.1, 0.1, 0.4, -0.3]
    assert reading.lines["ticket"].to_list() == ["1/7", "1/5", "1/5", "2", "1/6"]
    assert len(reading.warnings) == 1
    assert "refunds exceed" in reading.warnings[0]


def test_stock_on_till_lines(reader):
    text = "timestamp,item,qty,stock\n2024-05-01 09:00,Bun,3,{}\n2024-05-01 08:00,Bun,2,{}\n"
    assert reader.days(reader.read(text.format(5, 5)), "stock", "sold_out") == [(5, True)]
    assert reader.days(reader.read(text.format(0, 3)), "stock", "sold_out") == [(None, False)]
    running = reader.read(text.format(0, 3), columns={"leftover": "stock"})
    assert reader.days(running, "stock", "sold_out") == [(5, True)]


def test_a_bad_line_makes_its_whole_day_unknown(reader):
    reading = reader.read(
        "timestamp,item,qty\n2024-05-01 08:00,Bun,2\n2024-05-01 09:00,Bun,two\n"
        "2024-05-01 09:00,Pie,1\n2024-05-02 09:00,,1\nPrinted on Friday\n"
    )
    assert reader.days(reading) == [("2024-05-01", "Pie", 1)]
    assert (reading.series.height, reading.lines.height) == (1, 1)
    assert reading.unknown.rows() == [(FIRST, "main", "Bun")]
    assert reading.rejected.row(0) == (3, "qty 'two' is not a number", "2024-05-01 09:00,Bun,two")
    assert reading.rejected["line"].to_list() == [3, 6]
    assert "without a product: 1 line" in reading.warnings[0]


def test_an_undated_row_in_an_unsorted_file_may_be_any_day(reader):
    text = "date,sku,units\n2024-05-02,Bun,1\n2024-05-09,Bun,1\n?,Bun,1\n2024-05-01,Bun,1\n"
    assert reader.read(text).unknown.rows() == [(None, "main", "Bun")]


def test_an_empty_quantity_is_unknown_but_no_fault(reader):
    reading = reader.read(daily(3, *[""] * 20))
    assert (reading.days.height, reading.unknown.height, reading.rejected.height) == (1, 20, 0)
    assert reader.column(daily(3, ""), "units", blank="zero") == [3, 0]
    assert "no day has" in reader.refusal(daily("", ""))


@pytest.mark.parametrize(
    "cells", ["4006381333931,9,no", "3,-1,no", "3,lots,no", "3,9,maybe", "3,9,-1"]
)
def test_unreadable_cells_reject_the_row(reader, cells):
    reading = reader.read(daily("3,9,no", cells, header="units,stock,sold_out"))
    assert (reading.days.height, reading.rejected["line"].to_list()) == (1, [3])


@pytest.mark.parametrize(("good", "bad"), [(1, 10), (209, 11)])
def test_some_bad_rows_are_borne(reader, good, bad):
    reading = reader.read(daily(*[3] * good, *["x"] * bad))
    assert reading.rejected.height == bad
    assert f"{bad} rows rejected" in reading.warnings[0]


@pytest.mark.parametrize(("good", "bad"), [(0, 1), (208, 11)])
def test_too_many_bad_rows_refuse_the_file(reader, good, bad):
    assert f"Line {good + 2}: units 'x'" in reader.refusal(daily(*[3] * good, *["x"] * bad))


def test_series_are_numbered_in_sorted_order_on_a_sparse_grid(reader):
    names = [f"{n:04}" for n in range(1100)]
    frame = pl.DataFrame(
        {"date": FIRST, "location": names[::-1], "sku": names, "units": range(1100)}
    )
    reading = reader.read(frame)
    assert reading.series["location"].to_list() == names
    assert all(int(sku) == units for sku, units in reader.days(reading, "sku", "units"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (daily(3) + "2024-05-01,BUN,2\n", "'BUN', 'Bun' differ only by case"),
        (daily(3) + "2024-05-01,4.00638E+12,2\n", "spreadsheet has rounded"),
        (daily(3) + "2024-05-01,Bun.,2\n", "'Bun', 'Bun.' differ only"),
        (daily(70, 80, 75, 71, step=7), "weekly"),
        (daily(300, 310, 320, step=30), "monthly"),
        (daily(*[40] * 20, 9), "2024-05-21, looks cut short"),
    ],
)
def test_warnings(reader, text, warning):
    (only,) = reader.read(text).warnings
    assert warning in only


def test_a_day_that_is_always_quiet_is_not_cut_short(reader):
    assert reader.read(daily(*[40, 40, 40, 40, 40, 40, 12] * 3)).warnings == []


def test_a_till_that_stops_early_is_cut_short(reader):
    stamps = [f"2024-05-0{day} {hour}:00" for day in range(1, 6) for hour in range(8, 18)]
    reading = reader.read("timestamp,item\n" + "".join(f"{stamp},Bun\n" for stamp in stamps[:-4]))
    assert "ends at 13:00 against a usual 17:00" in reading.warnings[0]
