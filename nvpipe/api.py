"""The Python calls that run the pipeline: frames in, frames out, and no file or Prefect."""

import datetime as dt
import inspect
import logging
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypedDict, TypeVar, Unpack

import polars as pl

from nvpipe.errors import InputError
from nvpipe.inputs.python import to_polars
from nvpipe.ordering.backtest.replay import Replay
from nvpipe.pipeline import jobs
from nvpipe.pipeline.configuration import validated
from nvpipe.pipeline.steps import (
    forecasting,
    inquiry,
    loading,
    markdowns,
    planning,
    recommending,
    stock,
)
from nvpipe.pipeline.steps.order_days import RunRequest
from nvpipe.report.review.figures import Review, look_back
from nvpipe.settings import DECLARED, DEFAULTS, INPUT_FILES, OrderOptions
from nvpipe.store import results, runs
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.database import Database, in_memory, reading

if TYPE_CHECKING:
    import pandas as pd

Frame = TypeVar("Frame", "pd.DataFrame", pl.DataFrame)
Call = TypeVar("Call", bound=Callable[..., Any])

# A user's quoted text, which is left alone, or an option with its value.
_OPTION = re.compile(
    r"(?<!\w)'[^']*'|--([a-z][a-z-]+)"
    r"(?: ('\S[^']*'|\w+=[\w-]+|%\S*\w|[.,](?!\S)|zero|unknown|week|(?<=ignore )[\w-]+))?"
)


class SharedOptions(TypedDict, total=False):
    """The settings that apply to frames, for type checkers. A test holds it to the real ones."""

    recipes: "pd.DataFrame | pl.DataFrame | None"
    deliveries: "pd.DataFrame | pl.DataFrame | None"
    counts: "pd.DataFrame | pl.DataFrame | None"
    waste: "pd.DataFrame | pl.DataFrame | None"
    availability: "pd.DataFrame | pl.DataFrame | None"
    preorders: "pd.DataFrame | pl.DataFrame | None"
    overrides: "pd.DataFrame | pl.DataFrame | None"
    limits: "pd.DataFrame | pl.DataFrame | None"
    price: float | None
    cost: float | None
    salvage: float | None
    penalty: float | None
    fractile: float | None
    shelf_life: int | None
    lead_time: int | None
    delivery_days: str | None
    holding_rate: float
    made: Literal["to_order", "ahead"]
    method: str
    confidence: float
    window: int
    pool: Literal["weekday", "all"]
    country: str | None
    columns: Mapping[str, str] | None
    ignore: list[str] | None
    date_format: str | None
    decimal: Literal[".", ","] | None
    wide: bool
    blank: Literal["zero", "unknown"] | None
    day_starts_at: dt.time | str
    infer_sellouts: bool
    counts_at: Literal["open", "close"]
    period: Literal["day", "week"] | None
    timezone: str | None


class Options(SharedOptions, total=False):
    """With `days`, for which `forecast` has a default of its own."""

    days: int


def _listing_options(call: Call) -> Call:
    """So that `help` and notebooks show each option with its default."""
    signature = inspect.signature(call)
    *own, _ = signature.parameters.values()
    defaults = DEFAULTS | {"columns": None, "ignore": None}
    listed = [
        inspect.Parameter(name, own[-1].kind, default=defaults[name], annotation=kind)
        for name, kind in Options.__annotations__.items()
        if name not in signature.parameters
    ]
    vars(call)["__signature__"] = signature.replace(parameters=own + listed)
    lines = [f"    {each.name}: {DECLARED[each.name].help}\n" for each in listed]
    call.__doc__ = (inspect.getdoc(call) or "").replace("    **options\n", "".join(lines))
    return call


def _as_argument(found: re.Match[str]) -> str:
    spelt = {"column": "columns", "from": "start", "to": "end"}
    name = spelt.get(found[1], found[1] or "").replace("-", "_")
    if name not in (*DECLARED, *spelt.values()):
        return found[0]
    if found[2] is None:
        return f"{name}=True" if DEFAULTS.get(name) is False else f"`{name}`"
    value = shlex.split(found[2])[0]
    field, _, header = value.partition("=")
    return f"{name}={ {'columns': {field: header}, 'ignore': [value]}.get(name, value)!r}"


def _in_python_terms(message: str) -> str:
    message = message.replace(" The table rejected_rows lists them.", "")
    message = _OPTION.sub(_as_argument, message.replace("--products file", "--products frame"))
    return message.replace("} columns={", ", ").replace("] ignore=[", ", ")


@contextmanager
def _loaded(frames: dict[str, Any], given: Options) -> Iterator[tuple[Database, int, OrderOptions]]:
    """A database in memory. Meanwhile, messages name arguments where they would name options."""

    def reword(record: logging.LogRecord) -> bool:
        record.msg, record.args = _in_python_terms(record.getMessage()), None
        return True

    if unknown := given.keys() - Options.__annotations__.keys():
        raise TypeError(f"There is no argument {min(unknown)!r}.")
    frames |= {name: frame for name, frame in given.items() if name in INPUT_FILES}
    settings = validated({name: value for name, value in given.items() if name not in frames})
    sales = to_polars(frames.pop("sales"), "sales")
    others = {name: to_polars(frame, name) for name, frame in frames.items() if frame is not None}
    with ExitStack() as stack:
        for step in (forecasting, loading, planning, recommending, stock):
            step.log.addFilter(reword)
            stack.callback(step.log.removeFilter, reword)
        database = stack.enter_context(in_memory())
        run_id = jobs.start_run(database, "run", "{}")
        try:
            load = partial(loading.load, database, run_id, sales_sources=[sales], others=others)
            inquiry.load_or_refuse(database, load, settings.reading)
            yield database, run_id, settings.ordering
        except InputError as error:
            error.args = (_in_python_terms(str(error)),)
            raise


