"""What a run gets back from a block: its orders, and the tables that are worked out with them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import polars.selectors as cs

from nvpipe.ordering.blocks import Block
from nvpipe.ordering.changes import Changes, hidden_demand, made_days, stock_days
from nvpipe.ordering.day_plan import Request
from nvpipe.ordering.forecast.table import CoveredDays, forecast_rows
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.history.reader import HistoryReader
from nvpipe.ordering.limits.rationing import OUTCOMES
from nvpipe.ordering.messages.review import stale_series
from nvpipe.ordering.planning import OrderDays, learn, plan
from nvpipe.ordering.production import with_production
from nvpipe.ordering.rows import expected_of, order_rows
from nvpipe.ordering.stock_tables import StockTables, series_terms, stock_tables
from nvpipe.ordering.workings.building import WorkingsBuilder
from nvpipe.settings import OrderOptions

# A run stores the workings of this many order days from its own on, and they are kept until this
# many more have passed. Of weekly sales, these are weeks.
WORKINGS_DAYS = 7


@dataclass(frozen=True)
class BlockOrders:
    """The results of one block in a live run."""

    orders: pl.DataFrame
    forecasts: pl.DataFrame
    """series_id, date, mean, q10, q50, q90: the demand on the days that the orders cover."""
    workings: pl.DataFrame
    """order_date, block, series_ids, content: the packed workings of each decision."""
    limit_outcomes: pl.DataFrame
    stale_since: pl.DataFrame
    """location, date: the last known day of each location with stale series."""
    changes: list[Changes]
    stock: StockTables
    stocked: pl.DataFrame
    """location, sku, lead_time, missed: one row per stocked series. `missed` is an order day that
    passed without a run."""


def roll_shelf(block: Block, options: OrderOptions) -> tuple[list[Changes], StockTables]:
    """The stock alone, without learning any demand."""
    data = BlockArrays.of(block, block.before, replace(options, method="empirical"))
    history = HistoryReader(data, saving=True).read(data.grid.day(block.before))
    return stock_days(history, block) + made_days(history, block), stock_tables(history, block)


def make_forecasts(block: Block, options: OrderOptions, quantiles: Sequence[float]) -> pl.DataFrame:
    """The demand of `options.days` days or weeks from `block.before` on, without any order."""
    period_days = block.shops.period_days
    last = block.before + timedelta(days=(int(options.days) - 1) * period_days)
    demand = learn(block, options, last)
    demand = with_production(demand, Request(order_day=demand.history.until, live=True))
    days = range(demand.history.until, demand.history.data.grid.day(last) + 1, period_days)
    rows = pl.concat(forecast_rows(demand, day, demand.on(day), quantiles) for day in days)
    return rows.drop("series_id")


def _with_replaced(orders: pl.DataFrame, replaced: pl.DataFrame) -> pl.DataFrame:
    """Rows of 0, so that no earlier run's order for an old sku is left standing."""
    if replaced.is_empty():
        return orders
    ended = orders.join(replaced, on=["location", "sku"]).with_columns(
        cs.float().exclude("confidence", "fractile", "fill_rate").fill_null(0).abs() * 0,
        sku="replaced",
        status=pl.when(pl.col("status").is_in(["closed", "no_delivery"]))
        .then("status")
        .otherwise(pl.lit("inactive")),
        note=pl.format("It is replaced by {}.", "sku"),
    )
    return pl.concat([orders, ended.drop("replaced", "member")])


def make_orders(
    block: Block, options: OrderOptions, days: OrderDays | None = None, today: date | None = None
) -> BlockOrders:
    """Runs all the stages on one block. This is the work that a thread or a Dask worker does."""
    planned = plan(block, options, days, today, saving=True)
    history, first = planned.demand.history, planned.requests[0]
    grid, terms = history.data.grid, history.data.terms
    missed, gain = np.full(len(grid.series), -1), np.zeros(len(grid.series))
    due = np.zeros(len(grid.series), np.bool_)
    if history.stock:
        missed = history.stock.on_order.missed(first.order_day)
    frames, outcomes = [], [OUTCOMES.to_frame()]
    covered, builder, workings = (
        CoveredDays(planned.demand),
        WorkingsBuilder(history.data, options),
        [],
    )
    for decision in planned.decisions():
        need = decision.need
        covered.add(need.day, need.forecast, np.where(need.rows, need.delivery.covers_to, -1))
        expected = expected_of(decision)
        orders = order_rows(decision, expected, missed)
        frames.append(orders.filter(need.rows))
        if need.order_day < history.until + WORKINGS_DAYS * history.data.period_days:
            workings.append(builder.packed(decision, expected, orders))
        outcomes.append(decision.allocation.outcomes)
        gain = np.fmax(gain, decision.count.gain)
        due |= need.delivery.due & (need.order_day <= history.until)
    start = np.datetime64(grid.start)
    series = grid.series.select("location", "sku")
    last_known = series.select("location", date=start + history.activity.last_known)
    stale = last_known.filter(stale_series(history, first.scheduled_on))
    stocked = series.with_columns(
        lead_time=terms.lead_time,
        missed=np.where(missed >= 0, start + missed, np.datetime64("NaT")),
    )
    return BlockOrders(
        orders=_with_replaced(pl.concat(frames), block.plans.replaced),
        forecasts=covered.table(block.plans.replaced),
        workings=pl.DataFrame(workings),
        limit_outcomes=pl.concat(outcomes),
        stale_since=stale.group_by("location").max(),
        changes=[
            *hidden_demand(planned.demand, block),
            *stock_days(history, block),
            *made_days(history, block),
        ],
        stock=replace(stock_tables(history, block, gain, due), terms=series_terms(history, block)),
        stocked=stocked.filter(terms.stocked),
    )
