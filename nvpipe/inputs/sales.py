"""Sales files."""

from pathlib import Path

import polars as pl

from nvpipe.inputs import frames
from nvpipe.inputs._first import fill, table
from nvpipe.inputs.options import ReadOptions


def read_sales(source: Path | pl.DataFrame, options: ReadOptions) -> frames.SalesFile:
    rows, timed = table(source), False
    if "timestamp" in rows.columns:
        timed = True
        stamp = pl.col("timestamp")
        rows = rows.with_columns(
            date=stamp.dt.date(), second=(stamp - stamp.dt.truncate("1d")).dt.total_seconds()
        )
    wanted = {**frames.SERIES, **frames.DAYS, **frames.LINES, "leftover": pl.Float64()}
    rows = fill(rows, wanted).with_columns(pl.col("location").fill_null("main"))
    series = rows.select("location", "sku").unique().sort("location", "sku")
    rows = rows.drop("series").join(series.with_row_index("series"), on=["location", "sku"])
    unknown = fill(rows.filter(pl.col("units").is_null()), frames.UNKNOWN)
    rows = rows.drop_nulls("units")
    lines = fill(rows, frames.LINES) if timed else None
    if timed:
        rows = fill(rows.group_by("series", "date").agg(pl.col("units").sum().clip(0)), wanted)
    flag, units, stock, left = map(pl.col, ("sold_out", "units", "stock", "leftover"))
    days = rows.with_columns(
        stock=pl.coalesce(stock, units + left),
        sold_out=pl.coalesce(flag, units >= stock, left == 0, False),
        sold_out_source=pl.coalesce(
            pl.when(flag.is_not_null()).then(pl.lit("flag")),
            pl.when(stock.is_not_null()).then(pl.lit("stock")),
            pl.when(left.is_not_null()).then(pl.lit("leftover")),
            pl.lit("none"),
        ),
    )
    return frames.SalesFile(
        series=series,
        days=fill(days, frames.DAYS),
        lines=lines,
        unknown=unknown,
        rejected=frames.REJECTED.to_frame(),
        notes=[],
        warnings=[],
    )
