"""The stored recipes, with their names matched and their quantities in each product's own unit."""

from collections import Counter, defaultdict
from difflib import get_close_matches

import polars as pl

from nvpipe._units import Unit, unit_of
from nvpipe.inputs.measures import UNCONVERTIBLE, Measures, usual_unit
from nvpipe.store import units
from nvpipe.store.sql import Sql

col = pl.col
# High enough that "oat milk" is not taken for "milk", and low enough for two swapped letters.
MISSPELLING_LIKENESS = 0.75


def are_used(sql: Sql) -> bool:
    return bool(sql.value("recipes/are_used"))


def sold_skus(sql: Sql) -> set[str]:
    return set(sql.frame("history/series").drop_nulls("first_date")["sku"])


def names(sql: Sql) -> dict[str, str]:
    """By sku, the names of the products that have a recipe."""
    return dict(sql.rows("recipes/names"))


def settle_recipes(sql: Sql) -> None:
    """Match the recipes' names to the products, and give a unit to those that have none."""
    sql.run("load/find_codes")
    sql.run("recipes/match_names")
    sql.run("recipes/forget_use")
    lines, known = sql.frame("recipes/lines"), units.measures(sql)
    seen: dict[str, Counter[Unit]] = defaultdict(Counter)
    for sku, name in (*lines["ingredient", "unit"].rows(), *lines["sku", "makes_unit"].rows()):
        if (unit := unit_of(name)) and not unit.is_pack and not known.of(sku).unit:
            seen[sku][unit] += 1
    fixed = [
        {"sku": sku, "unit": unit.name, "is_weighed": unit.is_weighed}
        for sku, counts in seen.items()
        if (unit := usual_unit(counts))
    ]
    if fixed:
        sql.run("recipes/fix_units", incoming=pl.DataFrame(fixed))


def _factor(known: Measures, sku: str, name: str) -> tuple[float | None, str | None]:
    """How many of a product's units one of `name` is, or else the end of a sentence on why not."""
    if (unit := unit_of(name)) is None:
        return None, f"in {name}, which {UNCONVERTIBLE}"
    factor = known.of(sku).factor(unit)
    return factor, None if factor else f"in {name}, which {known.of(sku).why_not(unit)}"


def _with_factors(lines: pl.DataFrame, known: Measures, sku: str, unit: str) -> pl.DataFrame:
    """Adds `UNIT_factor` and `UNIT_fault`, for the columns that name a product and a unit."""
    pairs = lines.select(sku, unit).drop_nulls().unique().rows()
    schema = {sku: pl.String, unit: pl.String, f"{unit}_factor": float, f"{unit}_fault": pl.String}
    found = pl.DataFrame([(*pair, *_factor(known, *pair)) for pair in pairs], schema, orient="row")
    lines = lines.join(found, on=[sku, unit], how="left", maintain_order="left")
    return lines.with_columns(col(f"{unit}_factor").fill_null(1))


def unlisted(lines: pl.DataFrame, products: pl.DataFrame, sold: set[str]) -> dict[str, str | None]:
    """The ingredients that nothing else knows, each with the product that it may be a slip for."""
    products = products.drop_nulls("file")
    listed = {*products["sku"], *products["name"].drop_nulls()}
    unknown = set(lines["ingredient"]) - {*listed, *sold, *lines["sku"]}
    spelt = {name.casefold(): name for name in sorted(listed - {*lines["sku"]})}
    found: dict[str, str | None] = {}
    for name in sorted(unknown):
        close = get_close_matches(name.casefold(), spelt, 1, MISSPELLING_LIKENESS)
        # A longer name, or another number, is another product.
        slips = [
            spelt[each]
            for each in close
            if abs(len(each) - len(name)) < 2 and _digits(each) == _digits(name)
        ]
        found[name] = next(iter(slips), None)
    return found


def _digits(name: str) -> str:
    return "".join(filter(str.isdigit, name))


def stated(sql: Sql, products: pl.DataFrame, sold: set[str]) -> pl.DataFrame | None:
    """The lines as `ordering.recipes.resolving.resolve` takes them, or None if there are none."""
    if (lines := sql.frame("recipes/lines")).is_empty():
        return None
    known = units.measures(sql)
    lines = _with_factors(lines, known, "ingredient", "unit")
    lines = _with_factors(lines, known, "sku", "makes_unit")
    slips = {name: meant for name, meant in unlisted(lines, products, sold).items() if meant}
    meant = col("ingredient").replace_strict(slips, default=None, return_dtype=pl.String)
    recipe = pl.format("The recipe of '{}'", "sku")
    fault = pl.coalesce(
        pl.format(
            "{} has '{}', which is not in the products. Did you mean '{}'? If not, list it there.",
            recipe,
            "ingredient",
            meant,
        ),
        pl.format("{} has '{}' {}.", recipe, "ingredient", "unit_fault"),
        pl.format("{} says what it makes {}.", recipe, "makes_unit_fault"),
        pl.when(col("qty").is_null()).then(
            pl.format("{} has no readable quantity of '{}'.", recipe, "ingredient")
        ),
    )
    makes = col("makes") * col("makes_unit_factor")
    qty = col("qty") * col("unit_factor") / makes
    found = lines.select("location", "sku", "from", "ingredient", qty=qty, makes=makes, fault=fault)
    # The product that was probably meant is marked too, since its order may be short.
    return pl.concat([found, found.with_columns(ingredient=meant).drop_nulls("ingredient")])


def unexplained_sales(sql: Sql) -> list[tuple[str, float]]:
    """The dishes without a recipe, each with its share of recent sales, the largest first."""
    return sql.rows("recipes/unexplained_sales")
