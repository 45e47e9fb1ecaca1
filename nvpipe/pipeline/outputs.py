"""The files that a run writes, and the files that it must not write over."""

from pathlib import Path

import polars as pl

from nvpipe.errors import InputError
from nvpipe.report.sheets import check_ending, check_page_ending, write_orders
from nvpipe.settings import Settings
from nvpipe.store import results
from nvpipe.store.sql import Sql


def edited_sheet(settings: Settings) -> Path | None:
    """The order sheet, if it is to be edited in place and read back as the overrides."""
    sheet, overrides = settings.out, settings.overrides
    return sheet if sheet and overrides and sheet.resolve() == overrides.resolve() else None


def inputs_of(settings: Settings) -> dict[str, Path]:
    """The input files other than sales, without an order sheet that is yet to be written."""
    files = settings.files
    if (sheet := edited_sheet(settings)) and not sheet.exists():
        del files["overrides"]
    return files


def check(settings: Settings) -> None:
    """Before any work, so that a slip costs neither time nor a file."""
    files = settings.files
    if edited_sheet(settings):
        del files["overrides"]
    inputs = [settings.db, *files.values(), *map(Path, settings.sales)]
    for output, check_name in ((settings.out, check_ending), (settings.report, check_page_ending)):
        if output:
            if output.resolve() in {path.resolve() for path in inputs if path}:
                raise InputError(f"{output} is an input of this run. Write to another file.")
            check_name(output)


def spare_loaded(sql: Sql, output: Path) -> None:
    if output.exists() and output.resolve() in results.source_files(sql):
        raise InputError(f"{output} was loaded into this database. Write to another file.")


def write_sheet(sql: Sql, path: Path, orders: pl.DataFrame) -> None:
    spare_loaded(sql, path)
    write_orders(orders, path)


def write_page(sql: Sql, path: Path) -> None:
    # Its templates and workings are slow to import, and most runs want no page.
    from nvpipe.pipeline.reporting import write_report

    spare_loaded(sql, path)
    write_report(sql, path)
