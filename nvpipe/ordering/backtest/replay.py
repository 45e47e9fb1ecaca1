"""Replaying a block's orders day by day, beside a plain rule and the shop itself."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.ordering.backtest.rule import RULE_WINDOW, order_up_to
from nvpipe.ordering.backtest.scoring import (
    ORDER_UP_TO,
    beyond_sales,
    economics,
    shelf_tally,
    tally,
)
from nvpipe.ordering.backtest.shelf_scores import ShopsShelf, comparable, shelf_days
from nvpipe.ordering.blocks import Block
from nvpipe.ordering.changes import Changes, hidden_demand
from nvpipe.ordering.day_plan import Policy, Request, best_orders, placement_of, plan_day
from nvpipe.ordering.forecast.forecaster import Demand, Forecaster
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.history.panel import recorded_stock
from nvpipe.ordering.history.reader import History, HistoryReader
from nvpipe.ordering.messages.review import Decision
from nvpipe.ordering.production import with_production
from nvpipe.ordering.rows import decision_rows, expected_of, numbers
from nvpipe.ordering.stock.open_orders import Placement
from nvpipe.settings import OrderOptions

_GUESSES = [f"{order}_{what}" for order in ("order_qty", "rule_qty") for what in ("further", "out")]


NO_COSTS, KEEPS, NO_SALES = "no costs", "keeps", "no sales"
"""Why a series is left out of the scores."""


@dataclass(frozen=True)
class Replay:
    """The order days to replay. In a closed loop the orders cut off the sales that follow."""

    first: date
    last: date
    closed_loop: bool = False


@dataclass(frozen=True)
class BlockReplay:
    """The results of one block in a backtest."""

    orders: pl.DataFrame
    """Rows of `backtest_orders`."""
    tallies: pl.DataFrame
    changes: list[Changes]
    series: pl.DataFrame
    """sku, left_out: one row per series, with the reason if it is not in the scores."""


class _Buyer:
    """A method and a policy that live through the replayed days, one morning at a time."""

    def __init__(
        self,
        data: BlockArrays,
        options: OrderOptions,
        policy: Policy = best_orders,
        *,
        closed_loop: bool = False,
        takes_over: bool = False,
    ) -> None:
        """One that `takes_over` runs the shelves too, but from the stock that the shop had."""
        self._takes_over = takes_over
        self.reader = HistoryReader(
            data, sees_sell_outs=policy is best_orders, simulates=closed_loop or takes_over
        )
        self._forecaster = Forecaster(self.reader, options)
        self._policy, self._closed_loop = policy, closed_loop
        self._decisions: list[Decision] | None = None

    def learn(self, day: int) -> Demand:
        history = self.reader.read(day, map(placement_of, self._decisions or []))
        if (self._closed_loop or self._takes_over) and self._decisions is None:
            history = self.reader.start_simulation(history, is_empty=not self._takes_over)
        self._decisions = []
        return with_production(self._forecaster.learn(history), self._request(day))

    def _request(self, day: int) -> Request:
        return Request(order_day=day, live=False, policy=self._policy)

    def order(self, day: int) -> list[Decision]:
        self._decisions = plan_day(self.learn(day), self._request(day)).decisions
        for decision in self._decisions if self._closed_loop else ():
            data = self.reader.data
            # A series with nothing to go by yet is seen as stored, or it could never start.
            began = data.grid.columns(data.grid.series["first_date"]) < day
            rows = decision.need.rows & ~data.terms.stocked & began
            rows &= (decision.status != "no_history") & ~np.isnan(data.terms.fractile)
            self.reader.cut_off(day, rows, decision.order)
        return self._decisions


def _guesses(judge: Demand | None, decision: Decision, ruled: Decision) -> dict[str, Floats]:
    """How both orders fare by the judge's forecast, should the day turn out to have sold out."""
    if judge is None:
        return dict.fromkeys(_GUESSES, np.zeros(len(decision.order)))
    need = decision.need
    found: list[Floats] = []
    forecast = need.forecast if judge is need.demand else judge.on(need.day)
    # The forecast is of demand beyond the preorders.
    sales = np.maximum(judge.history.data.sales.units[:, need.day] - need.preordered, 0)
    for order in (decision.order, ruled.order):
        free = np.maximum(order - need.preordered, 0)
        found += beyond_sales(forecast, judge.counted, sales, free)
    return dict(zip(_GUESSES, found, strict=True))


def _replayed_orders(
    buyer: _Buyer, rule: _Buyer, judge: _Buyer | None, days: range
) -> pl.DataFrame:
    frames, grid = [], buyer.reader.data.grid
    for day in days:
        decisions, began = buyer.order(day), grid.series["first_date"] < grid.date(day)
        judged = None
        if judge:
            judged = decisions[0].need.demand if judge is buyer else judge.learn(day)
        for decision, ruled in zip(decisions, rule.order(day), strict=True):
            rows = decision_rows(decision, expected_of(decision)).with_row_index("position")
            guesses = _guesses(judged, decision, ruled)
            rows = rows.with_columns(rule_qty=numbers(ruled.order), **guesses)
            frames.append(rows.filter(began, decision.need.rows))
    return pl.concat(frames, rechunk=True)


