"""A morning's stock as the rows of `lots` and `count_requests`, and what recipes take of it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.history.reader import History
from nvpipe.ordering.messages.stock_notes import doubt
from nvpipe.ordering.rows import numbers
from nvpipe.ordering.terms import FOREVER

CERTAIN = "The records tell the stock."
NOT_KEPT = "Nothing is kept overnight."


@dataclass(frozen=True)
class StockTables:
    """What replaces the stored rows of one block."""

    block: pl.DataFrame
    """series_id: all the block's series."""
    lots: pl.DataFrame
    """series_id, expires, units."""
    requests: pl.DataFrame | None
    """series_id, stock_now, stock_low, stock_high, gain, reason. None leaves the stored ones."""
    shares: pl.DataFrame | None
    """Rows of `recipe_shares`, or None without recipes."""
    terms: pl.DataFrame | None = None
    """Rows of `series_terms`. Only a run that orders knows them."""


def _lots(history: History) -> pl.DataFrame:
    assert history.stock
    grid, lots = history.data.grid, history.stock.on_shelf
    lots = lots.take(lots.units > 1e-6)
    never = history.data.terms.shelf_life[lots.series] > FOREVER // 2
    expires = np.where(never, np.datetime64("NaT"), np.datetime64(grid.start) + lots.expires)
    found = pl.DataFrame(
        {
            "series_id": grid.series["series_id"].gather(lots.series),
            "expires": expires,
            "units": lots.units,
        }
    )
    return found.group_by("series_id", "expires").agg(pl.col("units").sum().round(6))


def _requests(history: History, gain: Floats, due: Bools) -> pl.DataFrame:
    assert history.stock
    stock, terms = history.stock, history.data.terms
    reasons = np.where(terms.keeps, CERTAIN, NOT_KEPT).astype(object)
    for row in np.flatnonzero(
        (stock.low < stock.high) | (stock.slip_units > 0) | (gain > 0)
    ).tolist():
        why = "" if due[row] else " There is nothing to order today, so a count can wait."
        reasons[row] = doubt(history, row) + why
    return history.data.grid.series.select(
        "series_id",
        stock_now=stock.now,
        stock_low=stock.low,
        stock_high=stock.high,
        gain=gain,
        reason=pl.Series(reasons.tolist(), dtype=pl.String),
    ).filter(terms.stocked)


def _with_replaced(rows: pl.DataFrame, block: Block) -> pl.DataFrame:
    """The same rows for the skus that these continue. Only `series_id` is left to name them."""
    earlier = rows.join(block.plans.replaced, on=["location", "sku"])
    earlier = earlier.with_columns(series_id="member").select(rows.columns)
    return pl.concat([rows, earlier]).drop("location", "sku")


def _shares(history: History, block: Block) -> pl.DataFrame | None:
    if not (kitchen := history.data.kitchen):
        return None
    series, shares = block.shops.series, kitchen.bill.shares
    rows = series.select("series_id", "location", "sku", is_ahead=kitchen.bill.ahead)
    rows = rows[shares["position"]].hstack(
        shares.select(
            "qty", first_date="first", end_date="end", ingredient=series["sku"][shares["part"]]
        )
    )
    return _with_replaced(rows, block)


def series_terms(history: History, block: Block) -> pl.DataFrame:
    """A replaced sku has those of its heir."""
    terms = history.data.terms
    rows = block.shops.series.select(
        "series_id",
        "location",
        "sku",
        price=numbers(terms.price),
        cost=numbers(terms.cost),
        waste_cost=numbers(terms.waste_cost),
        shelf_life=terms.shelf_life,
        is_carried_over=~terms.stocked & ~np.isnan(terms.holding_cost),
        is_made_to_order=terms.to_order,
    )
    return _with_replaced(rows, block)


def stock_tables(
    history: History, block: Block, gain: Floats | None = None, due: Bools | None = None
) -> StockTables:
    """`gain` is that of a count of each series, and `due` marks those with an order to make."""
    ids = pl.concat([block.shops.series["series_id"], block.plans.replaced["member"]]).to_frame()
    shares = _shares(history, block)
    if not history.stock:
        return StockTables(ids, pl.DataFrame(), None if gain is None else pl.DataFrame(), shares)
    requests = None if gain is None or due is None else _requests(history, gain, due)
    return StockTables(ids, _lots(history), requests, shares)
