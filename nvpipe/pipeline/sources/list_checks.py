"""Warnings about stored lists that read cleanly, but do not fit the sales."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import groupby

from nvpipe.report.wording import some_of
from nvpipe.settings import INPUT_FILES
from nvpipe.store import reference
from nvpipe.store.names import LISTS
from nvpipe.store.sql import Sql

FarOff = dict[str, Counter[date]]
"""By list: the dates that are over a year from all sales, each with its number of rows."""


def about_names(sql: Sql) -> Iterator[str]:
    for table in INPUT_FILES:
        if table != "recipes" and (unmatched := reference.unmatched(sql, table)):
            what = "products" if table == "products" else f"names in the {table}"
            against = "sales or products" if table == "limits" else "sales"
            yield f"These {what} match no {against}: {some_of(unmatched)}."
    for table in ("availability", "preorders", "overrides"):
        if skus := reference.without_location(sql, table):
            yield (
                f"These are sold at several locations, so their {table} need a location: "
                f"{some_of(skus)}."
            )


def about_labels(sql: Sql) -> Iterator[str]:
    for (field, is_key), rows in groupby(reference.unmatched_labels(sql), lambda row: row[:2]):
        names = some_of([name for *_, name in rows])
        if is_key:
            yield f"No product has these {field}s, so their calendar rows do nothing: {names}."
        else:
            yield (
                f"No product has these {field}s, so the calendar's {field} is read as a driver, "
                f"and their rows hold for every product: {names}."
            )


def far_off_dates(sql: Sql) -> FarOff:
    return {table: Counter(reference.far_off_dates(sql, table)) for table in LISTS}


def about_dates(sql: Sql, before: FarOff) -> Iterator[str]:
    """Only about those that are new, since a wedding may really be booked two years ahead."""
    for table, dates in far_off_dates(sql).items():
        if new := sorted(dates - before.get(table, Counter())):
            yield (
                f"These dates in the {table} are over a year from any sales, so check their year: "
                f"{some_of([str(day) for day in new])}."
            )
