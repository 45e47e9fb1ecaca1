"""From a block's stored rows to the days that methods learn from.

The `demand_history` view states the same rules in SQL; a test holds the two together.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.panel import Drivers, Panel
from nvpipe.demand.sellouts.recorded_times import even_shares, sell_out_rates
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.grid import Grid
from nvpipe.ordering.opening import Opening
from nvpipe.ordering.terms import Terms


def covered_days(block: Block, grid: Grid) -> Bools:
    """Series x days on which a file that would list the series is in."""
    feeds = block.coverage.select("location", "feed").unique().with_row_index("row")
    files = block.coverage.join(feeds, on=["location", "feed"])
    edges = np.zeros((len(feeds), grid.days + 1), np.int32)
    for column, offset, step in (("first_date", 0, 1), ("last_date", 1, -1)):
        days = np.clip(grid.columns(files[column]) + offset, 0, grid.days)
        np.add.at(edges, (files["row"].to_numpy(), days), step)
    feed_covers = edges.cumsum(axis=1)[:, :-1] > 0

    spans = block.spans.with_columns(grid.series["location"].gather(block.spans["position"]))
    spans = spans.join(feeds, on=["location", "feed"])
    day = np.arange(grid.days)
    covered = np.zeros((len(grid.series), grid.days), np.bool_)
    nth_span = pl.int_range(pl.len()).over("position")
    for layer in spans.with_columns(nth=nth_span).partition_by("nth"):
        covered[layer["position"].to_numpy()] |= (
            feed_covers[layer["row"].to_numpy()]
            & (day >= grid.columns(layer["first_date"])[:, None])
            & (day <= grid.columns(layer["last_date"])[:, None])
        )
    return covered


def added_up(sales: pl.DataFrame) -> pl.DataFrame:
    """While an old sku and a new one sell side by side, it takes both to sell out."""
    sold_out, stock = pl.col("sold_out"), pl.col("stock")
    return sales.group_by("position", "date", maintain_order=True).agg(
        units=pl.col("units").sum(),
        sold_out=sold_out.any() & ~(~sold_out & (pl.col("units") > 0)).any(),
        stock=pl.when(stock.null_count() == 0).then(stock.sum()),
        sold_out_recorded=pl.col("sold_out_recorded").any(),
    )


def _cells(rows: pl.DataFrame, grid: Grid) -> tuple[Ints, Ints]:
    return rows["position"].to_numpy(), grid.columns(rows["date"])


def _share_seen(
    times: pl.DataFrame, grid: Grid, sold_out: Bools, known: Bools
) -> NDArray[np.float32] | None:
    """From the till's pattern where there is one, else from the recorded times alone."""
    if times.is_empty():
        return None
    share = np.full(sold_out.shape, np.nan, np.float32)
    recorded = times.drop_nulls("recorded_second")
    if len(recorded):
        cells = _cells(recorded, grid)
        recorded = recorded.hstack(grid.series.select("location", "sku")[recorded["position"]])
        rates = sell_out_rates(sold_out, known)[cells]
        share[cells] = even_shares(recorded.with_columns(rate=rates)).to_numpy()
    learned = times.drop_nulls("share_seen")
    share[_cells(learned, grid)] = learned["share_seen"].to_numpy()
    return share


def _siblings(grid: Grid, terms: Terms) -> Ints | None:
    """Each series' code is the position of the first of its `group` at its location."""
    rows = grid.series.select("location", group=pl.Series(terms.group.tolist(), dtype=pl.String))
    position = pl.col("position")
    first = pl.when(pl.col("group").is_not_null()).then(position.min().over("location", "group"))
    codes = rows.with_row_index("position").select(pl.coalesce(first, position)).to_series()
    return codes.to_numpy().astype(np.int64) if codes.is_duplicated().any() else None


def build_panel(
    block: Block, grid: Grid, opening: Opening, drivers: Drivers, terms: Terms
) -> Panel:
    units = np.where(covered_days(block, grid), 0.0, np.nan)
    sold_out = np.zeros(units.shape, np.bool_)
    cells = grid.columns(block.sales["date"])
    cells += block.sales["position"].to_numpy() * np.int64(grid.days)
    units.ravel()[cells] = block.sales["units"].to_numpy()
    sold_out.ravel()[cells] = block.sales["sold_out"].to_numpy()
    sold_out[_cells(block.sell_out_times, grid)] = True
    units[_cells(grid.within(block.unknown), grid)] = np.nan
    units[opening.past_closures()] = np.nan
    units[:, grid.day(block.before) :] = np.nan
    known = ~np.isnan(units)
    sold_out &= known
    return Panel(
        start=grid.start,
        units=units,
        sold_out=sold_out,
        location=opening.location,
        product=grid.groups(["sku"])[1],
        sold_by=terms.sold_by,
        drivers=drivers,
        share_seen=_share_seen(block.sell_out_times, grid, sold_out, known),
        group=_siblings(grid, terms),
    )


def recorded_stock(block: Block, grid: Grid) -> Floats:
    stock = np.full((len(grid.series), grid.days), np.nan)
    stock[_cells(block.sales, grid)] = block.sales["stock"].to_numpy()
    return stock
