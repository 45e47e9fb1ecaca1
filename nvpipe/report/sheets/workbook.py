"""The order workbook: a sheet for each location, laid out for printing."""

import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from itertools import count
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from nvpipe.report.quantities import IN_PACKS, in_packs

# Excel's limits. One row of a sheet goes to the header.
ROWS_PER_SHEET = 1_048_575
LONGEST_NAME = 31
RESERVED_NAME = "history"
NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\x7f\ufffe\uffff]")

LEADING = ("order_qty", "sku", "name", "unit", IN_PACKS, "date", "location")
# What the person who orders needs on paper. The other columns follow, outside the print area.
PRINTED = (*LEADING, "target", "ci_low", "ci_high", "status", "note")
# Also printed, after the date, once any order is for another day than its order day.
DELIVERY = ("order_date", "covers_to", "expected_stock", "expected_waste")
SHARES = ("confidence", "fractile", "fill_rate", "stockout_probability")
# In characters. Longer text wraps.
WIDEST_COLUMN = 50


def write_workbook(orders: pl.DataFrame, file: BinaryIO) -> None:
    orders = _with_packs(orders)
    printed = [name for name in PRINTED if name in orders.columns]
    if set(DELIVERY) <= set(orders.columns):
        idle = (pl.col("status") == "no_delivery") & ("note" in printed)
        if orders.select((idle | (pl.col("covers_to") != pl.col("order_date"))).any()).item():
            place = printed.index("date") + 1
            printed[place:place] = DELIVERY
        orders = orders.sort(idle, maintain_order=True)
    printed = [name for name in printed if name not in ("name", "unit") or orders[name].count()]
    orders = orders.select(*printed, pl.exclude(printed))
    # A backtest has no notes, and its own columns are the point of it.
    printed_columns = len(printed) if "note" in printed else orders.width
    # In constant memory each sheet holds a scratch file open, and hundreds would exceed the
    # system's limit. XlsxWriter has only a private call to close one.
    close_scratch = getattr(Worksheet, "_opt_close", None)
    with TemporaryDirectory() as scratch:
        options = {
            "constant_memory": bool(close_scratch),
            "tmpdir": scratch,
            "remove_timezone": True,
        }
        book = Workbook(file, options | {"use_zip64": True})
        styles = [book.add_format(_style(column)) for column in orders]
        headings = [book.add_format(_heading_style(column)) for column in orders]
        for name, rows in _sheets(orders):
            sheet = book.add_worksheet(name)
            _lay_out(sheet, rows, printed_columns)
            write_row(sheet, 0, tuple(rows.columns), headings)
            for number, row in enumerate(rows.iter_rows(), start=1):
                write_row(sheet, number, row, styles)
            if close_scratch:
                close_scratch(sheet)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _with_packs(orders: pl.DataFrame) -> pl.DataFrame:
    if "pack_size" not in orders or not orders["pack_size"].count():
        return orders
    rows = orders["order_qty", "unit", "pack_size", "pack_name"].iter_rows(named=True)
    packs = pl.Series(
        IN_PACKS, [in_packs(row["order_qty"], row) or None for row in rows], pl.String
    )
    return orders.with_columns(packs) if packs.count() else orders


def _sheets(orders: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    if orders.is_empty():
        yield "Orders", orders
    taken = {RESERVED_NAME}
    for rows in orders.sort("location", maintain_order=True).partition_by("location"):
        for part in rows.iter_slices(ROWS_PER_SHEET):
            yield sheet_name(rows["location"][0], taken), part


def sheet_name(wanted: str | None, taken: set[str]) -> str:
    """The best name that is not yet `taken`, to which it is added."""
    name = next(name for name in _names(wanted) if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _names(location: str | None) -> Iterator[str]:
    """Names that Excel accepts for a location's sheet, best first."""
    plain = NOT_IN_A_NAME.sub("_", location or "").strip("' ") or "Orders"
    for attempt in count(1):
        ending = f" ({attempt})" if attempt > 1 else ""
        # Excel counts UTF-16 units, of which an emoji takes two.
        kept = plain.encode("utf-16-le")[: 2 * (LONGEST_NAME - len(ending))]
        yield kept.decode("utf-16-le", errors="ignore").rstrip("' ") + ending


def _lay_out(sheet: Any, rows: pl.DataFrame, printed_columns: int) -> None:
    for position, column in enumerate(rows):
        sheet.set_column(position, position, _width(column))
    sheet.freeze_panes(1, 2)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{rows.height + 1}"})
    # An order sheet ends with the products that have no delivery, which need no paper.
    idle = (rows["status"] == "no_delivery").sum() if {"status", "note"} <= {*rows.columns} else 0
    sheet.print_area(0, 0, rows.height - int(idle), printed_columns - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(0)
    sheet.set_header("&L&A")
    sheet.set_footer("&RPage &P of &N")


def _width(column: pl.Series) -> int:
    shown = column.round(2) if column.dtype.is_float() else column
    longest = max(shown.cast(pl.String).str.len_chars().drop_nulls(), default=0)
    # Room for the filter button, and for thousands separators.
    return min(max(len(column.name), int(longest)) + 4, WIDEST_COLUMN)


def _style(column: pl.Series) -> dict[str, Any]:
    style: dict[str, Any] = {"valign": "top"}
    if column.name == "order_qty":
        # General shows 12 as 12 and 2.125 kg in full.
        return style | {"bold": True, "align": "center"}
    if column.dtype.is_temporal():
        pattern = "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm"
        return style | {"num_format": pattern, "align": "left"}
    if column.name in SHARES:
        return style | {"num_format": "0.0%"}
    if column.dtype.is_float():
        whole = (column % 1 == 0).all()
        return style | {"num_format": "#,##0" if whole else "#,##0.00"}
    if column.dtype.is_numeric() or column.dtype == pl.Boolean:
        return style
    # The text format keeps a cell from becoming a formula when somebody edits it.
    return style | {"num_format": "@", "text_wrap": True, "indent": 1}


def _heading_style(column: pl.Series) -> dict[str, Any]:
    place = {"align": "center"} if column.dtype.is_numeric() else {"align": "left"}
    return {"bold": True, "bottom": 1, "bg_color": "#E8E8E8"} | place


def write_row(sheet: Any, row: int, values: tuple[Any, ...], styles: list[Any]) -> None:
    for column, (value, style) in enumerate(zip(values, styles, strict=True)):
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            continue
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value, style)
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, style)
        elif isinstance(value, date | datetime):
            sheet.write_datetime(row, column, value, style)
        elif (text := str(value)).startswith("<r>"):
            # XlsxWriter would take this for its own markup, unless it arrives in pieces.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
