"""Storing the input files other than sales."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from nvpipe.store import ledger, names
from nvpipe.store.sql import Sql

# A date in a list that is further than this from all sales probably has a mistyped year.
FAR_OFF = timedelta(days=366)

# How a new version of a file takes the place of what is stored.
_STEPS = {
    "products": ("replace_products",),
    "recipes": ("replace_recipes",),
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
    rows = names.with_codes(sql, rows) if table in names.LISTS else rows
    dates = rows.get_column("date", default=pl.Series([], dtype=pl.Date))
    horizon = _horizon(sql, table)
    last = dates.filter(dates <= horizon).max() or dates.max()
    source |= {"first": dates.min(), "last": last, "is_order_sheet": is_order_sheet}
    source["source_id"] = sql.value("load/add_source", kind=table, **source)
    _replace(sql, table, incoming=rows, since=since, horizon=horizon, **source)


def withdraw_file(sql: Sql, /, *, table: str, no_rows: pl.DataFrame, **source: Any) -> None:
    """As a version without rows, of a zip's member that is gone.

    `source` is its `file` and `is_order_sheet`, and the `first` and `last` date of the others.
    """
    rows = names.with_codes(sql, no_rows) if table in names.LISTS else no_rows
    sql.run("load/recall_versions", files=[source["file"]])
    source |= {"source_id": 0, "digest": "", "since": None}
    _replace(sql, table, incoming=rows, horizon=_horizon(sql, table), **source)


def _replace(sql: Sql, table: str, **arguments: Any) -> None:
    if table in ledger.COMMANDS:
        ledger.replace_file(sql, table, **arguments)
        return
    for step in _STEPS.get(table, ("withdraw_rows", "replace_rows")):
        sql.run(f"load/{step}", table=table, **arguments)


def _horizon(sql: Sql, table: str) -> date:
    """Later dates do not tell how far a rolling list has come. A calendar may run for years."""
    latest: date | None = sql.value("load/latest_sales_day")
    return latest + FAR_OFF if latest and table in names.LISTS else date.max


def date_stock_on_hand(sql: Sql) -> None:
    """Stock without a date is for the day after the latest sales."""
    sql.run("load/date_stock_on_hand")


def far_off_dates(sql: Sql, table: str) -> list[date]:
    return [day for (day,) in sql.rows("load/far_off_dates", table=table, days=FAR_OFF.days)]


def unmatched(sql: Sql, table: str) -> list[str]:
    """The names in a table that no sales have."""
    query = f"load/unmatched_{table if table in ('products', 'limits') else 'names'}"
    return [name for (name,) in sql.rows(query, table=table)]


def unmatched_labels(sql: Sql) -> list[tuple[str, bool, str]]:
    """The calendar's suppliers and groups that no product has: field, whether it is a key, name."""
    return sql.rows("load/unmatched_labels")


def without_location(sql: Sql, table: str) -> list[str]:
    """The skus whose rows cannot tell which location they are for."""
    return [sku for (sku,) in sql.rows("load/without_location", table=table)]
