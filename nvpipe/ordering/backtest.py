"""Replaying a block's orders day by day, beside a plain rule and the shop itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from nvpipe._arrays import Floats
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.changes import Changes, hidden_demand
from nvpipe.ordering.decision import Decision
from nvpipe.ordering.history import recorded_stock
from nvpipe.ordering.orders import decision_rows, numbers, prospect
from nvpipe.ordering.planner import Planner
from nvpipe.ordering.planning_data import PlanningData
from nvpipe.ordering.rule import RulePlanner
from nvpipe.ordering.scoring import ORDER_UP_TO, beyond_sales, shelf_tally, tally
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
    changes: list[Changes]
    unscored: int = 0
    """Series of goods that keep, which only a closed loop can score."""


def _own_history(data: PlanningData, *, sees_sell_outs: bool) -> PlanningData:
    """A copy whose sales a policy may overwrite."""
    panel, records = data.panel, data.records
    own = replace(
        panel,
        units=panel.units.copy(),
        sold_out=panel.sold_out & sees_sell_outs,
        share_seen=None if panel.share_seen is None else panel.share_seen.copy(),
    )
    if records and not sees_sell_outs:
        records = replace(records, days=records.days._replace(said=np.ones_like(records.days.said)))
    return replace(data, panel=own, records=records)


def _decisions(
    planner: Planner, days: range, *, closed_loop: bool, sees_sell_outs: bool
) -> Iterator[Decision]:
    panel, grid, stocked = planner.data.panel, planner.data.grid, planner.data.terms.stocked
    began = grid.columns(grid.series["first_date"])
    if closed_loop and panel.share_seen is not None:
        panel.share_seen[stocked, days.start :] = np.nan
    for day in days:
        planner.learn(day)
        if closed_loop and planner.stockroom and day == days.start:
            planner.stockroom.start_afresh()
        for decision in planner.decide(day, live=False):
            if closed_loop:
                # A series with nothing to go by yet is seen as stored, or it could never start.
                steered = decision.rows & ~stocked & (began < day)
                steered &= (decision.status != "no_history") & ~np.isnan(decision.order)
                demand, stock = panel.units[steered, day], decision.order[steered]
                panel.units[steered, day] = np.minimum(demand, stock)
                panel.sold_out[steered, day] = (demand >= stock) & sees_sell_outs
                if panel.share_seen is not None:
                    panel.share_seen[steered, day] = np.nan
            yield decision


def _shop_stock(block: Block, planner: Planner) -> Floats:
    """What the shop had on sale, by its sales or else by its ledger."""
    stock = recorded_stock(block, planner.data.grid)
    if stockroom := planner.stockroom:
        sure = stockroom.table(1).filter(~pl.col("assumed"))
        cells = sure["position"].to_numpy(), sure["day"].to_numpy()
        stock[planner.data.terms.stocked] = np.nan
        stock[cells] = (sure["opening"] + sure["delivered"]).to_numpy()
    return stock


def _shelf_days(planner: Planner, stored: PlanningData, economics: pl.DataFrame) -> pl.DataFrame:
    assert planner.stockroom
    days = planner.stockroom.table(stored.step)
    demand = stored.panel.units[days["position"].to_numpy(), days["day"].to_numpy()]
    return days.hstack(economics[days["position"]]).with_columns(units=numbers(demand))


def _judge(block: Block, planner: Planner, replay: Replay) -> Planner | None:
    """Whose forecast says what sell-outs hid, if any can have.

    Always the adaptive method's: the others' crude tails would flatter their own orders.
    """
    if replay.closed_loop or not (planner.stockroom or planner.data.panel.sold_out.any()):
        return None
    if planner.options.method == "adaptive":
        return planner
    options = replace(planner.options, method="adaptive")
    return Planner(PlanningData.of(block, replay.last, options), options)


def _if_sold_out(
    judge: Planner | None, planner: Planner, decision: Decision, ruled: Decision
) -> dict[str, Floats]:
    """How both orders fare, should the day turn out to have sold out."""
    forecast = decision.forecast
    found: dict[str, Floats] = {}
    if judge and judge is not planner:
        judge.learn(decision.situation.delivery.order_day)
        forecast = judge.learner.forecast(decision.day)
    for name, order in (("order_qty", decision.order), ("rule_qty", ruled.order)):
        further = out = np.zeros(len(order))
        if judge:
            # The forecast is of demand beyond the preorders.
            both = np.array([judge.data.panel.units[:, decision.day], order])
            sales, order = np.maximum(both - decision.preordered, 0)
            further, out = beyond_sales(forecast, judge.counted, sales, order)
        found |= {f"{name}_further": further, f"{name}_out": out}
    return found


def replay_block(block: Block, options: OrderOptions, replay: Replay) -> BlockReplay:
    """The block must hold its sales and stock up to and including `replay.last`."""
    stored = PlanningData.of(block, replay.last, options)
    grid, terms, loop, step = stored.grid, stored.terms, replay.closed_loop, stored.step
    days = range(max(grid.day(replay.first), step), grid.day(replay.last) + 1, step)
    planner = Planner(_own_history(stored, sees_sell_outs=True), options)
    rule = RulePlanner(
        _own_history(stored, sees_sell_outs=False),
        replace(options, method="empirical", window=RULE_WINDOW, pool="weekday"),
    )
    judge, frames = _judge(block, planner, replay), []
    for decision, ruled in zip(
        _decisions(planner, days, closed_loop=loop, sees_sell_outs=True),
        _decisions(rule, days, closed_loop=loop, sees_sell_outs=False),
        strict=True,
    ):
        expected = prospect(planner, decision, np.nan_to_num(decision.order))
        rows = decision_rows(planner, decision, expected).with_row_index("position")
        began = grid.series["first_date"] < grid.date(decision.situation.delivery.order_day)
        guesses = _if_sold_out(judge, planner, decision, ruled)
        rows = rows.with_columns(rule_qty=numbers(ruled.order), **guesses)
        frames.append(rows.filter(began, decision.rows))
    planner.learn(days[-1] + step)

    replayed = pl.concat(frames, rechunk=True)
    position = replayed["position"].to_numpy()
    cells = position, grid.columns(replayed["date"])
    stock = recorded_stock(block, grid) if loop else _shop_stock(block, planner)
    replayed = replayed.drop("position").with_columns(
        units=numbers(stored.panel.units[cells]),
        sold_out=(stored if loop else planner.data).panel.sold_out[cells],
        stock=numbers(stock[cells]),
    )
    replayed = replayed.with_columns(
        sold_out=pl.when(pl.col("units").is_not_null()).then("sold_out")
    )
    economics = pl.DataFrame(
        {
            "margin": numbers(terms.price - terms.cost),
            "underage": numbers(terms.underage),
            "overage": numbers(terms.overage),
        }
    )
    by_the_day = ~(terms.stocked if loop else terms.keeps)[position]
    scored = replayed.hstack(economics[position]).filter(
        by_the_day, pl.col("status") != "no_delivery"
    )
    tallies = [tally(scored, options.method, closed_loop=loop)]
    if loop and terms.stocked.any():
        assert rule.stockroom
        rule.stockroom.learn(days[-1] + step)
        economics = economics.with_columns(
            fractile=numbers(terms.fractile),
            waste_cost=numbers(terms.waste_cost),
            holding_cost=np.nan_to_num(terms.holding_cost) * step,
        )
        for name, policy in ((options.method, planner), (ORDER_UP_TO, rule)):
            tallies.append(shelf_tally(_shelf_days(policy, stored, economics), name))
    return BlockReplay(
        orders=replayed.drop(list(guesses)),
        tallies=pl.concat(tallies, how="diagonal_relaxed"),
        changes=[] if loop else hidden_demand(planner, block),
        unscored=0 if loop else int(terms.keeps.sum()),
    )
