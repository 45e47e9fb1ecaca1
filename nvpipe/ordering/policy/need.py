"""What a policy is asked, and what it answers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.interface import Estimate, Forecast
from nvpipe.ordering.forecast.forecaster import Demand
from nvpipe.ordering.sizes import OrderSizes
from nvpipe.ordering.stock.schedule import Delivery
from nvpipe.ordering.stock.supply import Supply
from nvpipe.ordering.terms import Terms


@dataclass(frozen=True)
class Need:
    """The orders that one order day has to make for one day on sale.

    Arrays have one value for each series of the block, and only those of `rows` count.
    """

    demand: Demand
    day: int
    """The first day on sale."""
    rows: Bools
    delivery: Delivery
    forecast: Forecast
    estimate: Estimate
    closed: Bools
    no_delivery: Bools
    no_history: Bools
    inactive: Bools
    preordered: Floats
    """On all the days that the order is meant for."""

    @classmethod
    def of(cls, demand: Demand, day: int, rows: Bools, delivery: Delivery) -> "Need":
        history, forecast = demand.history, demand.on(day)
        terms, plans, estimate = history.data.terms, history.data.plans, demand.estimate(forecast)
        no_delivery = terms.stocked & ~delivery.due
        last = np.where(terms.stocked, delivery.covers_to, day)
        preordered = np.zeros(len(rows))
        for each in plans.preorder_days(day, last.max() + 1):
            preordered += plans.preordered(each) * (each <= last)
        # A closed day is no reason for a product that would not have come on it anyway.
        planned = terms.delivers_on[:, day % 7] & terms.orders_on[:, delivery.order_day % 7]
        # Without costs no order could come of a slow mover's chance to sell, so a month is enough.
        dropped = history.activity.unsold_for_a_month(history.data.period_days) & ~demand.borrows
        dropped &= terms.status == "no_costs"
        return cls(
            demand=demand,
            day=day,
            rows=rows,
            delivery=delivery,
            forecast=forecast,
            estimate=estimate,
            closed=history.opening.closed(day) & (planned | ~terms.stocked),
            no_delivery=no_delivery,
            no_history=~demand.has_history | np.isnan(estimate.quantile),
            inactive=demand.inactive_despite(estimate) | dropped,
            preordered=preordered * ~no_delivery,
        )

    @property
    def order_day(self) -> int:
        return self.delivery.order_day

    @property
    def terms(self) -> Terms:
        return self.demand.history.data.terms

    @cached_property
    def no_demand(self) -> Bools:
        """Where no demand is expected of this delivery, beyond preorders."""
        return self.closed | self.no_delivery | self.no_history | self.inactive

    @cached_property
    def share_left(self) -> Floats:
        """The chance that the forecast holds: 0 where there is no demand, but small if inactive."""
        none = self.closed | self.no_delivery | self.no_history
        return np.where(none, 0.0, self.demand.share_left(self.day, self.forecast, self.inactive))

    @cached_property
    def idle(self) -> Bools:
        """Where only preorders are ordered: there is no demand, or the economics are unusable."""
        return np.asarray(self.no_demand | (self.terms.status != "ok"))

    @cached_property
    def daily_target(self) -> Floats:
        """The newsvendor's quantile of the first day's demand."""
        return np.where(self.idle, 0.0, self.estimate.quantile)

    def sizes(self, on_hand: Floats) -> OrderSizes:
        """The orders that the supplier accepts, and that fit on the shelf beside `on_hand`."""
        terms = self.terms
        most = np.fmin(terms.max_order, np.maximum(terms.max_stock - on_hand, 0))
        return OrderSizes.of(terms.pack_size, terms.min_order, most, self.demand.counted)


@dataclass(frozen=True)
class Proposal:
    """The best order for each series by itself. Arrays have one value per series."""

    need: Need
    on_hand: Floats
    """What is still good when the delivery comes."""
    sizes: OrderSizes
    order: Floats
    """NaN where the costs are missing."""
    target: Floats
    """The stock wanted beyond the preorders."""
    low: Floats
    high: Floats
    """The interval of the target."""
    fractile: Floats
    rolled_out: Bools
    """The goods that keep, whose figures come from `supply` and not from one day's forecast."""
    supply: Supply | None
    probing: Bools
    """The order is above the target, to see whether low stock hides demand."""
    untried: Bools
    """A probe is due, but the smallest order allowed is too large for one."""

    @property
    def floor(self) -> Floats:
        """The least order that meets the preorders."""
        short = self.need.preordered - self.on_hand
        return np.where((short > 0) & ~self.need.terms.to_order, self.sizes.around(short)[1], 0)
