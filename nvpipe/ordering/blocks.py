"""Blocks of series: the unit of pooling, of memory, and of work for a thread or a Dask worker."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from nvpipe.ordering.checkpoints import Cache
from nvpipe.ordering.scopes import Limits

# New locations join a block until it has this many series. Larger blocks pool more and spread
# over fewer cores.
BLOCK_FULL = 2_000
# A location's later products join its block up to this many, which bounds a block's memory.
BLOCK_LIMIT = 4_000


@dataclass(frozen=True)
class Shops:
    """A block's series, and when their locations trade."""

    series: pl.DataFrame
    """series_id, location, sku, first_date. Elsewhere, `position` is a row of this frame."""
    location_days: pl.DataFrame
    """location, date, traded, closed: one row per covered day."""
    closures: pl.DataFrame
    """date, location, sku, closed, from the calendar. Null stands for all."""
    period_days: int = 1
    """The days that a row of sales covers. A week is taken as its first day and six closed ones."""


@dataclass(frozen=True)
class Stock:
    """What is recorded of a block's stock. `from_sales` marks what stood in a sales file."""

    entries: pl.DataFrame
    """position, date, kind, units, expires, from_sales, ordered, order_date, elapsed.

    The kinds are delivery, waste, and the counts open, delivered and close. A delivery that stands
    for an order has that order's units and day. `elapsed` is the share of the trading day that had
    passed when a count was made."""
    spans: pl.DataFrame
    """position, first_date, end_date, from_sales: all deliveries before `end_date` are listed."""
    restated: pl.DataFrame
    """position, date, stock, flagged: what such a row of sales says apart from those entries."""
    placed: pl.DataFrame
    """position, order_date, date, units, state, on_hand: the order book, with its orders of 0.

    The states are assumed and confirmed; listed, if one of `entries` stands for the order; and
    cancelled or missing, if it does not come. `on_hand` is what an order for goods that are not
    stocked counted on."""


@dataclass(frozen=True)
class Plans:
    """What the planner knows of a block's series, and the sales do not show."""

    preorders: pl.DataFrame
    """position, date, units."""
    overrides: pl.DataFrame
    """position, date, units, reason."""
    replaced: pl.DataFrame
    """location, sku, and the `replaced` sku that the series continues, with its id as `member`."""
    limits: Limits | None
    """Those that bind no other block."""
    shared: Limits | None
    allocations: pl.DataFrame
    """series_id, order_date, date, units, limit: the orders that `shared` limits have changed."""


@dataclass(frozen=True)
class Block:
    """All that a block's orders depend on, so that making them needs no database."""

    shops: Shops
    before: date
    """Nothing is known of this day or later ones, except the calendar."""
    ordering_from: date
    """The orders of earlier order days are placed."""
    sales: pl.DataFrame
    """position, date, units, sold_out, stock, and sold_out_recorded: the file says either way."""
    stock: Stock
    sell_out_times: pl.DataFrame
    """position, date, recorded_second, day_start, share_seen: the sell-outs that have a recorded
    time, and the inferred ones, which have none. `share_seen` is null unless till lines give it."""
    spans: pl.DataFrame
    """position, feed, first_date, last_date: which feed would list a series, and when."""
    coverage: pl.DataFrame
    """location, feed, first_date, last_date: the days for which a feed has a file."""
    unknown: pl.DataFrame
    """position, date."""
    products: pl.DataFrame
    drivers: pl.DataFrame
    """driver, kind, sparse, first_date, last_date."""
    driver_values: pl.DataFrame
    """date, location, sku, driver, stated."""
    days_with_sales: pl.Series
    """The dates on which any location sold anything, in this block or another."""
    plans: Plans
    lenders: "Block | None"
    """The series that some of these are like, each with the position of its `borrower`."""
    stored: pl.DataFrame
    """source, date, total: digests of the tables that earlier runs worked out and stored."""
    cache: Cache | None
    in_stock: pl.DataFrame | None = None
    """position, date, in_stock: the flags of the availability."""
    marked_down: pl.DataFrame | None = None
    """position, date, units: the part of the sales that was sold off as leftovers."""
    recipes: pl.DataFrame | None = None
    """position, part, qty, first, end, fault, in_circle: one unit of a series takes `qty` of the
    one at position `part`, from `first` to before `end`. A line with a `fault` has no `qty`."""


def split(series: pl.DataFrame, undivided: Collection[str] = ()) -> list[pl.DataFrame]:
    """Number series as `block` and group them, given in the order of first date, location and sku.

    A series' block depends only on those that began before it. So later sales never regroup
    anything, a backtest pools what the live run pooled, and the number of workers plays no part.
    Each of the `undivided` locations stays in one block, however large.
    """
    arrivals = series.group_by("first_date", "location", maintain_order=True).len()
    sizes = [0]
    home: dict[str, int] = {}
    placed: list[tuple[int, int]] = []
    for location, waiting in arrivals.select("location", "len").iter_rows():
        limit = len(series) + 1 if location in undivided else BLOCK_LIMIT
        while waiting:
            if location not in home or sizes[home[location]] >= limit:
                if sizes[-1] >= BLOCK_FULL or (sizes[-1] and sizes[-1] + waiting > BLOCK_LIMIT):
                    sizes.append(0)
                home[location] = len(sizes) - 1
            block = home[location]
            taken = min(waiting, limit - sizes[block])
            placed.append((block, taken))
            sizes[block] += taken
            waiting -= taken
    if not placed:
        return []
    blocks, counts = zip(*placed, strict=True)
    return series.with_columns(block=np.repeat(blocks, counts)).partition_by("block")
