"""Work on long columns a slice at a time, so that it takes little memory beside them."""

from collections.abc import Iterator
from datetime import date
from itertools import accumulate

import numpy as np
import polars as pl
from numpy.typing import NDArray

_SLICE_ROWS = 2**18
# Marking a grid is quicker than hashing, as long as the grid is not much larger than the rows.
_GRID_CELLS_PER_ROW = 8
_SMALL_GRID = 2**16


def slices(rows: pl.DataFrame, number: pl.Expr) -> Iterator[pl.Series]:
    for part in rows.iter_slices(_SLICE_ROWS):
        yield part.select(number).to_series()


def fits_grid(size: int, height: int) -> bool:
    return size <= max(_SMALL_GRID, _GRID_CELLS_PER_ROW * height)


def _marked(rows: pl.DataFrame, number: pl.Expr, size: int) -> NDArray[np.bool_]:
    seen = np.zeros(size, np.bool_)
    for part in slices(rows, number):
        seen[part.drop_nulls().to_numpy()] = True
    return seen


def distinct(rows: pl.DataFrame, number: pl.Expr, size: int) -> pl.Series:
    """The sorted values of a whole number that lies in `range(size)`, or is null."""
    if fits_grid(size, rows.height):
        return pl.Series(np.flatnonzero(_marked(rows, number, size)))
    return rows.select(number.unique().drop_nulls().sort().cast(pl.Int64)).to_series()


def count_distinct(rows: pl.DataFrame, number: pl.Expr, size: int) -> int:
    if fits_grid(size, rows.height):
        return int(np.count_nonzero(_marked(rows, number, size)))
    return len(distinct(rows, number, size))


def distinct_codes(codes: pl.Series) -> pl.Series:
    """Of whole numbers from 0 up."""
    largest = codes.max()
    size = largest + 1 if isinstance(largest, int) else 0
    return distinct(codes.to_frame("code"), pl.col("code"), size)


def distinct_dates(dates: pl.Series) -> list[date]:
    """Of dates from 1970 on."""
    return distinct_codes(dates.to_physical()).cast(pl.Int32).cast(pl.Date).to_list()


def chunked_like(column: pl.Series, model: pl.Series) -> pl.Series:
    """Polars copies every column of a frame whose columns are cut at different rows."""
    lengths = model.chunk_lengths()
    if len(lengths) < 2 or column.chunk_lengths() == lengths:
        return column
    whole, starts = column.rechunk(), accumulate(lengths, initial=0)
    return pl.concat([whole.slice(*part) for part in zip(starts, lengths, strict=False)])
