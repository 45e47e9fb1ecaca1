"""Reading the last weeks of sales and of stock, which are shown beside an order."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from nvpipe._arrays import Floats
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.catalogue import KEY
from nvpipe.store.sql import Sql

# Whole weeks, and few enough for a bar each on a phone. Of weekly sales, this many weeks.
RECENT_DAYS, LEDGER_DAYS = 42, 14

Key = tuple[str, str]
"""A series' location and sku."""


@dataclass(frozen=True)
class SellOut:
    """A day on which a series sold out."""

    date: date
    units: float
    demand: float | None
    """The adaptive method's estimate."""
    inferred: bool
    at: time | None
    chance: float | None
    """If the estimate of the stock inferred it, its chance. Else any inference is the till's."""


@dataclass(frozen=True)
class Recent:
    """A series' last weeks, up to its last known day."""

    first: date
    units: Floats
    """One value for each day or week from `first` on. NaN on closed and unknown days."""
    sell_outs: list[SellOut]
    net: bool
    """Whether preorders were taken out of them."""


class StockDay(NamedTuple):
    """One day or week of a series' stock. Of a coming one, `sold` and `wasted` are None."""

    date: date
    delivered: float
    sold: float | None
    wasted: float | None
    closing: float


def _preordered(history: BlockReader, series: pl.DataFrame) -> dict[tuple[int, date], float]:
    """By a series' position and the first day of the period."""
    found: dict[tuple[int, date], float] = defaultdict(float)
    rows = history.plans.of(series, history.catalogue.positions(series), date.max).preorders
    for position, day, units in rows.select("position", "date", "units").rows():
        into_period = (day - history.first_date).days % history.period_days
        found[position, day - timedelta(days=into_period)] += units
    return found


def _known_days(sql: Sql, history: BlockReader, series: pl.DataFrame) -> pl.DataFrame:
    """The rows of workings/recent_sales.sql."""
    own = series.with_row_index("position")
    replaced = own.join(history.catalogue.replaced.select("series_id", "replaced"), on="series_id")
    chosen = pl.concat([own, replaced.with_columns(sku="replaced").drop("replaced")])
    return sql.frame(
        "workings/recent_sales",
        chosen=chosen,
        first=chosen["first_date"].min(),
        last=chosen["last_date"].max(),
        **{f"first_{name}": chosen[name].min() for name in KEY},
        **{f"last_{name}": chosen[name].max() for name in KEY},
    )


def _days_of_use(
    sql: Sql, history: BlockReader, series: pl.DataFrame
) -> list[tuple[int, date, float]]:
    """An ingredient's position, a day, and what the recipes say was used on it."""
    if history.catalogue.recipes is None:
        return []
    span = {"first": series["first_date"].min(), "last": series["last_date"].max()}
    return sql.rows("recipes/recent_use", chosen=series.with_row_index("position"), **span)


def recent_sales(
    sql: Sql, history: BlockReader, last_known: dict[Key, date | None]
) -> dict[Key, Recent]:
    """The sales of some series, with their use in recipes, each up to its last known day."""
    period = timedelta(days=history.period_days)
    spans = []
    for key, last in last_known.items():
        last = last or history.first_date - period
        spans.append((*key, max(last - (RECENT_DAYS - 1) * period, history.first_date), last))
    series = pl.DataFrame(spans, [*KEY, "first_date", "last_date"], orient="row").join(
        history.series.select(*KEY, "series_id"), on=KEY, how="left", maintain_order="left"
    )
    units = [np.full((last - first) // period + 1, np.nan) for *_, first, last in spans]
    sell_outs: list[list[SellOut]] = [[] for _ in spans]
    preordered, net = _preordered(history, series), set()
    rows = _known_days(sql, history, series).iter_rows()
    for position, day, sold, sold_out, inferred, at, chance, demand in rows:
        if certain := preordered.get((position, day), 0.0):
            net.add(position)
        sold = max(sold - certain, 0.0)
        units[position][(day - spans[position][2]) // period] = sold
        if sold_out:
            demand = None if demand is None else max(demand - certain, sold)
            sell_outs[position].append(SellOut(day, sold, demand, inferred, at, chance))
    for position, day, used in _days_of_use(sql, history, series):
        nth = (day - spans[position][2]) // period
        units[position][nth] = np.nansum([units[position][nth], used])
    return {
        (location, sku): Recent(first, units[position], sell_outs[position], position in net)
        for position, (location, sku, first, _) in enumerate(spans)
    }


def past_stock(
    sql: Sql, series: list[Key], until: date, period_days: int
) -> dict[Key, list[StockDay]]:
    """The last days before `until` in the `shelf` view. A series without any has an empty list."""
    found: dict[Key, list[StockDay]] = defaultdict(list)
    if series:
        rows = sql.rows(
            "workings/past_stock",
            chosen=pl.DataFrame(series, KEY, orient="row"),
            first=until - timedelta(days=LEDGER_DAYS * period_days),
            last=until - timedelta(days=1),
        )
        for location, sku, *figures in rows:
            found[location, sku].append(StockDay(*figures))
    return found
