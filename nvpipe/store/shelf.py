"""Storing the ledger as it was rolled forward, each run's order days, and the period."""

from datetime import date
from typing import Literal

import polars as pl

from nvpipe.store.sql import Sql


def stored_period(sql: Sql) -> Literal["day", "week"] | None:
    period: Literal["day", "week"] | None = sql.value("shelf/period")
    return period


def period_days(sql: Sql) -> int:
    """The days that a row of sales covers."""
    return 7 if stored_period(sql) == "week" else 1


def save_period(sql: Sql, *, period: str) -> None:
    sql.run("shelf/save_period", period=period)


def sales_weekdays(sql: Sql) -> list[date]:
    return [example for (example,) in sql.rows("shelf/sales_weekdays")]


def has_ledger(sql: Sql) -> bool:
    return bool(sql.value("shelf/has_ledger"))


def save_order_days(sql: Sql, /, *, run_id: int, **days: date) -> None:
    sql.run("shelf/add_order_days", incoming=pl.DataFrame([{"run_id": run_id, **days}]))


def replace_stock(sql: Sql, *, table: str, block: pl.DataFrame, rows: pl.DataFrame) -> None:
    """Replaces a block's rows in one of the tables of `StockTables`."""
    sql.run("shelf/clear_stock", table=table, block=block)
    if len(rows):
        sql.run("shelf/add_stock", table=table, incoming=rows)


def last_placed_day(sql: Sql) -> date | None:
    """The latest order day on which a run has ordered stocked goods."""
    day: date | None = sql.value("shelf/last_placed_day")
    return day


def last_day(sql: Sql) -> date | None:
    day: date | None = sql.value("shelf/last_day")
    return day


def discrepancies(sql: Sql, since: date) -> pl.DataFrame:
    return sql.frame("shelf/discrepancies", since=since)


def without_location(sql: Sql) -> list[str]:
    return [sku for (sku,) in sql.rows("shelf/without_location")]


def count_gains(sql: Sql) -> pl.DataFrame:
    """location, sku, gain: what a count of each stocked series is expected to earn."""
    return sql.frame("shelf/count_gains")
