"""Where a date, a location or a calendar row falls in a block's arrays."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe._arrays import Ints


@dataclass(frozen=True)
class Grid:
    """Series x the days from the first one's beginning up to and including `last`."""

    series: pl.DataFrame
    last: dt.date

    @cached_property
    def start(self) -> dt.date:
        return cast(dt.date, self.series["first_date"].min())

    @property
    def days(self) -> int:
        return self.day(self.last) + 1

    def day(self, when: dt.date) -> int:
        return (when - self.start).days

    def date(self, day: int) -> dt.date:
        return self.start + dt.timedelta(days=int(day))

    def columns(self, dates: pl.Series) -> Ints:
        first = (self.start - dt.date(1970, 1, 1)).days
        return np.asarray(np.subtract(dates.to_physical().to_numpy(), first, dtype=np.int64))

    def within(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("date").is_between(self.start, self.last))

    def groups(self, keys: list[str]) -> tuple[pl.DataFrame, Ints]:
        """The distinct values of `keys`, numbered as `group`, and each series' number."""
        groups = self.series.select(keys or pl.lit(0)).unique(maintain_order=True)
        groups = groups.with_row_index("group")
        if not keys:
            return groups, np.zeros(len(self.series), np.int64)
        numbered = self.series.join(groups, on=keys, maintain_order="left")
        return groups, numbered["group"].to_numpy().astype(np.int64)

    def paint(
        self, target: NDArray[Any], groups: pl.DataFrame, rows: pl.DataFrame, value: str
    ) -> None:
        """Write calendar rows into groups x days, the more specific over the more general."""
        rows = self.within(rows)
        for keys in ([], ["location"], ["sku"], ["location", "sku"]):
            layer = rows.filter(
                pl.col("location").is_not_null() == ("location" in keys),
                pl.col("sku").is_not_null() == ("sku" in keys),
            )
            if layer.is_empty():
                continue
            if keys:
                layer = layer.join(groups, on=keys)
            where = layer["group"].to_numpy() if keys else slice(None)
            target[where, self.columns(layer["date"])] = layer[value].to_numpy()


def keys_in_use(rows: pl.DataFrame) -> list[str]:
    """Which of location and sku any calendar row names."""
    return [key for key in ("location", "sku") if rows[key].null_count() < len(rows)]
