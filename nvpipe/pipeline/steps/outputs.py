"""The files that a run writes, and the files that it must not write over."""

from pathlib import Path

import polars as pl

from nvpipe.errors import InputError
from nvpipe.pipeline.steps import edited_sheets
from nvpipe.report.sheets import plan
from nvpipe.report.sheets.order_files import check_ending, check_page_ending, write_orders
from nvpipe.settings import Settings
from nvpipe.store import results
from nvpipe.store.sql import Sql


def is_overrides(path: Path, settings: Settings) -> bool:
    """Whether this is the file that the overrides are read from."""
    return settings.overrides is not None and path.resolve() == settings.overrides.resolve()


def edited_sheet(settings: Settings) -> Path | None:
    """The order sheet, if it is to be edited in place and read back as the overrides."""
    if (sheet := settings.overrides) is None:
        return None
    is_out = settings.out and is_overrides(settings.out, settings)
    is_in_out_dir = (
        settings.out_dir
        and settings.out_dir.resolve() == sheet.resolve().parent
        and sheet.match("orders-????-??-??.*")
    )
    return sheet if is_out or is_in_out_dir else None


def inputs_of(settings: Settings) -> dict[str, Path]:
    """The input files other than sales, without an order sheet that is yet to be written."""
    files = settings.files
    if (sheet := edited_sheet(settings)) and not sheet.exists():
        del files["overrides"]
    return files


def check(settings: Settings) -> None:
    """Refuse outputs that cannot be used. This comes first, so that a slip costs no time."""
    files = settings.files
    if edited_sheet(settings):
        del files["overrides"]
    inputs = [settings.db, *files.values(), *map(Path, settings.sales)]
    if settings.plan and (
        is_overrides(settings.plan, settings)
        or (settings.out and settings.out.resolve() == settings.plan.resolve())
    ):
        raise InputError(f"{settings.plan} holds the orders. Write the plan to another file.")
    for output, check_name in (
        (settings.out, check_ending),
        (settings.plan, check_ending),
        (settings.report, check_page_ending),
    ):
        if output:
            if output.resolve() in {path.resolve() for path in inputs if path}:
                raise InputError(f"{output} is an input of this run. Write to another file.")
            check_name(output)
    if folder := settings.sheets:
        if folder.is_file():
            raise InputError(f"--sheets takes a folder, and {folder} is a file.")
        if any(folder.resolve().is_relative_to(Path(each).resolve()) for each in settings.sales):
            raise InputError(f"Sheets in {folder} would be read as sales. Choose another folder.")


def spare_loaded(sql: Sql, output: Path) -> None:
    """Refuse to write over a file that was loaded."""
    if output.exists() and output.resolve() in results.source_files(sql):
        raise InputError(f"{output} was loaded into this database. Write to another file.")


def write_order_file(sql: Sql, path: Path, orders: pl.DataFrame, settings: Settings) -> None:
    """Write the orders. If the file that is there has edits that were not loaded, keep them."""
    spare_loaded(sql, path)
    if edits := edited_sheets.untaken_edits(sql, path, settings.reading):
        if (edits.fault or edits.quantities) and is_overrides(path, settings):
            why = edits.fault or "Its changed rows have not been loaded."
            raise InputError(f"{path} was not written over. {why}")
        edited_sheets.set_aside(path, edits)
    write_orders(orders, path)


def write_plan(sql: Sql, path: Path, orders: pl.DataFrame, terms: pl.DataFrame) -> None:
    spare_loaded(sql, path)
    plan.write_plan(plan.plan_of(orders, terms), path)


def write_page(sql: Sql, path: Path) -> None:
    # Its templates and workings are slow to import, and most runs want no page.
    from nvpipe.pipeline.steps.reporting import write_report

    spare_loaded(sql, path)
    write_report(sql, path)
