"""Each series' economics and limits, from its product rows and the run's defaults."""

from dataclasses import dataclass, fields
from datetime import date
from typing import cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe._weekdays import EVERY_DAY, NAMES, read_weekdays
from nvpipe.demand.panel import COUNT, INFER, WEIGHT
from nvpipe.settings import LONGEST_LEAD, OrderOptions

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
    "min_stock",
    "max_stock",
    "size",
)
WORKING_WEEK = " ".join(NAMES[:5])
FOREVER = 10**6
# What recipes add to the products, with its value where there are none.
_FROM_RECIPES = {
    "to_order": pl.lit(False),
    "is_ingredient": pl.lit(False),
    "recipe_fault": pl.lit(None, pl.String),
}
# Goods that keep spread their risk over days, so one day's far tail says little of their evidence.
HIGHEST_DAILY_FRACTILE = 0.8


@dataclass(frozen=True)
class Terms:
    """Prices, packs and delivery terms. One value per series; NaN where there is none."""

    price: Floats
    cost: Floats
    underage: Floats
    overage: Floats
    fractile: Floats
    """For goods that keep, this and `overage` are only rough, unless it is `stated`."""
    stated: Bools
    waste_cost: Floats
    holding_cost: Floats
    backup_cost: Floats
    pack_size: Floats
    min_order: Floats
    max_order: Floats
    on_hand: Floats
    on_hand_date: NDArray[np.datetime64]
    on_hand_since: NDArray[np.datetime64]
    stocked: Bools
    shelf_life: Ints
    """1 unless stocked, as are the other terms of one-day goods below."""
    lead_time: Ints
    """In calendar days. For a lead time in working days, it is the longest that they can take."""
    lead_days: Ints
    """Series x the seven days from the block's first: the lead time of a delivery on that day."""
    orders_on: Bools
    delivers_on: Bools
    """Series x the seven days from the block's first."""
    freshest: Floats
    min_stock: Floats
    max_stock: Floats
    size: Floats
    supplier: Texts
    group: Texts
    sold_by: Ints
    is_ingredient: Bools
    status: Texts
    """ok, made_to_order, bad_product, no_costs or unprofitable."""
    note: Texts

    @property
    def keeps(self) -> Bools:
        return self.shelf_life > 1

    @property
    def to_order(self) -> Bools:
        """Made when a customer asks, and so never ordered."""
        return np.asarray(self.status == "made_to_order")

    @property
    def daily_fractile(self) -> Floats:
        """The fractile at which one day's demand is estimated, also where the costs give none."""
        fractile = np.where(self.fractile > 0, self.fractile, 0.5)
        return np.where(self.keeps, fractile.clip(max=HIGHEST_DAILY_FRACTILE), fractile)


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
        **{
            f"{name}_general": pl.when(col("on_hand").is_null()).then(f"{name}_general")
            for name in ("on_hand_date", "on_hand_since")
        },
        working_days_general=pl.when(col("lead_time").is_null()).then("working_days_general"),
    ).select(
        "location",
        "sku",
        *(pl.coalesce(name, f"{name}_general") for name in general.columns if name != "sku"),
    )
    has_own = priced | col("fractile").is_not_null()
    return merged.with_columns(
        pl.coalesce(name, pl.when(~has_own).then(pl.lit(getattr(options, name), pl.Float64)))
        for name in DEFAULTED
    ).with_columns(
        pl.coalesce("shelf_life", pl.lit(options.shelf_life, pl.Float64)),
        pl.coalesce("lead_time", pl.lit(options.lead_time, pl.Float64)),
        pl.coalesce("delivery_days", pl.lit(read_weekdays(options.delivery_days or ""), pl.String)),
    )


def _text(name: str) -> pl.Expr:
    return col(name).round(6).cast(pl.String).str.strip_suffix(".0")