def _as_date(name: str, value: object) -> dt.date:
    try:
        return dt.datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(f"{name} must be a date or text like 2026-03-14, not {value!r}.") from None


def _like(sales: object, result: pl.DataFrame) -> Any:
    return result if isinstance(sales, pl.DataFrame | pl.LazyFrame) else result.to_pandas()


@_listing_options
def recommend(
    sales: Frame,
    products: "pd.DataFrame | pl.DataFrame | None" = None,
    calendar: "pd.DataFrame | pl.DataFrame | None" = None,
    *,
    date: dt.date | str | None = None,
    **options: Unpack[Options],
) -> Frame:
    """The orders that `nvpipe run` would make, with the columns of the `orders` view.

    No file is written and Prefect is not used. Warnings go to the `nvpipe` logger.

    Args:
        sales: A frame with the columns of a sales file. pandas gives pandas, and polars polars.
        products: A frame with the columns of a products file.
        calendar: A frame with the columns of a calendar.
        date: The day to order for; by default, the next trading day.
        **options

    Raises:
        InputError: The input cannot be used. The message says why.
    """
    day = None if date is None else _as_date("date", date)
    frames = {"sales": sales, "products": products, "calendar": calendar}
    with _loaded(frames, options) as run:
        orders: Frame = _like(sales, recommending.recommend(*run, RunRequest(day))[1])
    return orders


@_listing_options
def forecast(
    sales: Frame,
    products: "pd.DataFrame | pl.DataFrame | None" = None,
    calendar: "pd.DataFrame | pl.DataFrame | None" = None,
    *,
    date: dt.date | str | None = None,
    days: int = 14,
    quantiles: Sequence[float] = (0.1, 0.5, 0.9),
    **options: Unpack[SharedOptions],
) -> Frame:
    """The demand of the coming days, with one row for each day, location and sku.

    The columns are `date`, `location`, `sku`, `mean` and one for each quantile, such as `q90`.
    Demand includes preorders and what sell-outs would cut off, and is 0 on a closed day. No prices
    are needed.

    Args:
        sales: A frame with the columns of a sales file. pandas gives pandas, and polars polars.
        products: A frame with the columns of a products file.
        calendar: A frame with the columns of a calendar.
        date: The first day; by default, the next trading day. Only earlier sales are used.
        days: How many days to forecast; of weekly sales, how many weeks.
        quantiles: Their levels, each above 0 and below 1.
        **options

    Raises:
        InputError: The input cannot be used. The message says why.
    """
    day = None if date is None else _as_date("date", date)
    levels = forecasting.checked_quantiles(quantiles)
    frames = {"sales": sales, "products": products, "calendar": calendar}
    with _loaded(frames, {**options, "days": days}) as (database, _, ordering):
        markdowns.before_orders(database, ordering.cost)
        history = planning.history(database)
        forecasts: Frame = _like(sales, forecasting.forecast(history, ordering, day, levels))
    return forecasts


@dataclass(frozen=True)
class Backtest(Generic[Frame]):
    orders: Frame
    """One row per day and series, with the columns of `backtest_orders`."""
    scores: Frame
    """One row per scope and policy, with the columns of `backtest_scores`."""


@_listing_options
def backtest(
    sales: Frame,
    products: "pd.DataFrame | pl.DataFrame | None" = None,
    calendar: "pd.DataFrame | pl.DataFrame | None" = None,
    *,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    closed_loop: bool = False,
    **options: Unpack[Options],
) -> Backtest[Frame]:
    """Replay past days as `nvpipe backtest` would, each ordered for from the days before it.

    Args:
        sales: A frame with the columns of a sales file. pandas gives pandas, and polars polars.
        products: A frame with the columns of a products file.
        calendar: A frame with the columns of a calendar.
        start: The first day to replay; by default, 27 days before `end`.
        end: The last day to replay; by default, that of the latest sales.
        closed_loop: Take the sales as demand, and let the orders cut off what is learned.
        **options

    Raises:
        InputError: The input cannot be used. The message says why.
    """
    first = None if start is None else _as_date("start", start)
    last = None if end is None else _as_date("end", end)
    frames = {"sales": sales, "products": products, "calendar": calendar}
    with _loaded(frames, options) as (database, run_id, ordering):
        usual = recommending.last_weeks(BlockReader(database.sql), last)
        replay = Replay(first or usual.first, usual.last, closed_loop)
        recommending.backtest(database, run_id, ordering, replay)
        orders = runs.backtest_orders(database.sql, run_id)
        return Backtest(_like(sales, orders), _like(sales, results.latest_backtest(database.sql)))


def review(
    db: str | PathLike[str], start: dt.date | str | None = None, end: dt.date | str | None = None
) -> Review:
    """What `nvpipe review` sums up, as the polars frames `totals`, `products` and `suppliers`.

    Args:
        db: The database, which is only read.
        start: The first day; by default, six days before `end`.
        end: The last day; by default, that of the latest sales.

    Raises:
        InputError: The period has no sales.
    """
    first = None if start is None else _as_date("start", start)
    last = None if end is None else _as_date("end", end)
    with reading(Path(db)) as sql:
        return look_back(sql, first, last).review
