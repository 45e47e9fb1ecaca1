import io
from datetime import date, datetime, time

import openpyxl

from nvpipe.errors import InputError
from nvpipe.inputs.calendar import read_calendar
from nvpipe.inputs.products import read_products
from nvpipe.settings import ReadOptions

HEADER = ["Date", "Item", "Qty"]
MAY = [HEADER, [date(2024, 5, 1), "Bun", 3]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_cells_keep_their_meaning(reader):
    rows = [
        [],
        ["May"],
        [None, *HEADER],
        [None, date(2024, 5, 1), 4006381333931, 1.125],
        [None, 45414, "007", "2,5"],
        [None, "2024-05-03", 101, "1.250"],
        [None, date(2024, 5, 4), 101, "#DIV/0!"],
        [None, "Total", None, 9],
    ]
    reading = reader.read(workbook(May=rows, Empty=[]))
    assert reader.days(reading) == [
        ("2024-05-01", "4006381333931", 1.125),
        ("2024-05-02", "007", 2.5),
        ("2024-05-03", "101", 1250),
    ]
    assert reading.rejected["line"].to_list() == [7]


def test_times_and_dates_across(reader):
    till = [["Date", "Time", "Item"], [date(2024, 5, 1), time(8, 15), "Bun"]]
    assert reader.read(workbook(Till=till)).lines["second"].to_list() == [29_700]
    across = [["Item", datetime(2024, 5, 1), datetime(2024, 5, 2)], ["Bun", 1.125, 0]]
    assert reader.column(workbook(Week=across), "units") == [1.125, 0]


def test_several_plausible_sheets_are_a_question(reader):
    book = workbook(Notes=[["Ask Jo"]], May=MAY, June=[HEADER, [date(2024, 6, 1), "Bun", 4]])
    assert "'May', 'June' could each hold the sales. Choose one with --sheet" in reader.refusal(
        book
    )
    assert reader.column(book, "units", sheet="june") == [4]
    assert "'Notes', 'May', 'June'" in reader.refusal(book, sheet="July")


def test_one_workbook_serves_all_three_kinds(reader):
    path = reader.write(
        workbook(
            A=[[*HEADER, "Price"], [date(2024, 5, 1), "Bun", 3, 9]],
            B=[["Item", "Price", "Cost"], ["Bun", 2.5, 1]],
            C=[["Date", "Closed"], [date(2024, 5, 2), True]],
        )
    )
    for options in (ReadOptions(), ReadOptions(sheet="A")):
        assert reader.column(path, "units", sheet=options.sheet) == [3]
        assert read_products(path, options).rows["price"].to_list() == [2.5]
        assert read_calendar(path, options).rows["closed"].to_list() == [True]


def test_a_stray_cell_far_away_is_refused(reader):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD50000"] = "date", "x"
    book.save(reader.folder / "far.xlsx")
    assert "XFD50000" in reader.refusal(reader.folder / "far.xlsx")


def test_damage_gives_the_rows_or_a_message(reader):
    book = workbook(May=MAY)
    for at in range(40, len(book), 97):
        try:
            units = reader.column(book[:at] + b"\xff\x00\xff" + book[at + 3 :], "units")
        except InputError:
            continue
        assert units == [3]
