"""Fitting the recipes to the products after a load, and saying what does not fit."""

from collections.abc import Iterator

import polars as pl

from nvpipe.inputs.log import counted
from nvpipe.ordering.recipes.resolving import circles
from nvpipe.report.wording import NAMES_SHOWN, percent, some_of
from nvpipe.store import catalogue, names, recipes, results
from nvpipe.store.database import Database
from nvpipe.store.sql import Sql


def skus(sql: Sql) -> set[str]:
    """Those that have a series, if there are recipes."""
    return names.known_skus(sql, ("sold",)) if recipes.are_used(sql) else set()


def settle(database: Database, kinds: set[str], skus_before: set[str]) -> list[str]:
    """Gives the ingredients their series. `kinds` are those of the files that were just read.

    Returns warnings, but only if the recipes or the products are new, or some sku is.
    """
    sql = database.sql
    if "recipes" not in kinds and not recipes.are_used(sql):
        return []
    database.apply(recipes.settle_recipes)
    if not (sold := recipes.sold_skus(sql)):
        return []
    products = results.products(sql)
    if len(new := catalogue.Catalogue(sql, products).unnumbered):
        database.apply(catalogue.add_series, rows=new)
    if kinds.isdisjoint({"recipes", "products"}) and sold <= skus_before:
        return []
    lines = recipes.stated(sql, products, sold)
    return [] if lines is None else [*_faults(lines), *_omissions(sql, lines, products, sold)]


def _faults(lines: pl.DataFrame) -> Iterator[str]:
    faults = sorted({*circles(lines).values()}) + sorted({*lines["fault"].drop_nulls()})
    yield from faults[:NAMES_SHOWN]
    if (more := len(faults) - NAMES_SHOWN) > 0:
        yield f"The recipes have {counted(more, 'more fault')}, which the orders' notes name."


def _omissions(
    sql: Sql, lines: pl.DataFrame, products: pl.DataFrame, sold: set[str]
) -> Iterator[str]:
    products = products.drop_nulls("file")
    unknown = [name for name, slip in recipes.unlisted(lines, products, sold).items() if not slip]
    if unknown and not {*lines["ingredient"]}.isdisjoint(products["sku"]):
        yield (
            "These ingredients are not in the products, so they have no supplier, pack or cost of "
            f"their own: {some_of(unknown)}."
        )
    if unsold := sorted({*lines["sku"]} - {*lines["ingredient"], *sold, *products["sku"]}):
        yield f"These have a recipe, but match no sales and no product: {some_of(unsold)}."
    if dishes := recipes.unexplained_sales(sql):
        shares = [f"{name} ({percent(share)})" for name, share in dishes]
        yield (
            f"Products without a recipe or a supplier are {percent(sum(s for _, s in dishes))} of "
            f"the units sold lately, and no ingredients are ordered for them: {some_of(shares)}."
        )
