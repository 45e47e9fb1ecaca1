"""Storing products and the calendar."""

import polars as pl

from nvpipe.store.sql import Sql


def save_products(
    sql: Sql, *, file: str, digest: str, run_id: int, rows: pl.DataFrame, rejected: pl.DataFrame
) -> None:
    sql.run(
        "load/add_source",
        kind="products",
        file=file,
        digest=digest,
        first=None,
        last=None,
        run_id=run_id,
        rejected=rejected,
    )
    sql.run("load/replace_products", file=file, incoming=rows)


def save_calendar(
    sql: Sql, *, file: str, digest: str, run_id: int, rows: pl.DataFrame, rejected: pl.DataFrame
) -> None:
    source = {"file": file, "first": rows["date"].min(), "last": rows["date"].max()}
    source_id = sql.value(
        "load/add_source",
        kind="calendar",
        digest=digest,
        run_id=run_id,
        rejected=rejected,
        **source,
    )
    sql.run("load/replace_calendar", incoming=rows, source_id=source_id, **source)


def date_stock_on_hand(sql: Sql) -> None:
    """Stock without a date is for the day after the latest sales."""
    sql.run("load/date_stock_on_hand")


def unmatched_products(sql: Sql) -> list[str]:
    return [name for (name,) in sql.rows("load/unmatched_products")]


def unmatched_calendar(sql: Sql) -> list[str]:
    return [name for (name,) in sql.rows("load/unmatched_calendar")]
