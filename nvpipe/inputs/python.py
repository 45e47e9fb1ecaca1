"""Frames handed over from Python, brought to the plain polars that the readers take."""

import sys
from collections import Counter
from datetime import date, datetime
from typing import Any

import polars as pl

from nvpipe.errors import InputError


def to_polars(frame: object, what: str) -> pl.DataFrame:
    """A pandas or polars frame as a polars one; `what` names it in messages."""
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame
    # Whoever holds a pandas frame has imported pandas.
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(frame, pandas.DataFrame):
        raise InputError(
            f"{what} must be a pandas or polars DataFrame, not {type(frame).__name__}."
        )
    named = _index_columns(frame) + [
        (cell_text(name) or "", cells) for name, cells in frame.items()
    ]
    for name, count in Counter(name for name, _ in named).items():
        if count > 1:
            raise InputError(f"{what} has {count} columns named {name!r}. Keep one of them.")
    return pl.DataFrame({name: _series(cells) for name, cells in named})


def _index_columns(frame: Any) -> list[tuple[str, Any]]:
    """The index levels that carry data: those with a name, and dates."""
    columns = []
    for position, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(position)
        if name is None and level.inferred_type in {"datetime64", "datetime", "date", "period"}:
            name = "date"
        if name is not None and name not in frame.columns:
            columns.append((str(name), level.to_series()))
    return columns


def _series(cells: Any) -> pl.Series:
    import pyarrow as pa

    if str(cells.dtype) == "category":
        codes = pl.Series(cells.cat.codes.to_numpy()).cast(pl.Int64).replace(-1, None)
        return _series(cells.cat.categories.to_series()).gather(codes)
    if str(cells.dtype).startswith("period"):
        cells = cells.dt.start_time
    if str(getattr(cells.dtype, "tz", None)) not in ("None", "UTC"):
        cells = cells.dt.tz_localize(None)  # a local zone is the shop's own clock
    if str(cells.dtype) != "object" or _is_uniform(cells):
        try:
            return pl.Series(pa.array(cells, from_pandas=True))
        except (pa.ArrowException, pl.exceptions.PolarsError, OverflowError, TypeError):
            pass
    present = zip(cells, cells.notna(), strict=True)
    return pl.Series(
        [cell_text(cell) if known else None for cell, known in present], dtype=pl.String
    )


def _is_uniform(cells: Any) -> bool:
    """Arrow would coerce a mix, and move datetimes of several zones to one."""
    kinds = set(map(type, cells.dropna()))
    return len(kinds) <= 1 and not any(issubclass(kind, datetime) for kind in kinds)


def cell_text(cell: object) -> str | None:
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None).isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float):
        # A fourth decimal keeps 1.125 from looking like a number with a thousands mark.
        text = str(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return None if cell is None else str(cell)
