"""The clean frames that reading ends with, whatever the file looked like."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import polars as pl

from nvpipe.errors import InputError

SOLD_OUT_SOURCE = pl.Enum(["flag", "stock", "leftover", "none"])

SERIES = pl.Schema({"location": pl.String, "sku": pl.String})
DAYS = pl.Schema(
    {
        "series": pl.UInt32(),
        "date": pl.Date(),
        "units": pl.Float64(),
        "stock": pl.Float64(),
        "sold_out": pl.Boolean(),
        "sold_out_source": SOLD_OUT_SOURCE,
        "sold_out_second": pl.Int32(),
    }
)
LINES = pl.Schema(
    {
        "series": pl.UInt32,
        "date": pl.Date,
        "second": pl.Int32,
        "units": pl.Float64,
        "ticket": pl.String,
    }
)
MARKED_LINES = pl.Schema({"amount": pl.Float32, "marked_share": pl.Float64})
"""What a till line took, and the share of its units that the file says were marked down."""
ENTRIES = pl.Schema(
    {"series": pl.UInt32(), "date": pl.Date()}
    | dict.fromkeys(("delivered", "wasted", "stock"), pl.Float64())
)
NAMES = pl.Schema({"sku": pl.String, "name": pl.String, "date": pl.Date})
SOLD_UNITS = pl.Schema(
    dict.fromkeys(("sku", "unit", "sold_in"), pl.String) | {"is_weighed": pl.Boolean}
)
UNKNOWN = pl.Schema({"date": pl.Date, "location": pl.String, "sku": pl.String})
REJECTED = pl.Schema({"line": pl.Int64, "reason": pl.String, "content": pl.String})
PRODUCT_NUMBERS = (
    "price",
    "cost",
    "salvage",
    "penalty",
    "fractile",
    "holding_cost",
    "backup_cost",
    "pack_size",
    "min_order",
    "max_order",
    "on_hand",
    "shelf_life",
    "lead_time",
    "min_stock",
    "max_stock",
)
# A null location is the sku's general row. `problem` is a sentence about unreadable cells.
PRODUCTS = pl.Schema(
    {
        "sku": pl.String(),
        "location": pl.String(),
        **dict.fromkeys(PRODUCT_NUMBERS, pl.Float64()),
        "on_hand_date": pl.Date(),
        "sold_by": pl.String(),
        "order_days": pl.String(),
        "delivery_days": pl.String(),
        "picking": pl.Float64(),
        "name": pl.String(),
        "supplier": pl.String(),
        "group": pl.String(),
        "size": pl.Float64(),
        "like": pl.String(),
        "replaces": pl.String(),
        "unit": pl.String(),
        "pack_name": pl.String(),
        "supplier_sku": pl.String(),
        "working_days": pl.Boolean(),
        "made": pl.String(),
        "yield": pl.Float64(),
        "problem": pl.String(),
    }
)
# Null keys mean all. Every row lists every driver: flags as 0 or 1, numbers with a decimal point.
# A file with a supplier or a group has further columns, which lists/calendar.py describes.
CALENDAR = pl.Schema(
    {
        "date": pl.Date(),
        "location": pl.String(),
        "sku": pl.String(),
        "closed": pl.Boolean(),
        "drivers": pl.List(pl.Struct({"key": pl.String, "value": pl.String})),
    }
)
_KEY = {"date": pl.Date(), "location": pl.String(), "sku": pl.String()}
PLANS = {
    "preorders": pl.Schema(_KEY | {"units": pl.Float64()}),
    # A null quantity removes an override. An order sheet's rows have the run that wrote them, and
    # count only if they were changed.
    "overrides": pl.Schema(
        _KEY
        | {"order_qty": pl.Float64(), "reason": pl.String()}
        | {"run_id": pl.Int64(), "counts": pl.Boolean()}
    ),
    "recipes": pl.Schema(
        dict.fromkeys(("sku", "ingredient"), pl.String())
        | {"qty": pl.Float64(), "unit": pl.String()}
        | {"makes": pl.Float64(), "makes_unit": pl.String()}
        | {"from": pl.Date(), "location": pl.String()}
    ),
    "limits": pl.Schema(
        _KEY
        | dict.fromkeys(("supplier", "group"), pl.String())
        | dict.fromkeys(("max_units", "max_cost", "min_cost"), pl.Float64())
    ),
}
"""The planner's lists. They may be empty, where a record without rows is a failed export."""


class EmptyFileError(InputError):
    """A file holds no rows, so a load of many files may pass over it."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What every read reports."""

    rejected: pl.DataFrame
    """REJECTED."""
    notes: list[str]
    """How the file was read: columns, dates, rows."""
    warnings: list[str]

    def from_day(self, first: date) -> Self:
        """Without what it says of earlier days."""
        kept = (pl.col("date") >= first).fill_null(True)
        frames: dict[str, Any] = {
            name: frame.filter(kept)
            for name, frame in vars(self).items()
            if isinstance(frame, pl.DataFrame) and "date" in frame
        }
        return replace(self, **frames)


@dataclass(frozen=True, kw_only=True)
class SalesFile(Reading):
    """Seconds count from the midnight that begins the trading date, so may pass 86,400."""

    series: pl.DataFrame
    """SERIES, distinct and sorted. The `series` column of the other frames is a row of it."""
    days: pl.DataFrame
    """DAYS, one row per series and date, never empty. Only `stock` and `sold_out_second` may be
    null. For till lines, the day's totals, with 0 where refunds exceed sales."""
    lines: pl.DataFrame | None
    """LINES for till lines, else None. Refunds are negative. `second` is null without a time of
    day, and `ticket` without a receipt or till number."""
    unknown: pl.DataFrame
    """UNKNOWN: what empty quantities and rejected rows were about. Null is a part that could not
    be read, and so might be anything."""
    entries: pl.DataFrame | None = None
    """ENTRIES, if the headers say delivered or waste."""
    marked_down: pl.DataFrame | None = None
    """series, date, share: the part of daily rows' units that was sold off. Till lines have such
    columns of MARKED_LINES as their file gives."""
    names: pl.DataFrame | None = None
    """NAMES: what each sku was last called, and on which day."""
    units: pl.DataFrame | None = None
    """SOLD_UNITS: the skus whose quantities named a unit, with the one that they are now in."""


@dataclass(frozen=True, kw_only=True)
class Rows(Reading):
    """Any file other than sales."""

    rows: pl.DataFrame
    """With the columns of its table."""
    is_order_sheet: bool = False
