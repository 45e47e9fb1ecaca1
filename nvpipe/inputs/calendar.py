"""Calendar files."""

from pathlib import Path

import polars as pl

from nvpipe.inputs import frames
from nvpipe.inputs._first import fill, table
from nvpipe.inputs.options import ReadOptions


def read_calendar(source: Path | pl.DataFrame, options: ReadOptions) -> frames.CalendarFile:
    rows = table(source)
    drivers = [
        pl.struct(key=pl.lit(name), value=pl.col(name).cast(pl.String))
        for name in rows.columns
        if name not in frames.CALENDAR
    ]
    listed = pl.concat_list(drivers) if drivers else pl.lit([], frames.CALENDAR["drivers"])
    return frames.CalendarFile(
        rows=fill(rows.with_columns(drivers=listed), frames.CALENDAR),
        rejected=frames.REJECTED.to_frame(),
        notes=[],
        warnings=[],
    )
