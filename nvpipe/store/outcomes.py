"""Reading what came of past days, for a review."""

from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from nvpipe.store.shelf import period_days
from nvpipe.store.sql import Sql

# The days, or weeks, over which a bias is judged. The view `forecast_bias` has the same.
WATCHED = 14


class Dates(NamedTuple):
    """As in review/dates.sql. The first two are None without sales."""

    first: date | None
    last: date | None
    first_ordered: date | None
    previous_run: date | None


def dates(sql: Sql) -> Dates:
    return Dates(*sql.rows("review/dates")[0])


def sums(sql: Sql, first: date, last: date, days: int, *, by_series: bool) -> pl.DataFrame:
    return sql.frame("review/sums", first=first, last=last, days=days, by_series=by_series)


def departures(sql: Sql, first: date, start: date, last: date) -> pl.DataFrame:
    """By series, and by whether they are from `start` on."""
    return sql.frame("review/departures", first=first, start=start, last=last)


def forecast_errors(sql: Sql, first: date, start: date, last: date) -> pl.DataFrame:
    return sql.frame("review/errors", first=first, start=start, last=last)


def suppliers(sql: Sql, first: date, last: date) -> pl.DataFrame:
    return sql.frame("review/suppliers", first=first, last=last)


def names(sql: Sql) -> pl.DataFrame:
    """location, sku, name, supplier."""
    return sql.frame("review/names")


def bias(sql: Sql, last: date) -> pl.DataFrame:
    """The rows that `forecast_bias` had when the sales ended on a day, with each `name`."""
    first = last - timedelta(days=WATCHED * period_days(sql) - 1)
    return sql.frame("review/bias", first=first, last=last)


def new_bias(sql: Sql) -> pl.DataFrame:
    """Those that the run before could not yet have named."""
    _, last, _, previous_run = dates(sql)
    assert last
    now = bias(sql, last)
    if now.is_empty() or previous_run is None:
        return now
    before = bias(sql, previous_run - timedelta(days=1))
    return now.join(before, on=["location", "sku"], how="anti", nulls_equal=True)
