"""Each series' economics and limits, from its product rows and the run's defaults."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe._arrays import Floats, Ints, Texts
from nvpipe.demand.panel import COUNT, INFER, WEIGHT
from nvpipe.settings import OrderOptions

col = pl.col
DEFAULTED = ("price", "cost", "salvage", "penalty", "fractile")
NEVER_NEGATIVE = (
    "price",
    "cost",
    "penalty",
    "holding_cost",
    "backup_cost",
    "min_order",
    "max_order",
    "on_hand",
)


@dataclass(frozen=True)
class Terms:
    """One value per series; NaN where there is none."""

    price: Floats
    cost: Floats
    underage: Floats
    overage: Floats
    fractile: Floats
    holding_cost: Floats
    backup_cost: Floats
    pack_size: Floats
    min_order: Floats
    max_order: Floats
    on_hand: Floats
    on_hand_date: NDArray[np.datetime64]
    sold_by: Ints
    status: Texts
    """ok, bad_product, no_costs or unprofitable."""
    note: Texts


def merge_products(
    series: pl.DataFrame, products: pl.DataFrame, options: OrderOptions
) -> pl.DataFrame:
    """One row per series: its location's row, with blanks from the sku's row, then the defaults."""
    general = products.filter(col("location").is_null()).drop("location")
    both = (
        series.select("location", "sku")
        .join(products, on=["location", "sku"], how="left", maintain_order="left")
        .join(general, on="sku", how="left", maintain_order="left", suffix="_general")
    )
    priced = col("price").is_not_null() & col("cost").is_not_null()
    merged = both.with_columns(
        fractile_general=pl.when(~priced).then("fractile_general"),
        on_hand_date_general=pl.when(col("on_hand").is_null()).then("on_hand_date_general"),
    ).select(
        "location",
        "sku",
        *(pl.coalesce(name, f"{name}_general") for name in general.columns if name != "sku"),
    )
    has_own = priced | col("fractile").is_not_null()
    return merged.with_columns(
        pl.coalesce(name, pl.when(~has_own).then(pl.lit(getattr(options, name), pl.Float64)))
        for name in DEFAULTED
    )


def _text(name: str) -> pl.Expr:
    return col(name).round(6).cast(pl.String).str.strip_suffix(".0")


def _fault() -> pl.Expr:
    """The first thing wrong with a product, or null."""
    by_costs = col("fractile").is_null() & col("price").is_not_null()
    checks = [
        *(
            (col(name) < 0, pl.format(f"{name} is negative ({{}}).", _text(name)))
            for name in NEVER_NEGATIVE
        ),
        (
            ~col("fractile").is_between(0, 1, closed="none"),
            pl.format("fractile must be above 0 and below 1, not {}.", _text("fractile")),
        ),
        (
            col("pack_size") <= 0,
            pl.format("pack_size must be above 0, not {}.", _text("pack_size")),
        ),
        (
            (col("sold_by") == "count") & (col("pack_size") % 1 != 0),
            pl.format("pack_size of counted goods must be whole, not {}.", _text("pack_size")),
        ),
        (
            col("min_order") > col("max_order"),
            pl.format(
                "min_order ({}) is above max_order ({}).", _text("min_order"), _text("max_order")
            ),
        ),
        (
            by_costs & (col("holding_cost") == 0),
            pl.lit("holding_cost is 0, so no order is too large. Give a cost, or leave it blank."),
        ),
        (
            by_costs & (col("overage") <= 0),
            pl.format(
                "salvage ({}) is not below cost ({}), so no order is too large. Is a disposal or "
                "holding cost missing?",
                _text("salvage"),
                _text("cost"),
            ),
        ),
    ]
    return pl.coalesce("problem", *(pl.when(wrong).then(why) for wrong, why in checks))


def _why_unprofitable() -> pl.Expr:
    return (
        pl.when(col("backup_cost").is_not_null())
        .then(
            pl.format(
                "The backup supplier ({}) costs no more than ordering ahead ({}).",
                _text("backup_cost"),
                _text("cost"),
            )
        )
        .otherwise(
            pl.format(
                "At a price of {} and a cost of {} no order makes a profit.",
                _text("price"),
                _text("cost"),
            )
        )
    )


def build_terms(series: pl.DataFrame, products: pl.DataFrame, options: OrderOptions) -> Terms:
    rows = (
        merge_products(series, products, options)
        .with_columns(col("salvage", "penalty").fill_null(0))
        .with_columns(
            underage=pl.when(col("price").is_not_null()).then(
                pl.coalesce("backup_cost", col("price") + col("penalty")) - col("cost")
            ),
            overage=pl.coalesce("holding_cost", col("cost") - col("salvage")),
        )
        .with_columns(fault=_fault())
    )
    underage = col("underage").clip(0)
    fractile = pl.coalesce("fractile", underage / (underage + col("overage")))
    cases = [
        (col("fault").is_not_null(), "bad_product", "Fix the products file: " + col("fault")),
        (
            fractile.is_null(),
            "no_costs",
            pl.lit("No price and cost, and no fractile, are known for this product."),
        ),
        (fractile == 0, "unprofitable", _why_unprofitable()),
    ]
    rows = rows.with_columns(
        fractile=pl.when(col("fault").is_null()).then(fractile.clip(0, 1 - 1e-12)),
        status=pl.coalesce(
            *(pl.when(holds).then(pl.lit(word)) for holds, word, _ in cases), pl.lit("ok")
        ),
        note=pl.coalesce(*(pl.when(holds).then(why) for holds, _, why in cases), pl.lit("")),
        sold_by=pl.when(col("sold_by") == "count")
        .then(COUNT)
        .when((col("sold_by") == "weight") | (col("pack_size") % 1 != 0))
        .then(WEIGHT)
        .otherwise(INFER)
        .cast(pl.Int64),
    )
    return Terms(**{field.name: rows[field.name].to_numpy() for field in fields(Terms)})


def has_economics(series: pl.DataFrame, products: pl.DataFrame, options: OrderOptions) -> bool:
    return bool(np.any(build_terms(series, products, options).status != "no_costs"))
