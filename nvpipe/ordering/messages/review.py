"""Checking the final orders, and giving each its status."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe.ordering.history.reader import History
from nvpipe.ordering.limits.allocation import Allocation
from nvpipe.ordering.messages.statuses import choose_status
from nvpipe.ordering.messages.unusual import Comparison, compare
from nvpipe.ordering.opening import CLOSED_SPELL
from nvpipe.ordering.policy.counting import CountValue
from nvpipe.ordering.policy.need import Need, Proposal
from nvpipe.ordering.policy.stocked import Inventory

# Stock is hard to believe when it is this many days' demand, and this many orders.
GLUT_DAYS, GLUT_ORDERS = 180, 10


@dataclass(frozen=True)
class Decision:
    """The result of all the stages, for the orders of one order day that go on sale on one day.

    Arrays have one value for each series of the block, and only those of `need.rows` count.
    """

    allocation: Allocation
    inventory: Inventory | None
    """The stock that these orders count on, without them."""
    status: Texts
    stale: Bools
    glut: Bools
    """The stock is too large to believe."""
    count: CountValue
    comparison: Comparison
    closed_lately: Ints
    """The weeks in a row that the location was closed on this weekday, if that is in doubt."""

    @property
    def proposal(self) -> Proposal:
        return self.allocation.proposal

    @property
    def need(self) -> Need:
        return self.proposal.need

    @property
    def history(self) -> History:
        return self.need.demand.history

    @property
    def order(self) -> Floats:
        return self.allocation.order


def stale_series(history: History, scheduled_on: int | None) -> Bools:
    """Those with a trading day whose sales should be in, and are not known.

    A scheduled run is due the sales up to the day before its own.
    """
    until, last_known = history.until, history.activity.last_known
    if scheduled_on is None:
        # Orders are often made a day ahead, so that day is due only if someone has sent it.
        scheduled_on = until if until - 1 in history.data.days_with_sales else until - 1
    stale, due = np.zeros(len(last_known), np.bool_), min(scheduled_on, until)
    for day in range(due - 1, max(due - 1 - CLOSED_SPELL, -1), -1):
        missing = (last_known < day) & (last_known >= 0)
        if not missing.any():
            break
        stale |= missing & ~history.opening.closed(day)
    return stale


def _glut(proposal: Proposal) -> Bools:
    if not proposal.supply:
        return proposal.rolled_out
    one_order = np.fmax(proposal.target, np.fmax(proposal.sizes.least, proposal.sizes.step))
    periods = GLUT_DAYS / proposal.need.demand.history.data.period_days
    enough = np.fmax(GLUT_ORDERS * one_order, periods * proposal.supply.daily_demand())
    return np.asarray(proposal.rolled_out & (proposal.on_hand > enough))


def review(
    allocation: Allocation, inventory: Inventory | None, stale: Bools, count: CountValue
) -> Decision:
    proposal, need = allocation.proposal, allocation.proposal.need
    history, terms = need.demand.history, need.terms
    unchecked = need.idle | ~need.rows | need.demand.borrows | terms.is_ingredient
    checked = np.where(unchecked, np.nan, need.daily_target)
    comparison = compare(history.panel, history.activity, need.day, checked, terms.daily_fractile)
    closed_lately = np.where(need.daily_target > 0, history.opening.closed_lately(need.day), 0)
    glut = _glut(proposal)
    by_terms = "made_to_order", "bad_product", "no_costs", "unprofitable"
    holds = {word: terms.status == word for word in by_terms}
    holds.update(
        closed=need.closed,
        no_delivery=need.no_delivery & ~(allocation.override > 0),
        no_history=need.no_history,
        probing=proposal.probing,
        stale=stale,
        inactive=need.inactive,
        stock_unknown=history.stock.unknown if history.stock else np.zeros_like(stale),
        check_stock=count.worthwhile | (history.stock.slip_units > 0 if history.stock else False),
        unusual=comparison.unusual(len(stale)) | (closed_lately > 0) | glut,
    )
    status = choose_status(need.estimate, holds)
    return Decision(allocation, inventory, status, stale, glut, count, comparison, closed_lately)
