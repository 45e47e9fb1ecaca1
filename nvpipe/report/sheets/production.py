"""The production list: the goods to make ahead, with the sub-recipes and ingredients for them."""

from collections import Counter
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import Any

import polars as pl

from nvpipe.ordering.recipes.resolving import PRODUCTION
from nvpipe.ordering.terms import merge_products
from nvpipe.report.sheets.suppliers import Purchase
from nvpipe.report.wording import natural
from nvpipe.settings import OrderOptions

col = pl.col
PREPARE, TAKE = "Prepare first", "Take from stock"


def _needed(made: dict[str, float], lines: pl.DataFrame, to_order: set[str]) -> Counter[str]:
    """What these amounts take, through the sub-recipes that are made `to_order`."""
    recipes = lines.rows_by_key("sku", named=True)
    parts = {sku: [line["ingredient"] for line in own] for sku, own in recipes.items()}
    needed: Counter[str] = Counter()
    for sku in reversed([*TopologicalSorter(parts).static_order()]):
        amount = made.get(sku, 0) + needed[sku] * (sku in to_order)
        for line in recipes.get(sku, ()) if amount else ():
            needed[line["ingredient"]] += amount * line["qty"]
    return needed


def with_recipes(
    purchase: Purchase, recipes: pl.DataFrame, products: pl.DataFrame, options: OrderOptions
) -> Purchase:
    """A production list with its batches and parts. `recipes` are those of the catalogue."""
    if purchase.supplier != PRODUCTION:
        return purchase
    day = purchase.order_date
    lines = recipes.filter(col("first") <= day, col("end") > day, location=purchase.location)
    lines = lines.drop_nulls("qty")
    batch = dict(lines.group_by("sku").agg(col("makes").max()).rows())
    parts = lines.select("location", sku="ingredient").unique()
    terms = merge_products(parts, products, options).rows_by_key("sku", named=True, unique=True)
    to_order = {
        sku for sku in batch.keys() & terms if (terms[sku]["made"] or options.made) != "ahead"
    }

    def batches(sku: str, units: float) -> float | None:
        return round(units / batch[sku], 2) if batch.get(sku, 1) != 1 else None

    def part(sku: str, units: float) -> dict[str, Any]:
        return {
            "section": PREPARE if sku in to_order else TAKE,
            "sku": sku,
            "name": terms[sku]["name"],
            "units": round(units, 3),
            "unit": terms[sku]["unit"],
            "batches": batches(sku, units) if sku in to_order else None,
        }

    needed = _needed({line["sku"]: line["units"] for line in purchase.lines}, lines, to_order)
    skus = sorted(+needed, key=lambda sku: (sku not in to_order, natural(sku)))
    # What is made is not bought, so it has no cost here.
    own = [
        line | {"batches": batches(line["sku"], line["units"]), "cost": None, "total": None}
        for line in purchase.lines
    ]
    return replace(purchase, lines=own, parts=[part(sku, needed[sku]) for sku in skus])
