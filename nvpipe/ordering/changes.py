"""The tables that each run works out anew, reduced to the days that differ from those stored.

Each stored row has a `digest`, a checksum of its values. A block's rows of one day are stored
again only if the sum of their digests has changed, so a usual morning writes a single day.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe._arrays import Singles
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.forecast.forecaster import Demand
from nvpipe.ordering.history.reader import History

# A smaller chance of a sell-out is stored as none.
LEAST_CHANCE = 0.005


@dataclass(frozen=True)
class Changes:
    """The stored rows of some series on some days are to be replaced by `rows`."""

    table: str
    block: pl.DataFrame
    """series_id: the series concerned."""
    days: pl.DataFrame
    """date: the days concerned."""
    rows: pl.DataFrame


def _differing(table: str, totals: pl.DataFrame, block: Block) -> pl.Series:
    """The dates whose sum of digests in `totals` is not the stored one, or that one side lacks."""
    both = pl.concat([totals, block.stored.filter(source=table).select("date", "total")])
    return both.filter(~both.is_duplicated())["date"].unique()


def _changes(table: str, block: Block, days: pl.Series, rows: pl.DataFrame) -> list[Changes]:
    ids = pl.concat([block.shops.series["series_id"], block.plans.replaced["member"]])
    return [Changes(table, ids.to_frame(), days.to_frame(), rows)] if len(days) else []


def _checksums(series: pl.DataFrame, sold: Singles, hidden: Singles) -> NDArray[np.uint32]:
    """Series x days: a checksum of each row of `series` with its sales and its hidden demand.

    Hashing a frame of all the sold-out days, as `shelf_days` does, takes eight times as long, and
    every morning would pay that for the whole history.
    """
    # The two figures are read as integers. One is shifted so that opposite changes do not cancel.
    figures = (sold.view(np.uint32) >> 7) + hidden.view(np.uint32) + 1
    # An odd weight loses no bits when the product wraps around.
    weights = series.hash_rows().to_numpy().astype(np.uint32) | 1
    # The result is halved to fit a signed column.
    return np.asarray((figures * weights[:, None]) >> 1, np.uint32)


def hidden_demand(demand: Demand, block: Block) -> list[Changes]:
    """Expected demand on the sold-out days learned so far, if the method estimates it."""
    if (hidden := demand.hidden) is None:
        return []
    data, until, panel = demand.history.data, demand.history.until, demand.history.customers
    grid, sold_out, units = data.grid, panel.sold_out[:, :until], panel.units[:, :until]
    margin = pl.Series(data.terms.price - data.terms.cost, nan_to_null=True)
    series = grid.series.select("series_id", margin=margin)
    preordered = {day: data.plans.preordered(day) for day in data.plans.days if 0 <= day < until}

    sold = units.astype(np.float32)
    for day, extra in preordered.items():
        sold[:, day] += extra
    digests = _checksums(series, sold, hidden) * sold_out
    dates = np.datetime64(grid.start) + np.arange(until)
    totals = pl.DataFrame({"date": dates, "total": digests.sum(axis=0, dtype=np.int64)})
    changed = _differing("hidden_demand", totals.filter(np.asarray(sold_out.any(axis=0))), block)

    days = np.flatnonzero(np.isin(np.arange(until), grid.columns(changed)))
    nth, rows = np.nonzero(sold_out[:, days].T)
    cells, certain = (rows, days[nth]), np.zeros(len(rows))
    for day in np.intersect1d(list(preordered), days).tolist():
        certain[cells[1] == day] = preordered[day][rows[cells[1] == day]]
    found = series[rows].with_columns(
        date=dates[cells[1]],
        units=units[cells] + certain,
        demand=np.maximum(hidden[cells], units[cells]) + certain,
        digest=digests[cells].astype(np.int32),
    )
    return _changes("hidden_demand", block, changed, found)


def _replacing(table: str, rows: pl.DataFrame, history: History, block: Block) -> list[Changes]:
    """`rows` are all that the table should have for the block, by position and day."""
    grid = history.data.grid
    rows = rows.drop("position", "day").with_columns(
        series_id=grid.series["series_id"].gather(rows["position"]),
        date=np.datetime64(grid.start) + rows["day"].to_numpy(),
    )
    rows = rows.with_columns(digest=(rows.hash_rows() // 2**33).cast(pl.Int32))
    totals = rows.group_by("date").agg(total=pl.col("digest").cast(pl.Int64).sum())
    days = _differing(table, totals, block)
    return _changes(table, block, days, rows.filter(pl.col("date").is_in(days.implode())))


def made_days(history: History, block: Block) -> list[Changes]:
    """The amounts of the goods made ahead."""
    if not (kitchen := history.data.kitchen):
        return []
    rows, days = np.nonzero(kitchen.made)
    made = pl.DataFrame({"position": rows, "day": days, "units": kitchen.made[rows, days]})
    return _replacing("made_days", made, history, block)


def stock_days(history: History, block: Block) -> list[Changes]:
    """The best estimate of the stock on the past days, and their chances of having sold out."""
    shelf = chances = pl.DataFrame(schema={"position": pl.Int64, "day": pl.Int64})
    if history.stock:
        past = history.stock.past
        shelf = past.table(history.data.period_days)
        cells = shelf["position"].to_numpy(), shelf["day"].to_numpy()
        shelf = shelf.with_columns(sold_out=history.data.sales.sold_out[cells])
        rows, days = np.nonzero(past.chances > LEAST_CHANCE)
        chance = past.chances[rows, days].astype(np.float64).round(6)
        chances = pl.DataFrame({"position": rows, "day": days, "chance": chance})
    return [
        *_replacing("shelf_days", shelf, history, block),
        *_replacing("sell_out_chances", chances, history, block),
    ]
