"""Matching the products' names in lists to skus, since a planner writes a name for a code.

A row keeps the name that it was given, so that it can be matched again when the names change.
"""

import polars as pl

from nvpipe.settings import INPUT_FILES
from nvpipe.store.sql import Sql

LISTS = [table for table in INPUT_FILES if table not in ("products", "calendar", "recipes")]
"""The dated tables whose `sku` may be given as a name."""


def with_codes(sql: Sql, rows: pl.DataFrame) -> pl.DataFrame:
    """A list's rows as they are stored."""
    sql.run("load/find_codes")
    code = pl.col("sku").replace(dict(sql.rows("load/codes_by_name")))
    return rows.with_columns(sku=code, _sku_name=pl.when(code != pl.col("sku")).then("sku"))


def known_skus(sql: Sql, origins: tuple[str, ...]) -> set[str]:
    """`origins` are some of "sold", "listed" (in the products) and "name"."""
    return {sku for sku, origin in sql.rows("load/known_skus") if origin in origins}


def match_names(sql: Sql) -> None:
    """Bring the stored lists in line with the names that the sales and the products now give."""
    sql.run("load/find_codes")
    sql.run("load/match_product_names")
    for table in LISTS:
        if table == "overrides":
            sql.run("load/match_override_names")
        elif sql.value("load/match_names", table=table):
            sql.run("load/drop_outranked_rows", table=table, kind=table)
