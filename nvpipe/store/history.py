"""Reading stored history, a block of series at a time."""

from collections.abc import Iterator
from datetime import date
from typing import cast

import polars as pl

from nvpipe.errors import InputError
from nvpipe.ordering.blocks import Block, Shops, Stock, split
from nvpipe.store.shelf import stored_period
from nvpipe.store.sql import Sql


class History:
    """Holds the small tables, and reads the large ones block by block."""

    def __init__(self, sql: Sql) -> None:
        self._sql = sql
        self.series = sql.frame("history/series")
        """series_id, location, sku, first_date, last_date; oldest first."""
        if self.series.is_empty():
            raise InputError("The database holds no sales. Load some with `nvpipe load FILE`.")
        self.first_date = cast(date, self.series["first_date"].min())
        self.last_date = cast(date, self.series["last_date"].max())
        self.products = sql.frame("history/products")
        self.step = 7 if stored_period(sql) == "week" else 1
        """The days that a row of sales covers."""
        self._spans = sql.frame("history/spans")
        self._coverage = sql.frame("history/coverage")
        self._unknown = sql.frame("history/unknown_days")
        self._location_days = sql.frame("history/location_days")
        self._drivers = sql.frame("history/drivers")
        self._kinds_stored = sql.frame("history/kinds_stored").row(0, named=True)
        self._empty: dict[str, pl.DataFrame] = {}
        self._days_with_sales = self._location_days.filter("traded")["date"].unique()

    def knows_sell_outs(self) -> bool:
        return bool(self._sql.value("history/knows_sell_outs"))

    def _rare(self, name: str, **arguments: object) -> pl.DataFrame:
        """A query for something that many databases have none of. They are asked only once."""
        if name in self._empty:
            return self._empty[name]
        rows = self._sql.frame(f"history/{name}", **arguments)
        if not self._kinds_stored[name]:
            self._empty[name] = rows
        return rows

    def groups(self, before: date) -> list[pl.DataFrame]:
        """The series that began before a day, in the groups that are modelled together."""
        return split(self.series.filter(pl.col("first_date") < before))

    def shops(self, series: pl.DataFrame) -> Shops:
        return Shops(
            series=series,
            location_days=self._location_days.join(series, on="location", how="semi"),
            closures=self._rare("closures", block=series),
            step=self.step,
        )

    def block(self, series: pl.DataFrame, before: date, ordering_from: date | None = None) -> Block:
        """One of `groups`, with its sales before a day and the orders placed before another."""
        positions = series.select("series_id").with_row_index("position")
        stored = {
            "block": positions,
            "low": series["series_id"].min(),
            "high": series["series_id"].max(),
            "before": before,
        }
        return Block(
            shops=self.shops(series),
            before=before,
            sales=self._sql.frame("history/sales", **stored),
            stock=Stock(
                self._rare("stock_entries", **stored),
                self._rare("delivery_spans", **stored),
                self._rare("restated_sales", **stored),
                self._rare("placed_orders", first=ordering_from or before, **stored),
            ),
            sell_out_times=self._rare("sell_out_times", **stored),
            spans=self._spans.join(positions, on="series_id"),
            coverage=self._coverage.join(series, on="location", how="semi"),
            unknown=self._unknown.join(positions, on="series_id"),
            products=self.products.join(series, on="sku", how="semi"),
            drivers=self._drivers,
            driver_values=self._rare("driver_values", block=series),
            days_with_sales=self._days_with_sales,
        )

    def blocks(
        self, groups: list[pl.DataFrame], before: date, ordering_from: date | None = None
    ) -> Iterator[Block]:
        return (self.block(series, before, ordering_from) for series in groups)

    def has_ledger(self) -> bool:
        return bool(self._kinds_stored["stock_entries"] or self._kinds_stored["placed_orders"])