def _fault(period_days: int) -> pl.Expr:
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
            col("min_stock") > col("max_stock"),
            pl.format(
                "min_stock ({}) is above max_stock ({}).", _text("min_stock"), _text("max_stock")
            ),
        ),
        (
            (col("shelf_life") < 1) | (col("shelf_life") % 1 != 0),
            pl.format(
                "shelf_life counts whole days from the day of arrival, so 1 at least, not {}.",
                _text("shelf_life"),
            ),
        ),
        (
            ~col("lead_time").is_between(0, LONGEST_LEAD) | (col("lead_time") % 1 != 0),
            pl.format(
                f"lead_time must be whole days from 0 to {LONGEST_LEAD}, not {{}}.",
                _text("lead_time"),
            ),
        ),
        (
            ~col("picking").is_between(0, 1),
            pl.format("picking must be a share from 0 to 1, not {}.", _text("picking")),
        ),
        (
            pl.coalesce("order_days", "delivery_days").is_not_null() & (period_days > 1),
            pl.lit("order_days and delivery_days cannot be used with sales by the week."),
        ),
        (
            by_costs & (col("holding_cost") == 0) & ~col("perishes"),
            pl.lit("holding_cost is 0, so no order is too large. Give a cost, or leave it blank."),
        ),
        (
            by_costs & ((col("overage") <= 0) | (col("perishes") & (col("waste_cost") < 0))),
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


def _weekdays(column: pl.Series, first: int, period_days: int) -> Bools:
    names = [NAMES[(first + day) % 7] for day in range(7)]
    listed = column.fill_null(EVERY_DAY if period_days == 1 else names[0])
    kinds = listed.unique()
    days = np.array([[name in kind for name in names] for kind in kinds], np.bool_).reshape(-1, 7)
    return np.asarray(days[listed.cast(pl.Enum(kinds)).to_physical().to_numpy()])


def _lead_days(rows: pl.DataFrame, first: int) -> Ints:
    """Working days are counted back from the delivery, past Saturdays and Sundays."""
    lead = rows["lead_time"].to_numpy()[:, None]
    days = np.datetime64("2024-01-01") + first + np.arange(7)  # That date is a Monday.
    ordered = np.busday_offset(days, -lead, roll="forward")
    is_working = rows["working_days"].to_numpy()[:, None] & (lead > 0)
    return np.where(is_working, (days - ordered).astype(np.int64), lead)


def _with_working_days(rows: pl.DataFrame, period_days: int) -> pl.DataFrame:
    """Such a supplier delivers on working days. With sales by the week, five make one week."""
    is_working = col("working_days").fill_null(False)
    if period_days > 1:
        in_days = pl.when(is_working).then((col("lead_time") / 5).ceil() * 7)
        return rows.with_columns(lead_time=pl.coalesce(in_days, "lead_time"), working_days=False)
    return rows.with_columns(
        pl.coalesce("delivery_days", pl.when(is_working).then(pl.lit(WORKING_WEEK))),
        working_days=is_working,
    )


def _with_stock_terms(
    rows: pl.DataFrame, has_records: Bools, period_days: int, holding_rate: float
) -> pl.DataFrame:
    held = col("holding_cost").is_not_null()
    stocked = pl.any_horizontal(
        col("shelf_life") > 1,
        col("lead_time") > 0,
        pl.coalesce("order_days", "delivery_days").is_not_null(),
        held & pl.lit(pl.Series(has_records)),
    ).fill_null(False)
    life = ((col("shelf_life").clip(1, FOREVER) // period_days).clip(1) - 1) * period_days + 1
    rows = rows.with_columns(
        stocked=stocked,
        perishes=stocked & (col("shelf_life").is_not_null() | ~held),
        life=life.fill_null(pl.when(held).then(FOREVER).otherwise(1)),
        waste_cost=col("cost") - col("salvage"),
    )
    # A product's own holding cost is for one period, and the rate is for a year.
    by_rate = pl.when(col("stocked"), col("life") > 1, col("cost") >= 0).then(
        col("cost") * holding_rate * period_days / 365
    )
    rows = rows.with_columns(pl.coalesce("holding_cost", by_rate))
    cycle = 7 * period_days / col("delivery_days").fill_null(EVERY_DAY).str.split(" ").list.len()
    at_risk = (cycle / (col("life") + period_days - 1)).clip(0, 1) ** (
        2 - col("picking").fill_null(0)
    )
    return rows.with_columns(
        overage=pl.when(~col("stocked"))
        .then(pl.coalesce("holding_cost", "waste_cost"))
        .when(col("life") == 1)
        .then("waste_cost")
        .otherwise(
            col("holding_cost").fill_null(0) * cycle / period_days
            + col("waste_cost") * at_risk * col("perishes")
        )
    )


def build_terms(
    series: pl.DataFrame,
    products: pl.DataFrame,
    options: OrderOptions,
    has_records: Bools | None = None,
    period_days: int = 1,
) -> Terms:
    rows = (
        _with_working_days(merge_products(series, products, options), period_days)
        .with_columns(col("salvage", "penalty").fill_null(0))
        .with_columns(**{name: no for name, no in _FROM_RECIPES.items() if name not in products})
        .with_columns(
            underage=pl.when(col("price").is_not_null()).then(
                pl.coalesce("backup_cost", col("price") + col("penalty")) - col("cost")
            )
        )
    )
    recorded = np.zeros(len(rows), np.bool_) if has_records is None else has_records
    rows = _with_stock_terms(rows, recorded, period_days, options.holding_rate).with_columns(
        fault=_fault(period_days)
    )
    is_ordered = col("fault").is_null() & col("recipe_fault").is_null() & ~col("to_order")
    stocked = col("stocked") & is_ordered
    underage = col("underage").clip(0)
    fractile = pl.coalesce("fractile", underage / (underage + col("overage")))
    cases = [
        (
            col("to_order"),
            "made_to_order",
            pl.lit("It is made when a customer asks, so only its ingredients are ordered."),
        ),
        (col("recipe_fault").is_not_null(), "bad_product", col("recipe_fault")),
        (col("fault").is_not_null(), "bad_product", "Fix the products file: " + col("fault")),
        (
            fractile.is_null(),
            "no_costs",
            pl.lit("No price and cost, and no fractile, are known for this product."),
        ),
        (fractile == 0, "unprofitable", _why_unprofitable()),
    ]
    rows = rows.with_columns(
        *(pl.when(stocked).then(name) for name in ("min_stock", "max_stock")),
        *(pl.when(stocked).then(name) for name in ("order_days", "delivery_days")),
        stocked=stocked,
        stated=col("fractile").is_not_null(),
        shelf_life=pl.when(stocked).then("life").otherwise(1).cast(pl.Int64),
        lead_time=(pl.when(stocked).then(col("lead_time") / period_days).ceil() * period_days)
        .fill_null(0)
        .cast(pl.Int64),
        holding_cost=col("holding_cost") / pl.when(stocked).then(period_days).otherwise(1),
        freshest=pl.when(stocked).then("picking").fill_null(0),
        fractile=pl.when(is_ordered).then(fractile.clip(0, 1 - 1e-12)),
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
    first = cast(date, series["first_date"].min()).weekday()
    lead_days = _lead_days(rows, first)
    rows = rows.with_columns(lead_time=lead_days.max(axis=1))
    return Terms(
        lead_days=lead_days,
        orders_on=_weekdays(rows["order_days"], first, period_days),
        delivers_on=_weekdays(rows["delivery_days"], first, period_days),
        **{
            field.name: rows[field.name].to_numpy() for field in fields(Terms) if field.name in rows
        },
    )


def has_economics(series: pl.DataFrame, products: pl.DataFrame, options: OrderOptions) -> bool:
    return bool(np.any(build_terms(series, products, options).status != "no_costs"))
