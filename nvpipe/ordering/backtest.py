"""Replaying one-day-ahead orders for a block, beside a plain rule and the shop itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from nvpipe.ordering.blocks import Block
from nvpipe.ordering.history import recorded_stock
from nvpipe.ordering.orders import decision_rows, hidden_demand, numbers
from nvpipe.ordering.planner import Decision, Planner, PlanningData
from nvpipe.ordering.scoring import tally
from nvpipe.settings import OrderOptions

# The rule that shops use: the same weekday's sales over the last twelve weeks.
RULE_WINDOW = 84


@dataclass(frozen=True)
class Replay:
    first: date
    last: date
    closed_loop: bool = False


@dataclass(frozen=True)
class BlockReplay:
    orders: pl.DataFrame
    """Rows of `backtest_orders`."""
    tallies: pl.DataFrame
    hidden_demand: pl.DataFrame | None


def _own_history(data: PlanningData, *, sees_sell_outs: bool) -> PlanningData:
    """A copy whose sales a policy may overwrite."""
    panel = data.panel
    own = replace(
        panel,
        units=panel.units.copy(),
        sold_out=panel.sold_out & sees_sell_outs,
        share_seen=None if panel.share_seen is None else panel.share_seen.copy(),
    )
    return replace(data, panel=own)


def _decisions(
    planner: Planner, days: range, *, closed_loop: bool, sees_sell_outs: bool
) -> Iterator[Decision]:
    panel, grid = planner.data.panel, planner.data.grid
    began = grid.columns(grid.series["first_date"])
    for day in days:
        planner.learn(day)
        decision = planner.decide(day, use_on_hand=False)
        if closed_loop:
            # A series with nothing to go by yet is seen as stored, or it could never start.
            steered = (began < day) & (decision.status != "no_history") & ~np.isnan(decision.order)
            demand, stock = panel.units[steered, day], decision.order[steered]
            panel.units[steered, day] = np.minimum(demand, stock)
            panel.sold_out[steered, day] = (demand >= stock) & sees_sell_outs
            if panel.share_seen is not None:
                panel.share_seen[steered, day] = np.nan
        yield decision


def replay_block(block: Block, options: OrderOptions, replay: Replay) -> BlockReplay:
    """The block must hold its sales and stock up to and including `replay.last`."""
    stored = PlanningData.of(block, replay.last, options)
    grid, terms, loop = stored.grid, stored.terms, replay.closed_loop
    days = range(max(grid.day(replay.first), 1), grid.days)
    planner = Planner(_own_history(stored, sees_sell_outs=True), options)
    rule = Planner(
        _own_history(stored, sees_sell_outs=False),
        replace(options, method="empirical", window=RULE_WINDOW, pool="weekday"),
    )
    stock = recorded_stock(block, grid)
    economics = {
        "margin": numbers(terms.price - terms.cost),
        "underage": numbers(terms.underage),
        "overage": numbers(terms.overage),
    }

    frames = []
    for decision, ruled in zip(
        _decisions(planner, days, closed_loop=loop, sees_sell_outs=True),
        _decisions(rule, days, closed_loop=loop, sees_sell_outs=False),
        strict=True,
    ):
        day = decision.day
        rows = decision_rows(planner, decision).with_columns(
            rule_qty=numbers(ruled.order),
            units=numbers(stored.panel.units[:, day]),
            sold_out=stored.panel.sold_out[:, day],
            stock=numbers(stock[:, day]),
            **economics,
        )
        frames.append(rows.filter(grid.series["first_date"] < grid.date(day)))
    replayed = pl.concat(frames, rechunk=True).with_columns(
        sold_out=pl.when(pl.col("units").is_not_null()).then("sold_out")
    )
    planner.learn(grid.days)
    return BlockReplay(
        orders=replayed.drop(economics),
        tallies=tally(replayed, options.method, closed_loop=loop),
        hidden_demand=None if loop else hidden_demand(planner),
    )
