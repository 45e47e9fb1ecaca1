"""The workings of one order, and the compressed frames in which a run stores them."""

import datetime as dt
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import polars as pl

Order = Mapping[str, Any]
"""A row of the orders table."""

# Two orders with the same values in these columns are taken to be the same order.
FIGURES = ("order_qty", "target", "fractile", "expected_demand", "expected_profit")
# The quantities that an order is compared with. Where two are equal, the earlier name is used.
ALTERNATIVES = (
    *("the advice", "without the limit", "the minimum", "this order"),
    *("unit fewer", "unit more", "a pack fewer", "a pack more"),
)


@dataclass(frozen=True, kw_only=True)
class Workings:
    """What lies behind one row of the orders table. A figure that is undefined is NaN."""

    location: str
    sku: str
    order_date: dt.date
    date: dt.date
    figures: dict[str, float | None]
    """The order's own `FIGURES`, which show whether these workings belong to a stored order."""
    product: dict[str, Any]
    """The product's prices, packs and weekdays as stated, with the run's defaults."""

    # These are the series' values in `Terms`.
    stocked: bool
    keeps: bool
    economics: str
    """Its `status`."""
    priced: bool
    stated: bool
    fractile: float
    underage: float
    overage: float
    waste_cost: float
    holding_cost: float
    shelf_life: int
    lead_time: int
    freshest: float

    learned_until: dt.date
    """The first day whose sales were not used."""
    days_of_history: int
    last_known: dt.date | None
    has_demand: bool
    first_mean: float
    """The mean demand of the first day on sale, without preorders."""
    preordered: float
    breakdown: dict[str, float] | None
    """The series' values in `Breakdown` other than its drivers, if the method gives one."""
    drivers: list[str] | None
    driver_factors: list[float] | None
    loan: dict[str, Any] | None
    """The series' values in `Loan`, if it borrows another product's forecast."""
    uses: list[dict[str, Any]] | None
    """Of an ingredient: the `sku`, `each` and `amount` of its `Uses`, the largest use first."""
    all_weekdays: bool
    """The method used all days, because this weekday has too few."""
    comparison: str | None
    """Why a target that is far from comparable days is not marked as unusual."""

    stock_unknown: bool
    count_gain: float
    """What counting the stock now is expected to earn for this order."""
    usage: float
    """What is used of an ingredient for each unit that the recipes say."""

    on_hand: float
    proposed: float
    """The best order before shared limits and overrides."""
    limited_by: str
    override: float

    unit: float
    """The step to the next quantity: 1, or a fraction for light goods sold by weight."""
    quantities: list[float]
    """One for each of `ALTERNATIVES`, as in the next four lists. NaN where it does not apply."""
    allowed: list[bool]
    profits: list[float]
    wastes: list[float]
    stockout_probabilities: list[float]
    curve_first: float
    curve_step: float
    curve: list[float]
    """The expected profit of `curve_first` units, and of each `curve_step` more.

    For goods that keep there are fewer points, and NaN fills the rest.
    """

    projected_periods: int
    """How many values of the next two lists count. It is 0 unless the goods keep."""
    arrivals: list[float] | None
    closing: list[float] | None
    """The deliveries and the mean stock at close of each day or week from `learned_until` on."""


def pack(rows: pl.DataFrame) -> bytes:
    """Compress a frame whose columns are the fields of `Workings`."""
    content = io.BytesIO()
    rows.write_ipc(content, compression="zstd", compat_level=pl.CompatLevel.oldest())
    return content.getvalue()


def unpack(content: bytes) -> pl.DataFrame | None:
    """The frame, or None if it is from a release whose `Workings` had other fields."""
    rows = pl.read_ipc(io.BytesIO(content))
    return rows if set(rows.columns) == {field.name for field in fields(Workings)} else None


def agree(one: Order, other: Order) -> bool:
    """Whether two orders have the same `FIGURES`."""

    def close(first: float | None, second: float | None) -> bool:
        if first is None or second is None:
            return first is second
        return math.isclose(first, second, rel_tol=1e-6, abs_tol=1e-9)

    return all(close(one[name], other[name]) for name in FIGURES)
