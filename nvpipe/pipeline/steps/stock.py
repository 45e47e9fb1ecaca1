"""Keeping the `shelf` view and the period up to date, and saying what a buyer should look into."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial

import polars as pl

from nvpipe.errors import InputError
from nvpipe.inputs.log import counted
from nvpipe.ordering.changes import Changes
from nvpipe.ordering.orders import roll_shelf
from nvpipe.ordering.stock_tables import StockTables
from nvpipe.pipeline.execution.workers import on_threads
from nvpipe.report.wording import some_of
from nvpipe.settings import OrderOptions
from nvpipe.store import shelf
from nvpipe.store.block_reader import BlockReader, replace_days
from nvpipe.store.database import Database

log = logging.getLogger(__name__)

# On a first load, only the records of these last days are reported if they do not add up.
RECENT = timedelta(days=7)


def settle_period(database: Database, stated: str | None) -> None:
    """Remember the period, unless the database or its sales contradict it."""
    stored = shelf.stored_period(database.sql)
    if stated and stored and stated != stored:
        raise InputError(
            f"This database holds sales by the {stored}, so --period {stated} does not apply. "
            "Use another one with --db."
        )
    if (stated or stored) == "week" and len(days := shelf.sales_weekdays(database.sql)) > 1:
        raise InputError(
            "Sales by the week must each be dated by the week's first day, but most are on a "
            f"{days[0]:%A} and {days[1]} is a {days[1]:%A}. For daily sales, leave out --period."
        )
    if stated and not stored:
        database.apply(shelf.save_period, period=stated)


@contextmanager
def new_shelf(database: Database, history: BlockReader) -> Iterator[None]:
    """Afterwards, reports the new days whose records are off by more than daily wear explains."""
    last = shelf.last_day(database.sql)
    yield
    if skus := shelf.without_location(database.sql):
        log.warning(
            "These are sold at several locations, so their stock records need a location: %s.",
            some_of(skus),
        )
    wrong = shelf.discrepancies(
        database.sql, (last or history.last_date - RECENT) + timedelta(days=1)
    )
    if len(wrong):
        names = [f"{sku} at {at} on {day} ({size:+.6g})" for at, sku, day, size in wrong.rows()]
        log.warning(
            "The stock records do not add up on %s: %s. Look for a mistyped or missing row.",
            counted(len(wrong), "product day"),
            some_of(names),
        )


def refresh_shelf(database: Database, options: OrderOptions) -> None:
    """For a load that no orders follow."""
    if not shelf.has_ledger(database.sql):
        return
    history = BlockReader(database.sql)
    before = history.last_date + timedelta(days=history.period_days)
    blocks = history.blocks(history.groups(before), before)
    with database.transaction(), new_shelf(database, history):
        for changes, tables in on_threads(partial(roll_shelf, options=options), blocks):
            save_changes(database, changes)
            save_stock(database, tables)


def save_stock(database: Database, tables: StockTables) -> None:
    by_name = {
        "lots": tables.lots,
        "count_requests": tables.requests,
        "recipe_shares": tables.shares,
        "series_terms": tables.terms,
    }
    for table, rows in by_name.items():
        if rows is not None:
            database.apply(shelf.replace_stock, table=table, block=tables.block, rows=rows)


def save_changes(database: Database, changes: list[Changes]) -> None:
    for each in changes:
        database.apply(replace_days, **vars(each))


def advise(stocked: pl.DataFrame, lead_days: int, placed_before: date | None) -> None:
    """`stocked` is that of `BlockOrders`. Earlier runs reported the days up to `placed_before`."""
    missed = pl.col("missed") > (placed_before or date.min)
    several = stocked["location"].n_unique() > 1
    stocked = stocked.with_columns(
        name=pl.format("{} at {}", "sku", "location") if several else "sku"
    )
    for (day,), rows in (
        stocked.filter(missed).sort("missed").group_by("missed", maintain_order=True)
    ):
        log.warning(
            "The order day %s was missed, so nothing is expected from it for %s. If an order was "
            "placed all the same, add it to the deliveries.",
            day,
            some_of(rows["name"].to_list()),
        )
    if lead_days and (stocked["lead_time"] > 0).any():
        log.warning(
            "lead_days moves the order day, and lead_time is added to that. If both stand for the "
            "supplier's delay, set lead_days to 0."
        )
