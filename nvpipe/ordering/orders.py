"""A block's orders for the coming days, as rows of the orders table."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl
import polars.selectors as cs

from nvpipe._arrays import Floats, Ints, Texts
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.changes import Changes, hidden_demand, shelf_days
from nvpipe.ordering.decision import Decision
from nvpipe.ordering.notes import write_notes
from nvpipe.ordering.planner import Planner
from nvpipe.ordering.planning_data import PlanningData
from nvpipe.ordering.purchasing import Outcome
from nvpipe.ordering.stock.stockroom import Stockroom
from nvpipe.ordering.stock_notes import worth_counting
from nvpipe.settings import OrderOptions


@dataclass(frozen=True)
class OrderDays:
    """Those of stocked goods. Other goods have `options.days`, from the block's `before` on."""

    first: date
    last: date


@dataclass(frozen=True)
class BlockOrders:
    orders: pl.DataFrame
    limit_outcomes: pl.DataFrame
    stale_since: pl.DataFrame
    """location, date: the last known day of each location with stale series."""
    changes: list[Changes]
    stocked: pl.DataFrame
    """location, sku, lead_time, missed, doubt: one row per stocked series. `missed` is an order
    day that passed without a run, and `doubt` ranks the stock that is worth counting."""


def numbers(values: Floats) -> pl.Series:
    """Tables hold NULL for what is undefined or unbounded."""
    return pl.Series(np.where(np.isfinite(values), values, np.nan), nan_to_null=True)


def texts(values: Texts) -> pl.Series:
    return pl.Series(values.tolist(), dtype=pl.String)


@dataclass(frozen=True)
class Prospect:
    """What to expect of an order."""

    outcome: Outcome
    waste: Floats
    profit: Floats
    closing: Floats | None = None
    """For goods that keep, series x days from the first that is not known: the stock at close."""


def prospect(planner: Planner, decision: Decision, order: Floats) -> Prospect:
    terms, forecast, on_hand = planner.data.terms, decision.forecast, decision.on_hand
    margin, perishes = terms.price - terms.cost, terms.stocked | np.isnan(terms.holding_cost)
    selling = partial(
        Outcome.of, forecast, no_demand=decision.no_demand, certain=decision.preordered
    )
    outcome = selling(order + on_hand)
    older = selling(on_hand).leftover if on_hand.any() else 0.0
    waste = np.maximum(outcome.leftover - older, 0) * perishes
    # Perishable stock on hand is already paid for. Stock that keeps still has its value.
    profit = outcome.profit(margin, terms.underage, terms.overage)
    profit += terms.cost * on_hand * (perishes & ~terms.keeps)
    if not (supply := decision.situation.supply):
        return Prospect(outcome, waste, profit)

    results, closing = supply.assess(order[:, None], decision.keeps)
    found, keeps = results[:, 0], decision.keeps
    lost = np.minimum(found["lost"], found["demand"])
    kept = found["demand"], found["demand"] - lost, found["leftover"], lost, found["short"]
    earned = margin * found["demand"] - terms.underage * lost - terms.waste_cost * found["waste"]
    return Prospect(
        Outcome(*np.where(keeps, kept, astuple(outcome))),
        np.where(keeps, found["waste"], waste),
        np.where(keeps, earned - np.nan_to_num(terms.holding_cost) * found["held"], profit),
        closing,
    )


def decision_rows(planner: Planner, decision: Decision, expected: Prospect) -> pl.DataFrame:
    """The columns that live and replayed orders share, for all the block's series."""
    grid, delivery = planner.data.grid, decision.situation.delivery
    covers_to = delivery.covers_to + planner.data.step - 1 - delivery.covers_to % planner.data.step
    unsolved = np.where(planner.data.terms.keeps & ~decision.keeps, np.nan, 0.0)
    return grid.series.select(
        date=pl.lit(grid.date(decision.day)),
        location="location",
        sku="sku",
        order_qty=numbers(decision.order),
        target=numbers(decision.target),
        ci_low=numbers(decision.low),
        ci_high=numbers(decision.high),
        fractile=numbers(decision.fractile),
        method=texts(decision.estimate.method),
        status=texts(decision.status),
        order_date=pl.lit(grid.date(delivery.order_day)),
        covers_to=np.datetime64(grid.start) + covers_to,
        expected_stock=numbers(decision.on_hand + unsolved),
        expected_waste=numbers(expected.waste + 0 * decision.order),
    )


