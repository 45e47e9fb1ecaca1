"""How much of the goods made ahead will be made on each coming day, for their ingredients.

It is what their own orders will be. So they are planned first, a level at a time: the bread, then
the sourdough that is made ahead for it, and last the flour.
"""

from dataclasses import replace

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.moments import variance_of
from nvpipe.ordering.day_plan import Request, plan_day
from nvpipe.ordering.forecast.explosion import Production
from nvpipe.ordering.forecast.forecaster import Demand
from nvpipe.ordering.history.reader import History
from nvpipe.ordering.messages.review import Decision
from nvpipe.ordering.policy.stocked import Inventory
from nvpipe.ordering.stock.schedule import reach


def _ordering_only(history: History, rows: Bools) -> History:
    """The same morning, with nothing to order of the other series."""
    terms = history.data.terms
    terms = replace(
        terms,
        stocked=terms.stocked & rows,
        shelf_life=np.where(rows, terms.shelf_life, 1),
        lead_time=terms.lead_time * rows,
        status=np.where(rows, terms.status, "made_to_order"),
    )
    stock = history.stock if terms.stocked.any() else None
    return replace(history, data=replace(history.data, terms=terms), stock=stock)


def _amounts(decision: Decision, is_decided: bool) -> Floats:
    """The mean and the variance of the orders. A later morning will know more, and may differ."""
    need, forecast = decision.need, decision.need.forecast
    daily = np.nan_to_num(forecast.mean()) * need.share_left
    # Without costs there is no order, so as much is made as is expected to go.
    days = need.delivery.covers_to - need.day
    expected = daily * (days // decision.history.data.period_days + 1) + need.preordered
    amount = np.where(np.isnan(decision.order), expected, decision.order) * need.rows
    if is_decided:
        return np.array([amount, 0 * amount])
    # Goods that keep are made up as they sell. Others follow only the level.
    days_sold = np.divide(amount, daily, out=np.zeros_like(amount), where=daily > 0)
    share = np.where(need.terms.keeps, days_sold, np.nan_to_num(forecast.shared_variance()))
    return np.array([amount, variance_of(forecast) * share * (amount > 0)])


class _Level:
    """The `Production` of the goods of one level. Order days are planned as they are asked for."""

    def __init__(self, demand: Demand, level: int, first: Request) -> None:
        assert demand.explosion
        bill, history = demand.explosion.bill, demand.history
        self._rows, self._first = bill.ahead & (bill.depth == level), first
        self._history = _ordering_only(history, bill.ahead & (bill.depth <= level))
        self._demand = replace(demand.exploded(demand.explosion), history=self._history)
        data = self._history.data
        self._last = (
            data.grid.days - 1 - reach(data.terms) - level * (reach(history.data.terms) + 7)
        )
        self._inventory: Inventory | None = None
        self._orders: dict[int, Floats] = {}

    def _ordered_on(self, day: int) -> Floats:
        history, step = self._history, self._history.data.period_days
        for order_day in range(
            max(self._orders, default=history.until - step) + step, day + 1, step
        ):
            request = replace(self._first, order_day=order_day, only_stocked=False)
            planned = plan_day(self._demand, request, self._inventory)
            # The orders of the days before the first are in the book already.
            self._inventory = planned.inventory if order_day >= self._first.order_day else None
            is_decided = order_day <= self._first.order_day
            each = (_amounts(decision, is_decided) for decision in planned.decisions)
            self._orders[order_day] = sum(each, np.zeros((2, len(self._rows))))
        return self._orders[day]

    def __call__(self, day: int) -> tuple[Floats, Floats]:
        """An order is made on its order day or, if that is closed, on the last open day before."""
        opening, made = self._history.opening, np.zeros((2, len(self._rows)))
        step, making = self._history.data.period_days, self._rows & ~opening.closed(day)
        while making.any() and day <= self._last:
            made += self._ordered_on(day) * making
            day += step
            making = making & opening.closed(min(day, self._last))
        return made[0], made[1]


def with_production(demand: Demand, first: Request) -> Demand:
    """The demand with the ingredients of what is made ahead. `first` is the first order day's."""
    for level in range(demand.explosion.bill.levels if demand.explosion else 0):
        assert demand.explosion
        made: Production = _Level(demand, level, first)
        productions = *demand.explosion.productions, made
        demand = demand.exploded(replace(demand.explosion, productions=productions))
    return demand
