"""From the lines of the recipes to those in force at each location, and the series they need."""

from datetime import date
from graphlib import CycleError, TopologicalSorter

import polars as pl

from nvpipe.ordering.terms import merge_products
from nvpipe.settings import OrderOptions

col = pl.col
KEY = ["location", "sku"]
EVER, NEVER = date(1900, 1, 1), date(9999, 1, 1)
PRODUCTION = "production"
"""The supplier of all that has a recipe. The view `_internal.series_names` says the same."""


def circles(lines: pl.DataFrame) -> dict[str, str]:
    """Each sku that is made of itself, directly or not, with a sentence that shows how."""
    parts = {
        sku: sorted(set(names)) for sku, names in lines.group_by("sku").agg("ingredient").rows()
    }
    faults: dict[str, str] = {}
    while True:
        try:
            TopologicalSorter({sku: parts[sku] for sku in sorted(parts.keys() - faults)}).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            fault = f"These recipes form a circle: {' needs '.join(map(repr, circle))}."
            faults |= dict.fromkeys(circle, fault)
        else:
            return faults


def _in_force(stated: pl.DataFrame, locations: pl.DataFrame) -> pl.DataFrame:
    """Adds `first` and `end`. A location's own recipe takes over from its first version on."""
    stated = stated.with_columns(first=col("from").fill_null(EVER)).drop("from")
    own = stated.join(locations, on="location", how="semi")
    general = locations.join(stated.filter(col("location").is_null()).drop("location"), how="cross")
    taken_over = own.group_by(KEY).agg(taken_over=col("first").min())
    general = general.join(taken_over, on=KEY, how="left")
    general = general.filter(col("first") < col("taken_over").fill_null(NEVER))
    lines = pl.concat([own, general.select(own.columns)])
    versions = lines.select(*KEY, "first").unique().sort("first")
    versions = versions.with_columns(end=col("first").shift(-1, fill_value=NEVER).over(KEY))
    return lines.join(versions, on=[*KEY, "first"])


def _reached(lines: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """These series and all that they are made of. An ingredient spans the dates of its dishes."""
    dates = col("first_date").min(), col("last_date").max()
    edges = lines.select(*KEY, "ingredient").unique()
    found = series.select(*KEY, "first_date", "last_date").sort(KEY)
    while True:
        used = found.join(edges, on=KEY).with_columns(sku="ingredient").drop("ingredient")
        more = pl.concat([found, used]).group_by(KEY).agg(*dates).sort(KEY)
        if more.equals(found):
            return found
        found = more


def resolve(
    stated: pl.DataFrame, series: pl.DataFrame, products: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The lines that the `series` need, and those series together with their ingredients.

    `stated` has location, sku, from, ingredient, qty (for one unit), makes and fault. The lines
    have `first` and `end` in place of `from`, a `qty` as bought, and `in_circle`. Those with a
    fault have no `qty`.
    """
    circle = col("sku").replace_strict(circles(stated), default=None, return_dtype=pl.String)
    stated = stated.with_columns(fault=pl.coalesce(circle, "fault"), in_circle=circle.is_not_null())
    lines = _in_force(stated, series.select("location").unique())
    reached = _reached(lines, series)
    lines = lines.join(reached, on=KEY, how="semi").sort(*KEY, "first", "ingredient", "qty")
    bought = lines.select("location", sku="ingredient").unique()
    bought = merge_products(bought, products, OrderOptions())
    bought = bought.select("location", ingredient="sku", usable=col("yield").fill_null(1))
    lines = lines.join(bought, on=["location", "ingredient"], maintain_order="left")
    qty = pl.when(col("fault").is_null()).then(col("qty") / col("usable"))
    return lines.with_columns(qty).drop("usable"), reached
