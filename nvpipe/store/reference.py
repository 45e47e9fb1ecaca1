"""Storing the input files other than sales."""

from datetime import date
from typing import Any

import polars as pl

from nvpipe.store.sql import Sql


def save_rows(
    sql: Sql, /, *, table: str, rows: pl.DataFrame, since: date | None = None, **source: Any
) -> None:
    """Store a new version of a file. `source` is its file, digest, run_id and rejected rows.

    With `since`, it is only the recent part of a query's rows.
    """
    dates = rows.get_column("date", default=pl.Series([], dtype=pl.Date))
    source |= {"first": dates.min(), "last": dates.max()}
    source["source_id"] = sql.value("load/add_source", kind=table, **source)
    if table != "products":
        sql.run("load/withdraw_rows", table=table, since=since, **source)
    own_rules = table in ("products", "calendar")
    sql.run(f"load/replace_{table if own_rules else 'rows'}", table=table, incoming=rows, **source)


def date_stock_on_hand(sql: Sql) -> None:
    """Stock without a date is for the day after the latest sales."""
    sql.run("load/date_stock_on_hand")


def unmatched(sql: Sql, table: str) -> list[str]:
    """The names in a table that no sales have."""
    query = "load/unmatched_products" if table == "products" else "load/unmatched_names"
    return [name for (name,) in sql.rows(query, table=table)]
