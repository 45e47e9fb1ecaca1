"""A block's orders for the coming days, as rows of the orders table."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from nvpipe._arrays import Floats, Texts
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.notes import write_notes
from nvpipe.ordering.planner import Decision, Planner, PlanningData
from nvpipe.ordering.purchasing import Outcome
from nvpipe.settings import OrderOptions


@dataclass(frozen=True)
class BlockOrders:
    orders: pl.DataFrame
    stale_since: pl.DataFrame
    """location, date: the last known day of each location with stale series."""
    hidden_demand: pl.DataFrame | None


def numbers(values: Floats) -> pl.Series:
    """Tables hold NULL for what is undefined or unbounded."""
    return pl.Series(np.where(np.isfinite(values), values, np.nan), nan_to_null=True)


def texts(values: Texts) -> pl.Series:
    return pl.Series(values.tolist(), dtype=pl.String)


def expected_profit(planner: Planner, decision: Decision, outcome: Outcome) -> Floats:
    terms = planner.data.terms
    # Perishable stock on hand is already paid for. Stock that keeps still has its value.
    paid = np.where(np.isnan(terms.holding_cost), terms.cost * decision.on_hand, 0.0)
    return outcome.profit(terms.price - terms.cost, terms.underage, terms.overage) + paid


def decision_rows(planner: Planner, decision: Decision) -> pl.DataFrame:
    """The columns that live and replayed orders share."""
    data = planner.data
    return data.grid.series.select(
        date=pl.lit(data.grid.date(decision.day)),
        location="location",
        sku="sku",
        order_qty=numbers(decision.order),
        target=numbers(decision.target),
        ci_low=numbers(decision.low),
        ci_high=numbers(decision.high),
        fractile=numbers(data.terms.fractile),
        method=texts(decision.estimate.method),
        status=texts(decision.status),
    )


def order_rows(planner: Planner, decision: Decision) -> pl.DataFrame:
    stock = np.nan_to_num(decision.order) + decision.on_hand
    outcome = Outcome.of(decision.forecast, stock, decision.no_demand)
    unknown = np.where(decision.status == "no_history", np.nan, 0.0)
    undecided = unknown + 0 * decision.order
    # What a backup supplier fills is sold, not lost.
    backup = np.where(np.isnan(planner.data.terms.backup_cost), 0.0, outcome.lost_sales)
    served = replace(outcome, sales=outcome.sales + backup, lost_sales=outcome.lost_sales - backup)
    return decision_rows(planner, decision).with_columns(
        confidence=pl.lit(planner.options.confidence, pl.Float64),
        expected_demand=numbers(outcome.demand + unknown),
        expected_sales=numbers(served.sales + undecided),
        expected_leftover=numbers(outcome.leftover + undecided),
        expected_lost_sales=numbers(served.lost_sales + undecided),
        expected_profit=numbers(expected_profit(planner, decision, outcome) + undecided),
        fill_rate=numbers(served.fill_rate + undecided),
        stockout_probability=numbers(outcome.stockout_probability + undecided),
        days_used=decision.estimate.days_used,
        days_sold_out=decision.estimate.days_sold_out,
        note=texts(write_notes(planner, decision, backup)).replace("", None),
    )


def hidden_demand(planner: Planner) -> pl.DataFrame | None:
    """Expected demand on the sold-out days learned so far, if the method estimates it."""
    estimate = getattr(planner.learner, "hidden_demand", None)
    if estimate is None:
        return None
    rows, days, demand = estimate()
    grid, terms = planner.data.grid, planner.data.terms
    return pl.DataFrame(
        {
            "series_id": grid.series["series_id"].gather(rows),
            "date": np.datetime64(grid.start) + days,
            "units": planner.data.panel.units[rows, days],
            "demand": demand,
            "margin": numbers((terms.price - terms.cost)[rows]),
        }
    )


def plan(block: Block, options: OrderOptions) -> Planner:
    """A planner that has learned all the block's days."""
    last = block.before + timedelta(days=int(options.days) - 1)
    planner = Planner(PlanningData.of(block, last, options), options)
    planner.learn(planner.data.grid.day(block.before))
    return planner


def make_orders(block: Block, options: OrderOptions, today: date | None = None) -> BlockOrders:
    """Orders for `options.days` days from `block.before` on."""
    planner = plan(block, options)
    grid = planner.data.grid
    frames = []
    for day in range(grid.day(block.before), grid.days):
        decision = planner.decide(day, use_on_hand=True, today=grid.day(today) if today else None)
        frames.append(order_rows(planner, decision))
    stale_since = (
        grid.series.select("location", date=np.datetime64(grid.start) + planner.activity.last_known)
        .filter(decision.stale)
        .group_by("location")
        .max()
    )
    return BlockOrders(pl.concat(frames), stale_since, hidden_demand(planner))