def order_rows(planner: Planner, decision: Decision, missed: Ints | None = None) -> pl.DataFrame:
    """For all the block's series, of which `decision.rows` count."""
    expected = prospect(planner, decision, np.nan_to_num(decision.order))
    outcome = expected.outcome
    unknown = np.where(decision.status == "no_history", np.nan, 0.0)
    undecided = unknown + 0 * decision.order
    # What a backup supplier fills is sold, not lost.
    backup = np.where(np.isnan(planner.data.terms.backup_cost), 0.0, outcome.lost_sales)
    served = replace(outcome, sales=outcome.sales + backup, lost_sales=outcome.lost_sales - backup)
    return decision_rows(planner, decision, expected).with_columns(
        confidence=pl.lit(planner.options.confidence, pl.Float64),
        expected_demand=numbers(outcome.demand + unknown),
        expected_sales=numbers(served.sales + undecided),
        expected_leftover=numbers(outcome.leftover + undecided),
        expected_lost_sales=numbers(served.lost_sales + undecided),
        expected_profit=numbers(expected.profit + undecided),
        fill_rate=numbers(served.fill_rate + undecided),
        stockout_probability=numbers(outcome.stockout_probability + undecided),
        days_used=decision.estimate.days_used,
        days_sold_out=decision.estimate.days_sold_out,
        note=texts(write_notes(planner, decision, backup, missed)).replace("", None),
        advised_qty=numbers(decision.advice),
    )


def roll_shelf(block: Block, options: OrderOptions) -> list[Changes]:
    """The ledger alone, without learning any demand."""
    data = PlanningData.of(block, block.before, replace(options, method="empirical"))
    stockroom = Stockroom(data.records, data.terms, data.panel) if data.records else None
    if stockroom:
        stockroom.learn(data.grid.day(block.before))
    return shelf_days(data, stockroom, block)


def plan(
    block: Block,
    options: OrderOptions,
    days: OrderDays | None = None,
    today: date | None = None,
    *,
    saving: bool = False,
) -> tuple[Planner, Iterator[Decision]]:
    """A planner that has learned all the block's days, and its decisions in order."""
    step = block.shops.step
    last = block.before + timedelta(days=(int(options.days) - 1) * step)
    days = days or OrderDays(block.before, last)
    planner = Planner(PlanningData.of(block, max(last, days.last), options), options)
    grid = planner.data.grid
    planner.learn(grid.day(block.before), saving=saving)
    planner.grants = block.plans.grants

    def decisions() -> Iterator[Decision]:
        for day in range(grid.day(days.first), grid.day(max(last, days.last)) + 1, step):
            others = block.before <= grid.date(day) <= last
            due = grid.day(today) if today else None
            yield from planner.decide(day, live=True, today=due, others=others)

    return planner, decisions()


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
    planner, decisions = plan(block, options, days, today, saving=True)
    grid, terms, stockroom = planner.data.grid, planner.data.terms, planner.stockroom
    first = grid.day(days.first if days else block.before)
    missed, doubt = np.full(len(grid.series), -1), np.zeros(len(grid.series))
    if stockroom and (schedule := planner.schedule(first)):
        missed = stockroom.missed(first, schedule)
    frames = []
    for decision in decisions:
        frames.append(order_rows(planner, decision, missed).filter(decision.rows))
        doubt = np.fmax(doubt, worth_counting(planner, decision))
    start = np.datetime64(grid.start)
    series = grid.series.select("location", "sku")
    stale_since = series.select("location", date=start + planner.activity.last_known)
    stocked = series.with_columns(
        lead_time=terms.lead_time,
        missed=np.where(missed >= 0, start + missed, np.datetime64("NaT")),
        doubt=doubt,
    )
    return BlockOrders(
        orders=_with_replaced(pl.concat(frames), block.plans.replaced),
        limit_outcomes=pl.concat(planner.limit_outcomes),
        stale_since=stale_since.filter(decision.stale).group_by("location").max(),
        changes=hidden_demand(planner, block) + shelf_days(planner.data, stockroom, block),
        stocked=stocked.filter(terms.stocked),
    )
