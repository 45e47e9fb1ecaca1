"""The plan: the coming days' needs by supplier, product and delivery, to send ahead."""

from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl

from nvpipe.report.atomic import replacing
from nvpipe.report.sheets.order_files import write_orders
from nvpipe.report.wording import short_date

col = pl.col
PRODUCT = ["supplier", "location", "sku"]
NOTICE = "Expected needs by delivery. This is a plan, and not an order."


def plan_of(orders: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """One row per product and delivery. `terms` has each series' `cost`."""
    rows = (
        orders.with_columns(order_qty=pl.coalesce("placed_qty", "order_qty").round(3))
        .filter(col("order_qty") > 0)
        .group_by(*PRODUCT, "date")
        .agg(col("name", "unit", "pack_size").first(), col("order_qty").sum())
        .join(terms["location", "sku", "cost"], on=["location", "sku"], how="left")
        .sort(*PRODUCT, "date", nulls_last=True)
    )
    value = (col("order_qty") * col("cost")).round(2)
    return rows.select(
        *PRODUCT,
        *("name", "date", "order_qty", "unit"),
        packs=(col("order_qty") / col("pack_size")).round(3),
        cost=value,
        product_total=col("order_qty").sum().over(PRODUCT).round(3),
        supplier_cost=pl.when(value.is_not_null().all().over("supplier")).then(
            value.sum().over("supplier").round(2)
        ),
    )


def _fill(book: Any, sheet: Any, rows: pl.DataFrame) -> None:
    """Products down and deliveries across."""
    from nvpipe.report.sheets.workbook import write_row

    days = rows["date"].unique().sort().to_list()
    header = ("Location", "Code", "Product", "Unit", *map(short_date, days), "Total", "Cost")
    bold, text, number = map(book.add_format, ({"bold": True}, {"num_format": "@"}, {}))
    styles = [text] * 4 + [number] * len(days) + [bold, number]
    sheet.write_string(0, 0, NOTICE, bold)
    write_row(sheet, 2, header, [bold] * len(header))
    products = rows.partition_by(PRODUCT)
    for line, own in enumerate(products, start=3):
        units = dict(own["date", "order_qty"].rows())
        totals = own["product_total"][0], own["cost"].sum() if own["cost"].count() else None
        labels = own["location", "sku", "name", "unit"].row(0)
        write_row(sheet, line, (*labels, *map(units.get, days), *totals), styles)
    if (total := rows["supplier_cost"][0]) is not None:
        costs = (round(rows.filter(date=day)["cost"].sum(), 2) for day in days)
        cells = ("Cost", None, None, None, *costs, None, total)
        write_row(sheet, 3 + len(products), cells, [bold] * len(cells))
    sheet.set_column(0, len(header) - 1, 13)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def write_plan(plan: pl.DataFrame, path: Path) -> None:
    """A workbook has a sheet for each supplier."""
    if path.suffix.lower() != ".xlsx":
        write_orders(plan, path)
        return
    from xlsxwriter import Workbook

    from nvpipe.report.sheets.workbook import RESERVED_NAME, sheet_name

    content, taken = BytesIO(), {RESERVED_NAME}
    with Workbook(content, {"in_memory": True}) as book:
        for rows in plan.partition_by("supplier"):
            name = sheet_name(rows["supplier"][0] or "No supplier", taken)
            _fill(book, book.add_worksheet(name), rows)
    with replacing(path) as draft:
        draft.write_bytes(content.getbuffer())
