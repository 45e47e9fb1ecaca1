"""Leftovers sold to outlets of limited capacity, the best-paying first.

Let the prices fall from h1 to hn, with the plain salvage as h(n+1), and let Ki be the capacity of
the first i outlets together. Then L leftovers fetch, beyond the plain salvage, the sum over i of
(hi - h(i+1)) x min(L, Ki).
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import finite
from nvpipe.newsvendor.costs import Costs, SalvageTier
from nvpipe.newsvendor.distribution import Distribution, Table, quantile, typical_miss
from nvpipe.newsvendor.linear import Linear, feasible
from nvpipe.newsvendor.search import TIE, first_true
from nvpipe.newsvendor.stated import as_distribution

# A random capacity is held as at most this many values: more is closer, and slower to add up.
CELLS = 1000
# Probability beyond the cells of an unbounded capacity.
TAIL = 1e-9


class Step(NamedTuple):
    premium: float
    capacity: Table


class Tiered(Linear):
    def __init__(self, demand: Distribution, costs: Costs, steps: Sequence[Step]) -> None:
        super().__init__(demand, costs)
        self.fractile = None
        self._steps = steps

    def best(self) -> tuple[float, float]:
        if self.costs.underage <= 0:
            return 0.0, 0.0
        stride = typical_miss(self.demand)
        least, greatest = (
            first_true(partial(self._next_unit_fails, slack=slack), 0, stride, whole=False)
            for slack in (1 + TIE, 1 - TIE)
        )
        if greatest - least < 1e-6 * stride:
            greatest = least
        # The search may stop a rounding error away from a value in the table.
        least, greatest = float(f"{least:.14g}"), float(f"{greatest:.14g}")
        return feasible(self, least, greatest, whole=self.demand.counted)

    def value_of_information(self, best: float) -> float:
        # With foresight one would still buy for any outlet that pays more than the cost.
        outlets_only = Tiered(Table.certain(0), self.costs, self._steps)
        return super().value_of_information(best) + outlets_only.payoff(outlets_only.best()[0])

    def _next_unit_fails(self, quantity: float, slack: float) -> bool:
        unsold = float(self.demand.cdf(quantity))
        gain = self.costs.underage * float(self.demand.sf(quantity))
        for premium, capacity in self._steps:
            outlets_full = self.demand.cdf(quantity - capacity.values) @ capacity.probabilities
            gain += premium * (unsold - float(outlets_full))
        return gain <= self.costs.overage * unsold * slack

    def _leftover_cost(self, quantity: float, leftover: float) -> float:
        premiums = sum(step.premium * self._taken(quantity, step.capacity) for step in self._steps)
        return self.costs.overage * leftover - premiums

    def _taken(self, quantity: float, capacity: Table) -> float:
        """E[min(leftover, capacity)]."""
        corners = np.union1d([0.0], capacity.values)
        taken = np.append(0, np.cumsum(np.diff(corners) * capacity.sf(corners[:-1])))
        return self.demand.expect(
            lambda units: np.interp(quantity - units, corners, taken), quantity - corners, quantity
        )


def salvage_steps(tiers: Sequence[SalvageTier], costs: Costs) -> list[Step]:
    """Check the tiers, and restate them as the terms of the sum above."""
    if costs.price is None or costs.holding_cost is not None:
        raise InputError("Salvage tiers need a price and a cost, and no holding cost.")
    ceiling = costs.price + costs.penalty if costs.backup_cost is None else costs.backup_cost
    for tier in tiers:
        if not isinstance(tier, SalvageTier):
            raise InputError(f"Give each tier as SalvageTier(price=, capacity=), not {tier!r}.")
        if not costs.salvage <= finite("A tier's price", tier.price) <= ceiling:
            raise InputError(
                f"A tier's price must lie between the salvage of the remaining leftovers "
                f"({costs.salvage:g}) and what a unit is worth when wanted ({ceiling:g}), "
                f"not {tier.price:g}."
            )
    ordered = sorted(tiers, key=lambda tier: tier.price, reverse=True)
    next_prices = [*(tier.price for tier in ordered[1:]), costs.salvage]
    steps, capacity = [], Table.certain(0)
    for tier, next_price in zip(ordered, next_prices, strict=True):
        capacity = _add(capacity, _tabulate(as_distribution(tier.capacity, "a tier's capacity")))
        steps.append(Step(float(tier.price) - float(next_price), capacity))
    return steps


def _tabulate(capacity: Distribution) -> Table:
    """A capacity as a table, with anything below zero counted as zero."""
    if isinstance(capacity, Table):
        return _coarsen(capacity)
    low, high = max(quantile(capacity, TAIL), 0), max(quantile(capacity, 1 - TAIL), 0)
    if capacity.counted and high - low < 100 * CELLS:
        values = edges = np.arange(low, high + 1)
    else:
        # Even steps suit a compact distribution, and growing steps a long tail.
        shares = np.union1d(np.linspace(0, 1, 10 * CELLS), np.geomspace(TAIL, 1, 10 * CELLS))
        edges = low + (high - low) * shares
        values = np.append(low, (edges[:-1] + edges[1:]) / 2)
    return _coarsen(Table(values, np.diff(capacity.cdf(edges), prepend=0)))


def _add(first: Table, second: Table) -> Table:
    values = np.add.outer(first.values, second.values).ravel()
    return _coarsen(Table(values, np.outer(first.probabilities, second.probabilities).ravel()))


def _coarsen(table: Table) -> Table:
    """Merge neighbours into their mean, in cells that narrow towards both tails."""
    if len(table.values) <= CELLS:
        return table
    levels = np.clip(table.cdf(table.values) - table.probabilities / 2, 0, 1)
    cells = (np.arccos(1 - 2 * levels) / np.pi * (CELLS - 1)).astype(int)
    weights: Floats = np.bincount(cells, table.probabilities).astype(float)
    totals = np.bincount(cells, table.probabilities * table.values)
    return Table(totals[weights > 0] / weights[weights > 0], weights[weights > 0])
