"""`nvpipe.recommend`: the pipeline on data frames, in memory."""

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import polars as pl

from nvpipe.errors import InputError
from nvpipe.flows import jobs, loading, recommending
from nvpipe.inputs.options import ReadOptions
from nvpipe.inputs.python import to_polars
from nvpipe.ordering.options import OrderOptions
from nvpipe.store.database import in_memory

if TYPE_CHECKING:
    import pandas as pd

Frame = TypeVar("Frame", "pd.DataFrame", pl.DataFrame)


def _as_date(value: object) -> dt.date | None:
    if value is None:
        return None
    try:
        return dt.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(f"date must be a date or text like 2026-03-14, not {value!r}.") from None


def recommend(
    sales: Frame,
    products: "pd.DataFrame | pl.DataFrame | None" = None,
    calendar: "pd.DataFrame | pl.DataFrame | None" = None,
    *,
    fractile: float | None = None,
    price: float | None = None,
    cost: float | None = None,
    salvage: float | None = None,
    penalty: float | None = None,
    method: str = OrderOptions.method,
    date: dt.date | str | None = None,
    days: int = OrderOptions.days,
    confidence: float = OrderOptions.confidence,
    window: int = OrderOptions.window,
    pool: Literal["weekday", "all"] = OrderOptions.pool,
    country: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_format: str | None = None,
    wide: bool = False,
    decimal: Literal[".", ","] | None = None,
    blank: Literal["zero", "unknown"] | None = None,
    infer_sellouts: bool = False,
) -> Frame:
    """Orders from a frame of sales, with the columns of the `orders` view.

    pandas in gives pandas out, and polars gives polars. The arguments mean what the options of
    `nvpipe run` do, and the orders are the same. No file is written and Prefect is not used.
    Warnings go to the `nvpipe` logger; input that cannot be used raises `InputError`.
    """
    if fractile is not None and (price is not None or cost is not None):
        raise InputError("Give either a fractile, or a price and a cost, but not both.")
    options = OrderOptions(
        method=method,
        confidence=confidence,
        window=window,
        pool=pool,
        days=days,
        country=country,
        price=price,
        cost=cost,
        salvage=salvage,
        penalty=penalty,
        fractile=fractile,
    )
    reading = ReadOptions(
        columns=columns or {},
        date_format=date_format,
        wide=wide,
        decimal=decimal,
        blank=blank,
        infer_sellouts=infer_sellouts,
    )
    day = _as_date(date)
    with in_memory() as database:
        run_id = jobs.start_run(database, "run", "{}")
        loading.load(
            database,
            run_id,
            reading,
            sales_sources=[to_polars(sales, "sales")],
            products=None if products is None else to_polars(products, "products"),
            calendar=None if calendar is None else to_polars(calendar, "calendar"),
        )
        orders = recommending.recommend(database, run_id, options, day=day)
    is_polars = isinstance(sales, pl.DataFrame | pl.LazyFrame)
    return cast(Any, orders if is_polars else orders.to_pandas())  # type: ignore[no-any-return]
