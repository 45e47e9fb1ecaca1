"""What to expect of an order: sales, leftovers, waste and profit."""

from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.interface import Distribution
from nvpipe.ordering.policy.need import Proposal


@dataclass(frozen=True)
class Outcome:
    """The means for a given stock, in units. One value per series."""

    demand: Floats
    sales: Floats
    leftover: Floats
    lost_sales: Floats
    stockout_probability: Floats

    @classmethod
    def of(
        cls, forecast: Distribution, stock: Floats, share: Floats, certain: Floats | float = 0.0
    ) -> "Outcome":
        """The forecast holds with the chance `share`, and otherwise there is no demand.

        `certain` demand comes on top of it, and is served first.
        """
        demand, free = np.where(share > 0, forecast.mean(), 0.0), np.maximum(stock - certain, 0)
        sales = np.clip(free - forecast.expected_leftover(free), 0.0, np.minimum(demand, free))
        short = np.where(share > 0, share * forecast.stockout_probability(free), 0.0)
        demand, sales = share * demand, share * sales
        demand, sales = demand + certain, sales + (stock - free)
        return cls(
            demand, sales, stock - sales, demand - sales, np.where(stock < certain, 1, short)
        )

    @property
    def fill_rate(self) -> Floats:
        return np.asarray(
            np.divide(self.sales, self.demand, out=np.ones_like(self.sales), where=self.demand != 0)
        )

    def profit(self, margin: Floats, underage: Floats, overage: Floats) -> Floats:
        """What perfect stock would earn, less the cost of missing it either way."""
        return margin * self.demand - underage * self.lost_sales - overage * self.leftover


@dataclass(frozen=True)
class ExpectedOutcome:
    """What to expect of an order, over the days that it is meant for. One value per series."""

    outcome: Outcome
    waste: Floats
    """The units of this order that expire."""
    profit: Floats
    closing: Floats | None = None
    """For goods that keep, series x days from the first that is not known: the stock at close."""


def expect_on_one_day(proposal: Proposal, order: Floats) -> ExpectedOutcome:
    """From the first day's forecast alone, which is all there is to goods that do not keep."""
    need, terms, on_hand = proposal.need, proposal.need.terms, proposal.on_hand
    perishes = terms.stocked | np.isnan(terms.holding_cost)
    selling = partial(Outcome.of, need.forecast, share=need.share_left, certain=need.preordered)
    outcome = selling(order + on_hand)
    if terms.to_order.any():
        met = outcome.demand, outcome.demand, *np.zeros((3, len(order)))
        outcome = Outcome(*np.where(terms.to_order, met, astuple(outcome)))
    older = selling(on_hand).leftover if on_hand.any() else 0.0
    # Perishable stock on hand is already paid for. Stock that keeps still has its value.
    profit = outcome.profit(terms.price - terms.cost, terms.underage, terms.overage)
    profit += terms.cost * on_hand * (perishes & ~terms.keeps)
    return ExpectedOutcome(outcome, np.maximum(outcome.leftover - older, 0) * perishes, profit)


def expect(proposal: Proposal, order: Floats) -> ExpectedOutcome:
    """Of any `order` in the proposal's place."""
    plain, terms, keeps = (
        expect_on_one_day(proposal, order),
        proposal.need.terms,
        proposal.rolled_out,
    )
    if not proposal.supply:
        return plain
    results, closing = proposal.supply.assess(order[:, None], keeps)
    found = results[:, 0]
    demand, lost = found["demand"], np.minimum(found["lost"], found["demand"])
    outcome = demand, demand - lost, found["leftover"], lost, found["short"]
    profit = (terms.price - terms.cost) * demand - terms.underage * lost
    profit -= terms.waste_cost * found["waste"]
    profit -= np.nan_to_num(terms.holding_cost) * found["held"]
    return ExpectedOutcome(
        Outcome(*np.where(keeps, outcome, astuple(plain.outcome))),
        np.where(keeps, found["waste"], plain.waste),
        np.where(keeps, profit, plain.profit),
        closing,
    )
