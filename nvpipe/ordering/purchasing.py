"""From a target to an order that a supplier accepts, and what to expect of it."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.interface import Distribution

# Keeps 0.3 / 0.1 from counting as less than three packs.
SLACK = 1e-9


@dataclass(frozen=True)
class OrderSizes:
    """The orders allowed: nothing, or a multiple of `step` from `least` to `most`."""

    step: Floats
    """NaN for loose weighed goods."""
    least: Floats
    most: Floats
    counted: Bools

    @classmethod
    def of(
        cls, pack_size: Floats, min_order: Floats, max_order: Floats, counted: Bools
    ) -> "OrderSizes":
        step = np.where(pack_size > 0, pack_size, np.where(counted, 1.0, np.nan))
        least = _round_up(np.nan_to_num(min_order), step)
        most = round_down(np.where(np.isnan(max_order), np.inf, max_order), step)
        return cls(step, least, most, counted)

    def around(self, wanted: Floats) -> tuple[Floats, Floats]:
        """The allowed orders above 0 that are nearest to `wanted`, from below and from above."""

        def allowed(quantity: Floats) -> Floats:
            return np.where(self.least > self.most, 0.0, np.clip(quantity, self.least, self.most))

        return allowed(round_down(wanted, self.step)), allowed(_round_up(wanted, self.step))


def _multiple(packs: Floats, step: Floats, loose: Floats) -> Floats:
    return np.where(np.isnan(step), loose, np.round(packs * step, 12) + 0.0)


def round_down(quantity: Floats, step: Floats) -> Floats:
    return _multiple(np.floor(quantity / step + SLACK), step, quantity)


def _round_up(quantity: Floats, step: Floats) -> Floats:
    return _multiple(np.ceil(quantity / step - SLACK), step, quantity)


def best_order(
    forecast: Distribution, target: Floats, fractile: Floats, on_hand: Floats, sizes: OrderSizes
) -> Floats:
    """The allowed order with the highest expected profit; the smaller of two that tie.

    Profit is concave in the stock and peaks at the target, so only its two neighbours and
    ordering nothing can win. `on_hand` is negative where preorders take more than there is.
    """
    wanted = np.maximum(target - on_hand, 0.0)
    below, above = sizes.around(wanted)
    exact = (below == wanted) | (wanted == 0)
    if exact.all():
        return wanted

    def gain(order: Floats) -> Floats:
        # Expected profit over (underage + overage), up to a constant.
        return fractile * order - forecast.expected_leftover(np.maximum(order + on_hand, 0))

    best = np.zeros_like(wanted)
    best_gain = gain(best)
    for candidate in (below, above):
        candidate_gain = gain(candidate)
        # Profit rises all the way to the target.
        better = (candidate_gain > best_gain + SLACK * candidate) | (candidate <= wanted)
        best = np.where(better, candidate, best)
        best_gain = np.where(better, candidate_gain, best_gain)
    return np.where(exact, wanted, best)


@dataclass(frozen=True)
class Outcome:
    """Expectations for a given stock."""

    demand: Floats
    sales: Floats
    leftover: Floats
    lost_sales: Floats
    stockout_probability: Floats

    @classmethod
    def of(
        cls, forecast: Distribution, stock: Floats, no_demand: Bools, certain: Floats | float = 0.0
    ) -> "Outcome":
        """`certain` demand comes on top of the forecast, and is served first."""
        demand, free = np.where(no_demand, 0.0, forecast.mean()), np.maximum(stock - certain, 0)
        sales = np.clip(free - forecast.expected_leftover(free), 0.0, np.minimum(demand, free))
        short = np.where(no_demand, 0.0, forecast.stockout_probability(free))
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
