"""Storing the input files other than sales."""

from datetime import date
from typing import Any

import polars as pl

from nvpipe.store.sql import Sql

# How a new version of a file takes the place of what is stored.
_STEPS = {
    "products": ("replace_products",),
    "calendar": ("withdraw_rows", "replace_calendar"),
    "preorders": ("withdraw_plans", "replace_rows"),
    "limits": ("withdraw_plans", "replace_limits"),
    "overrides": ("replace_overrides",),
}


def save_rows(
    sql: Sql,
    /,
    *,
    table: str,
    rows: pl.DataFrame,
    since: date | None = None,
    is_order_sheet: bool = False,
    **source: Any,
) -> None:
    """Store a new version of a file. `source` is its file, digest, run_id and rejected rows.

    With `since`, it is only the recent part of a query's rows.
    """
    dates = rows.get_column("date", default=pl.Series([], dtype=pl.Date))
    source |= {"first": dates.min(), "last": dates.max(), "is_order_sheet": is_order_sheet}
    source["source_id"] = sql.value("load/add_source", kind=table, **source)
    for step in _STEPS.get(table, ("withdraw_rows", "replace_rows")):
        sql.run(f"load/{step}", table=table, incoming=rows, since=since, **source)


def date_stock_on_hand(sql: Sql) -> None:
    """Stock without a date is for the day after the latest sales."""
    sql.run("load/date_stock_on_hand")


def codes_by_name(sql: Sql) -> dict[str, str]:
    return dict(sql.rows("load/codes_by_name"))


def unmatched(sql: Sql, table: str) -> list[str]:
    """The names in a table that no sales have."""
    query = f"load/unmatched_{table if table in ('products', 'limits') else 'names'}"
    return [name for (name,) in sql.rows(query, table=table)]


def without_location(sql: Sql, table: str) -> list[str]:
    """The skus whose rows cannot tell which location they are for."""
    return [sku for (sku,) in sql.rows("load/without_location", table=table)]
