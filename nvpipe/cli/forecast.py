"""`nvpipe forecast`: the demand of the coming days."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nvpipe.cli.options import parse_date, settings_from, with_settings
from nvpipe.errors import InputError
from nvpipe.report.text import printable, table
from nvpipe.settings import ESTIMATION, STOCK

if TYPE_CHECKING:
    import polars as pl

ROWS_SHOWN = 30


def _lines(forecasts: "pl.DataFrame") -> list[str]:
    from nvpipe.report.wording import about

    rows = [
        [str(day), location, sku, *map(about, figures)]
        for day, location, sku, *figures in forecasts.head(ROWS_SHOWN).rows()
    ]
    is_number = [dtype.is_float() for dtype in forecasts.dtypes]
    lines = table(forecasts.columns, rows, is_number)
    if len(forecasts) > ROWS_SHOWN:
        lines.append(f"These are {ROWS_SHOWN} of {len(forecasts):,} rows. --out writes them all.")
    return lines


@with_settings(STOCK, ESTIMATION, "made", "dask")
def forecast(
    given: dict[str, Any],
    days: Annotated[
        int, typer.Option(metavar="N", help="How many days; of weekly sales, how many weeks.")
    ] = 14,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv, .parquet or .xlsx file.")
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The first day. Default: the next trading day."),
    ] = None,
    quantile: Annotated[
        list[float] | None,
        typer.Option(metavar="P", help="A quantile. Repeatable. Default: 0.1, 0.5 and 0.9."),
    ] = None,
) -> None:
    """Forecast each product's demand on the coming days. Nothing is stored.

    \b
    Examples:
      nvpipe forecast --days 28 --out forecast.csv
      nvpipe forecast --days 1 --quantile 0.95
    """
    from nvpipe.ordering.forecast.table import STORED_QUANTILES
    from nvpipe.pipeline.jobs import Engine
    from nvpipe.pipeline.steps import forecasting, outputs
    from nvpipe.report.sheets.order_files import write_orders
    from nvpipe.store.database import reading

    day = parse_date(date, "--date") if date else None
    settings = settings_from(given | {"days": days})
    quantiles = forecasting.checked_quantiles(quantile or STORED_QUANTILES)
    if out:
        outputs.check(replace(settings, out=out, report=None, sheets=None))
        if outputs.is_overrides(out, settings):
            raise InputError(f"{out} holds the overrides. Write to another file.")
        with reading(settings.db) as sql:
            outputs.spare_loaded(sql, out)
    workers = Engine().workers(settings)
    forecasts = forecasting.forecast_from(settings.db, settings.ordering, day, quantiles, workers)
    if out:
        write_orders(forecasts, out)
        print(printable(f"Wrote {out}"))
    else:
        print("\n".join(_lines(forecasts)))