def _judge(block: Block, buyer: _Buyer, options: OrderOptions, replay: Replay) -> _Buyer | None:
    """Whose forecast says what sell-outs hid, if any can have.

    Always the adaptive method's: the others' crude tails would flatter their own orders.
    """
    data = buyer.reader.data
    if replay.closed_loop or not (data.records or data.sales.sold_out.any()):
        return None
    if options.method == "adaptive":
        return buyer
    options = replace(options, method="adaptive")
    return _Buyer(BlockArrays.of(block, replay.last, options), options)


def _shop_stock(block: Block, history: History) -> Floats:
    """Series x days: what the shop had on sale, by its sales or else by its ledger."""
    stock = recorded_stock(block, history.data.grid)
    if history.stock:
        sure = history.stock.past.table(1).filter(~pl.col("assumed"))
        cells = sure["position"].to_numpy(), sure["day"].to_numpy()
        stock[history.data.terms.stocked] = np.nan
        stock[cells] = (sure["opening"] + sure["delivered"]).to_numpy()
    return stock


def _with_sales(orders: pl.DataFrame, block: Block, history: History, loop: bool) -> pl.DataFrame:
    """Adds what the shop sold and had on each order's day."""
    data = history.data
    cells = orders["position"].to_numpy(), data.grid.columns(orders["date"])
    stock = recorded_stock(block, data.grid) if loop else _shop_stock(block, history)
    return orders.with_columns(
        units=numbers(data.sales.units[cells]),
        sold_out=(data.sales if loop else history.panel).sold_out[cells],
        stock=numbers(stock[cells]),
    ).with_columns(sold_out=pl.when(pl.col("units").is_not_null()).then("sold_out"))


def _shelf_tally(history: History, policy: str) -> pl.DataFrame:
    """The score of the shelf that a policy has run in a closed loop."""
    assert history.stock
    return shelf_tally(shelf_days(history.data, history.stock.past, history.panel.sold_out), policy)


def _shops_shelf(data: BlockArrays, options: OrderOptions, days: range) -> ShopsShelf | None:
    start = HistoryReader(data).read(days.start).stock
    if not (start and (rows := comparable(data, start)).any()):
        return None
    hindsight = _Buyer(data, replace(options, method="adaptive")).learn(days[-1] + days.step)
    return ShopsShelf(hindsight, start, days, rows)


def _from_shops_stock(
    shop: ShopsShelf, data: BlockArrays, options: OrderOptions, policy: Policy
) -> list[Placement]:
    """A policy's orders if it takes over the shop's shelf, and meets the shop's likely demand."""
    data = replace(data, sales=replace(data.sales, units=shop.likely_demand))
    buyer = _Buyer(data, options, policy, takes_over=True)
    return [placement_of(decision) for day in shop.days for decision in buyer.order(day)]


def _left_out(data: BlockArrays, days: range, unscored: Bools) -> pl.DataFrame:
    replayed = data.sales.units[:, days.start : days.stop]
    began = data.grid.columns(data.grid.series["first_date"])
    known = ~np.isnan(replayed) & (np.arange(days.start, days.stop) > began[:, None])
    reasons: dict[str, Bools] = {
        NO_COSTS: np.isnan(data.terms.fractile),
        KEEPS: unscored,
        NO_SALES: np.asarray(~known.any(axis=1)),
    }
    cases = (pl.when(pl.Series(holds)).then(pl.lit(why)) for why, holds in reasons.items())
    return data.grid.series.select("sku", left_out=pl.coalesce(*cases)).filter(~data.terms.to_order)


def replay_block(block: Block, options: OrderOptions, replay: Replay) -> BlockReplay:
    """The block must hold its sales and stock up to and including `replay.last`."""
    data, loop = BlockArrays.of(block, replay.last, options), replay.closed_loop
    grid, terms, period = data.grid, data.terms, data.period_days
    days = range(max(grid.day(replay.first), period), grid.day(replay.last) + 1, period)
    buyer = _Buyer(data, options, closed_loop=loop)
    plain = replace(options, method="empirical", window=RULE_WINDOW, pool="weekday")
    rule = _Buyer(data, plain, order_up_to, closed_loop=loop)
    judge = _judge(block, buyer, options, replay)
    orders = _replayed_orders(buyer, rule, judge, days)

    end = buyer.learn(days[-1] + period)
    orders = _with_sales(orders, block, end.history, loop)
    position = orders["position"].to_numpy()
    # Without costs, not even an order of 0 can be scored.
    by_the_day = ~((terms.stocked if loop else terms.keeps) | np.isnan(terms.fractile))[position]
    scored = orders.drop("position").hstack(economics(terms)[position])
    scored = scored.filter(by_the_day, pl.col("status") != "no_delivery")
    tallies = [tally(scored, options.method, closed_loop=loop)]
    if loop and terms.stocked.any():
        tallies.append(_shelf_tally(end.history, options.method))
        tallies.append(_shelf_tally(rule.learn(days[-1] + period).history, ORDER_UP_TO))
    unscored = terms.keeps & (not loop)
    if judge and unscored.any() and (shop := _shops_shelf(judge.reader.data, options, days)):
        for name, own, policy in (
            (options.method, options, best_orders),
            (ORDER_UP_TO, plain, order_up_to),
        ):
            tallies.append(shop.tally_of(_from_shops_stock(shop, data, own, policy), name))
        tallies.append(shop.own_tally())
        unscored &= ~shop.rows
    return BlockReplay(
        orders=orders.drop("position", *_GUESSES),
        tallies=pl.concat(tallies, how="diagonal_relaxed"),
        changes=[] if loop else hidden_demand(end, block),
        series=_left_out(data, days, unscored),
    )
