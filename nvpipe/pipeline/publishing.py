"""The part of a run that shows its stored orders: the summary, the files, the sheets, the page."""

import logging
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from nvpipe.errors import NvpipeError
from nvpipe.ordering.recipes.resolving import PRODUCTION
from nvpipe.ordering.terms import merge_products
from nvpipe.pipeline.console.progress import waiting
from nvpipe.pipeline.runs import Run
from nvpipe.pipeline.steps import issuing, outputs
from nvpipe.pipeline.steps.sheet_folder import write_supplier_sheets
from nvpipe.report.overview import worth_counting
from nvpipe.report.sheets.production import with_recipes
from nvpipe.report.sheets.suppliers import purchases
from nvpipe.report.text import printable
from nvpipe.store import plans, results, shelf
from nvpipe.store.book import reading
from nvpipe.store.catalogue import Catalogue

log = logging.getLogger(__name__)


def _write(run: Run, step: str, path: Path, write: Callable[[Path], None]) -> None:
    """A file that cannot be written stops no other. The run fails when all have been tried."""
    if run.summary.dry_run:
        return
    try:
        with waiting(printable(f"Writing {path.name}")):
            run.engine.run_step(step, lambda: write(path))
    except Exception as error:
        expected = isinstance(error, NvpipeError)
        run.summary.failures.append(
            error if expected else NvpipeError(f"Cannot write {path}: {error!r}")
        )
    else:
        run.summary.files.append(path)


def write_order_file(run: Run, path: Path, orders: pl.DataFrame) -> None:
    """Write orders as CSV, Parquet or xlsx."""
    write = partial(
        outputs.write_order_file, run.database.sql, orders=orders, settings=run.settings
    )
    _write(run, "write-order-files", path, write)


def publish_orders(run: Run, day: date, orders: pl.DataFrame, *, previews: bool = True) -> None:
    """Put the run's orders in its summary, and renew every file that the settings name.

    Without `previews`, the orders that are not in the book get no sheets.
    """
    sql, settings, summary = run.database.sql, run.settings, run.summary
    summary.orders, summary.run = orders, results.latest_run(sql)
    summary.period_days = shelf.period_days(sql)
    series = orders.select("location", "sku").unique()
    terms = merge_products(series, results.products(sql), settings.ordering)
    summary.terms = terms.select(
        "location", "sku", pl.when(pl.col("cost") >= 0).then("cost"), pl.col("^(unit|pack_.*)$")
    )
    summary.limits = plans.limit_outcomes(sql, run.run_id)
    summary.to_count = worth_counting(summary.to_place, shelf.count_gains(sql))
    for path in filter(None, (settings.out, settings.order_file(day))):
        write_order_file(run, path, orders)
    if settings.plan:
        write = partial(outputs.write_plan, sql, orders=orders, terms=summary.terms)
        _write(run, "write-order-files", settings.plan, write)
    first, last = reading.entered_days(sql, run.run_id)
    outside = summary.to_place.filter(~pl.col("order_date").is_between(first, last))
    publish_sheets(run, outside if previews else None, from_book=first <= last or not previews)
    if not settings.sheets and (old := results.previous_sheets(sql, run.run_id)):
        log.warning("The sheets in %s do not show these orders. Renew them with --sheets.", old)
    if page := settings.report:
        _write(run, "write-report", page, partial(outputs.write_page, sql))


def _add_recipes(run: Run) -> None:
    sql, summary = run.database.sql, run.summary
    products = results.products(sql)
    if (recipes := Catalogue(sql, products).recipes) is not None:
        summary.purchases = [
            with_recipes(each, recipes, products, run.settings.ordering)
            for each in summary.purchases
        ]


def publish_sheets(run: Run, previews: pl.DataFrame | None, *, from_book: bool = True) -> None:
    """Sort the book's orders and the `previews` by supplier, for the sheets and the message.

    If `previews` is None, the sheets of earlier previews stay.
    """
    settings, summary = run.settings, run.summary
    if not (settings.sheets or summary.will_notify):
        return
    if from_book:
        issuing.issue_orders(run.database, summary, settings.ordering)
    if previews is not None:
        booked = [each.order_date for each in summary.purchases]
        previews = previews.filter(~pl.col("order_date").is_in(booked))
        products = results.products(run.database.sql)
        summary.purchases += purchases(previews, products, settings.ordering)
    if any(each.supplier == PRODUCTION for each in summary.purchases):
        _add_recipes(run)
    if folder := settings.sheets:
        write = partial(write_supplier_sheets, summary, keep_previews=previews is None)
        _write(run, "write-sheets", folder, write)
