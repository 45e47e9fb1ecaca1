"""Keeping the sell-outs that till lines show in step with the lines."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import cast

import polars as pl

from nvpipe.demand.sellouts.detection import FOUND, find_sell_outs
from nvpipe.demand.sellouts.till import SLOT_SECONDS, Till
from nvpipe.store.sql import Sql

# The calendar is cut into fixed terms, and each is judged after learning from the days just
# before it. So a new day costs the same however long the history, and no state is stored.
# Longer terms make a first load faster and a daily one slower.
TERM_DAYS = 84
LEARNING_DAYS = 84
# Locations are judged together up to about this many series, which bounds the memory.
BATCH_SERIES = 500
# An export with this many products is taken to have ended at its last line.
DEPARTMENT_PRODUCTS = 3


def refresh_sell_outs(sql: Sql, *, since: date, touched: pl.DataFrame) -> int:
    """Judge the locations of some series anew from a day on, and count the sell-outs inferred."""
    sql.run("sellouts/clear", since=since, touched=touched)
    locations = sql.frame("sellouts/locations", since=since)
    inferred = 0
    for _, places in locations.group_by(pl.col("series").cum_sum() // BATCH_SERIES):
        for first, last in _terms(places):
            found = _judge_term(sql, places, first, last).filter(pl.col("date") >= since)
            sql.run("sellouts/add", found=found)
            inferred += found["inferred_second"].count()
    return inferred


def _terms(places: pl.DataFrame) -> Iterator[tuple[date, date]]:
    first = cast(date, places["first_date"].min()).toordinal()
    last = cast(date, places["last_date"].max()).toordinal()
    for start in range(first - first % TERM_DAYS, last + 1, TERM_DAYS):
        yield date.fromordinal(start), date.fromordinal(start + TERM_DAYS - 1)


def _judge_term(sql: Sql, places: pl.DataFrame, first: date, last: date) -> pl.DataFrame:
    span = {"places": places, "first": first - timedelta(days=LEARNING_DAYS), "last": last}
    slots = sql.frame("sellouts/slots", slot_seconds=SLOT_SECONDS, **span)
    days = sql.frame("sellouts/days", department_products=DEPARTMENT_PRODUCTS, **span)
    asked = days.filter(
        pl.col("date") >= first, pl.col("wanted") | pl.col("recorded_second").is_not_null()
    )
    found = find_sell_outs(Till(days, slots)) if len(asked) else FOUND.to_frame()
    return found.join(asked, on=["series_id", "date"], how="semi")
