"""What the planner answers with."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints, Texts
from nvpipe.demand.interface import Estimate, Forecast
from nvpipe.ordering.purchasing import OrderSizes
from nvpipe.ordering.stock.schedule import Delivery
from nvpipe.ordering.stock.supply import Supply
from nvpipe.ordering.unusual import Comparison


@dataclass(frozen=True)
class Situation:
    """What is known on an order day, of one delivery for each series."""

    delivery: Delivery
    on_hand: Floats
    """Still good when the delivery comes."""
    assumed: Bools
    supply: Supply | None = None


@dataclass(frozen=True)
class Decision:
    """The orders that go on sale on one day. Only `rows` count; NaN where there can be none."""

    day: int
    rows: Bools
    situation: Situation
    forecast: Forecast
    estimate: Estimate
    unlimited: Floats
    """The best order for each series alone."""
    advice: Floats
    """The same within the limits that series share."""
    limited_by: Texts
    override: Floats
    preordered: Floats
    """For the days that the order is meant for."""
    floor: Floats
    """The least order that meets the preorders."""
    target: Floats
    low: Floats
    high: Floats
    fractile: Floats
    sizes: OrderSizes
    no_demand: Bools
    keeps: Bools
    """The figures come from `situation.supply`, and not from `forecast` alone."""
    stale: Bools
    untried: Bools
    """A probe is due, but the smallest order allowed is too large for one."""
    glut: Bools
    comparison: Comparison
    closed_lately: Ints
    """The weeks in a row that the location was closed on this weekday, if that is in doubt."""
    status: Texts

    @property
    def on_hand(self) -> Floats:
        return self.situation.on_hand

    @property
    def order(self) -> Floats:
        return np.where(np.isnan(self.override), self.advice, self.override)
