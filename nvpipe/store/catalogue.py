"""Which series are ordered: those with sales or that replace them, new ones, and ingredients."""

from datetime import date

import polars as pl

from nvpipe.errors import InputError
from nvpipe.ordering.blocks import split
from nvpipe.ordering.history.lineage import Key, trace
from nvpipe.ordering.recipes.resolving import resolve
from nvpipe.store import recipes
from nvpipe.store.sql import Sql

col = pl.col
KEY = ["location", "sku"]


def add_series(sql: Sql, *, rows: pl.DataFrame) -> None:
    """Give numbers to series that have no sales yet."""
    sql.run("load/add_series", incoming=rows.sort(KEY).with_row_index("series"))


def _frame(links: dict[Key, str], name: str) -> pl.DataFrame:
    rows = sorted((*key, other) for key, other in links.items())
    return pl.DataFrame(rows, dict.fromkeys([*KEY, name], pl.String), orient="row")


class Catalogue:
    def __init__(self, sql: Sql, products: pl.DataFrame) -> None:
        known = sql.frame("history/series")
        sold = known.drop_nulls("first_date")
        if sold.is_empty():
            raise InputError("The database holds no sales. Load some with `nvpipe load FILE`.")
        self.series = self.named = sold
        """`named` also has the replaced ones."""
        lineage, latest = trace(sold, products), sold["last_date"].max()
        self.faults = sorted(lineage.faults)
        heirs, self._models = _frame(lineage.heirs, "heir"), _frame(lineage.models, "model")
        promised = sql.frame("history/first_preorders", after=latest)
        wanted = pl.concat([heirs.select("location", sku="heir"), self._models[KEY], promised])
        self.unnumbered = wanted.unique().join(known, on=KEY, how="anti")
        """The series that are left out until `add_series` has been called for them."""

        self.replaced = (
            sold.join(heirs, on=KEY)
            .select(
                "location",
                "first_date",
                "last_date",
                replaced="sku",
                sku="heir",
                member="series_id",
            )
            .join(known.select(*KEY, "series_id"), on=KEY)
        )
        """With the series_id and sku of the series that continues each."""
        if len(wanted):
            new = known.filter(col("first_date").is_null()).join(wanted, on=KEY, how="semi")
            self.named = pl.concat([sold, new])
            self.series = (
                pl.concat([self.named, self.replaced.select(sold.columns)])
                .filter(~col("series_id").is_in(self.replaced["member"].implode()))
                .group_by("series_id", *KEY)
                .agg(col("first_date").min(), col("last_date").max())
                .with_columns(col("first_date", "last_date").fill_null(latest))
                .sort("first_date", *KEY)
            )
        self.recipes: pl.DataFrame | None = None
        """The lines in force at each location, as `resolve` gives them."""
        if (stated := recipes.stated(sql, products, set(sold["sku"]))) is not None:
            heir = col("ingredient").replace(
                dict(self.replaced["replaced", "sku"].sort("sku").rows())
            )
            self.recipes, reached = resolve(stated.with_columns(heir), self.series, products)
            self._add_ingredients(reached, known)

    def _add_ingredients(self, reached: pl.DataFrame, known: pl.DataFrame) -> None:
        new = reached.select(KEY).join(known, on=KEY, how="anti")
        self.unnumbered = pl.concat([self.unnumbered, new])
        numbered = reached.join(known.select(*KEY, "series_id"), on=KEY)
        self.series = numbered.select(known.columns).sort("first_date", *KEY)
        self.named = pl.concat([self.named, self.series.join(self.named, on=KEY, how="anti")])

    def groups(self, before: date) -> list[pl.DataFrame]:
        kitchens = () if self.recipes is None else self.recipes["location"].unique()
        return split(self.series.filter(col("first_date") < before), set(kitchens))

    def recipes_among(self, series: pl.DataFrame) -> pl.DataFrame | None:
        """The lines that link these series, as `Block.recipes` has them."""
        if self.recipes is None:
            return None
        own = series.select(KEY).with_row_index("position")
        parts = own.select("location", ingredient="sku", part="position")
        lines = self.recipes.join(own, on=KEY, maintain_order="left")
        lines = lines.join(parts, on=["location", "ingredient"], maintain_order="left")
        return lines.drop(*KEY, "ingredient", "makes") if len(lines) else None

    def positions(self, series: pl.DataFrame) -> pl.DataFrame:
        """position, series_id: the stored series that make up each of these."""
        own = series.select("series_id").with_row_index("position")
        if self.replaced.is_empty():
            return own
        earlier = own.join(self.replaced, on="series_id").select("position", series_id="member")
        return pl.concat([earlier.sort(pl.all()), own])

    def lenders(self, series: pl.DataFrame, before: date) -> pl.DataFrame:
        """The series that some of these are like, each with the position of its `borrower`."""
        if self._models.is_empty():
            return self._models
        return (
            series.with_row_index("borrower")
            .join(self._models, on=KEY)
            .select("borrower", "location", sku="model")
            .join(self.series.filter(col("first_date") < before), on=KEY)
            .sort("borrower")
        )
