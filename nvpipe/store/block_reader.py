"""Reading stored history, a block of series at a time."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any, cast

import polars as pl

from nvpipe.ordering.blocks import Block, Shops, Stock
from nvpipe.store import shelf
from nvpipe.store.catalogue import Catalogue
from nvpipe.store.plans import StoredPlans
from nvpipe.store.sql import Sql

# Queries for something that many databases have none of, and its kind. Without any, each is asked
# only once, for its columns.
_RARE = {
    **dict.fromkeys(("closures", "driver_values"), "calendar"),
    **dict.fromkeys(("stock_entries", "delivery_spans", "restated_sales"), "ledger"),
    "sell_out_times": "sell_out_times",
    "in_stock": "availability",
    "marked_down": "marked_down",
    "stored_digests": "results",
    "placed_orders": "orders",
}
_empty: dict[str, pl.DataFrame] = {}


def _among(block: pl.DataFrame) -> dict[str, Any]:
    """The range of ids lets DuckDB skip most of a table."""
    return {"block": block, "low": block["series_id"].min(), "high": block["series_id"].max()}


def replace_days(
    sql: Sql, *, table: str, block: pl.DataFrame, days: pl.DataFrame, rows: pl.DataFrame
) -> None:
    """Store the `Changes` of some series."""
    span = {"days": days, "first": days["date"].min(), "last": days["date"].max()}
    sql.run("runs/replace_days", table=table, incoming=rows, **span, **_among(block))


class BlockReader:
    """Holds the small tables, and reads the large ones block by block."""

    def __init__(self, sql: Sql) -> None:
        self._sql, self.cache = sql, sql.cache
        self.products = sql.frame("history/products")
        self.catalogue = Catalogue(sql, self.products)
        self.series = self.catalogue.series
        """series_id, location, sku, first_date, last_date; oldest first."""
        self.first_date = cast(date, self.series["first_date"].min())
        self.last_date = cast(date, self.series["last_date"].max())
        self.period_days = shelf.period_days(sql)
        self._spans = sql.frame("history/spans")
        self._coverage = sql.frame("history/coverage")
        self._unknown = sql.frame("history/unknown_days")
        self._location_days = sql.frame("history/location_days")
        self._drivers = sql.frame("history/drivers")
        self._kinds_stored = {kind for (kind,) in sql.rows("history/kinds_stored")}
        self._days_with_sales = self._location_days.filter("traded")["date"].unique()
        self.plans = StoredPlans(sql, self.catalogue, self.products)

    def knows_sell_outs(self) -> bool:
        return bool(self._sql.value("history/knows_sell_outs"))

    def _rare(self, name: str, **arguments: object) -> pl.DataFrame:
        if _RARE[name] in self._kinds_stored:
            return self._sql.frame(f"history/{name}", **arguments)
        if name not in _empty:
            _empty[name] = self._sql.frame(f"history/{name}", **arguments).clear()
        return _empty[name]

    def _calendar(self, name: str, series: pl.DataFrame) -> pl.DataFrame:
        """With what it said of a replaced sku while that was sold."""
        rows = self._rare(name, block=series)
        if len(replaced := self.catalogue.replaced.join(series, on="series_id", how="semi")):
            old = self._rare(name, block=replaced.select("location", sku="replaced"))
            old = old.join(replaced, left_on="sku", right_on="replaced", suffix="_new").filter(
                pl.col("location").fill_null(pl.col("location_new")) == pl.col("location_new"),
                pl.col("date") <= pl.col("last_date"),
            )
            old = old.with_columns(location="location_new", sku="sku_new").select(rows.columns)
            rows = pl.concat([old, rows])
        return rows

    def groups(self, before: date) -> list[pl.DataFrame]:
        """The series that began before a day, in the groups that are modelled together."""
        return self.catalogue.groups(before)

    def shops(self, series: pl.DataFrame) -> Shops:
        return Shops(
            series=series,
            location_days=self._location_days.join(series, on="location", how="semi"),
            closures=self._calendar("closures", series),
            period_days=self.period_days,
        )

    def block(
        self,
        series: pl.DataFrame,
        before: date,
        ordering_from: date | None = None,
        since: date = date.min,
    ) -> Block:
        """One of `groups`, with its sales before a day and the orders placed before another."""
        block = self._block(series, before, ordering_from or before, since)
        block = replace(block, recipes=self.catalogue.recipes_among(series))
        if self.cache and "block" in series:
            block = replace(block, cache=self.cache.of_block(series["block"][0]))
        if len(lenders := self.catalogue.lenders(series, before)):
            block = replace(block, lenders=self._block(lenders, before, block.ordering_from))
        return block

    def sales_digests(self, series: pl.DataFrame, before: date, **stretches: Any) -> pl.DataFrame:
        stored = _among(self.catalogue.positions(series))
        return self._sql.frame("history/sales_digests", before=before, **stored, **stretches)

    def _block(
        self, series: pl.DataFrame, before: date, ordering_from: date, since: date = date.min
    ) -> Block:
        positions = self.catalogue.positions(series)
        stored = _among(positions) | {"before": before}
        return Block(
            shops=self.shops(series),
            before=before,
            ordering_from=ordering_from,
            sales=self._sql.frame("history/sales", since=since, **stored),
            stock=Stock(
                self._rare("stock_entries", **stored),
                self._rare("delivery_spans", **stored),
                self._rare("restated_sales", **stored),
                self._rare("placed_orders", first=ordering_from, **stored),
            ),
            sell_out_times=self._rare("sell_out_times", **stored),
            spans=self._spans.join(positions, on="series_id"),
            coverage=self._coverage.join(series, on="location", how="semi"),
            unknown=self._unknown.join(positions, on="series_id"),
            products=self.products.join(series, on="sku", how="semi"),
            drivers=self._drivers,
            driver_values=self._calendar("driver_values", series),
            days_with_sales=self._days_with_sales,
            plans=self.plans.of(series, positions, before),
            lenders=None,
            stored=self._rare("stored_digests", latest=self.last_date, **stored),
            cache=None,
            in_stock=self._rare("in_stock", replaced=self.catalogue.replaced, **stored),
            marked_down=self._rare("marked_down", **stored),
        )

    def blocks(
        self, groups: list[pl.DataFrame], before: date, ordering_from: date | None = None
    ) -> Iterator[Block]:
        return (self.block(series, before, ordering_from) for series in groups)
