"""How the answer changes with the order, with each cost and with the spread of demand."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import finite, not_negative
from nvpipe.newsvendor.costs import ConvexCosts, Costs, SalvageTier, stated_terms
from nvpipe.newsvendor.distribution import Distribution, Rescaled, Table, quantile
from nvpipe.newsvendor.linear import Problem
from nvpipe.newsvendor.solution import best_orders, pose, quiet_numerics
from nvpipe.newsvendor.stated import as_distribution

# About a screenful.
MOST_ROWS = 21


@dataclass(frozen=True, kw_only=True)
class ProfitRow:
    quantity: float
    expected_profit: float | None
    expected_cost: float
    marginal_gain: float | None
    """What this order earns over one unit fewer. None for an order below 1."""
    stockout_probability: float


@dataclass(frozen=True, kw_only=True)
class SensitivityRow:
    parameter: str
    """The name of a cost, or "spread"."""
    value: float
    """Its changed value. For the spread, a multiple of the stated one."""
    quantity: float | None
    """The best order. None, like the expectations, if the change makes the problem ill-posed."""
    expected_profit: float | None
    expected_cost: float | None


@quiet_numerics()
def profit_table(
    demand: Any,
    costs: Costs | ConvexCosts,
    *,
    quantities: Iterable[float] | None = None,
    salvage_tiers: Sequence[SalvageTier] = (),
) -> list[ProfitRow]:
    """The profit and marginal gain of each quantity.

    Args:
        demand: As for `solve`.
        costs: The economics.
        quantities: The orders to score; by default, a range around the best.
        salvage_tiers: As for `solve`.
    """
    problem = pose(as_distribution(demand), costs, salvage_tiers)
    if quantities is None:
        quantities = sorted({*_likely_values(problem.demand), *best_orders(problem)})
    return [_profit_row(problem, not_negative("quantity", each)) for each in quantities]


@quiet_numerics()
def sensitivity(
    demand: Any,
    costs: Costs | ConvexCosts,
    *,
    change: float = 0.1,
    salvage_tiers: Sequence[SalvageTier] = (),
) -> list[SensitivityRow]:
    """The best order with each stated cost, and then the spread, lower and higher by `change`.

    The spread is changed by stretching demand about its mean, so has no rows if that is infinite.

    Args:
        demand: As for `solve`.
        costs: The economics.
        change: The share by which each is moved.
        salvage_tiers: As for `solve`.
    """
    if not 0 < finite("change", change) < 1:
        raise InputError(f"change must be between 0 and 1, not {change:g}. Write 10% as 0.1.")
    stated = as_distribution(demand)
    pose(stated, costs, salvage_tiers)  # A fault in the problem as stated is an error, not a row.
    factors = (1 - change, 1 + change)

    def row(parameter: str, value: float) -> SensitivityRow:
        quantity = profit = cost = None
        try:
            problem = _changed(stated, costs, salvage_tiers, parameter, value)
            quantity = best_orders(problem)[0]
            profit, cost = problem.profit(quantity), problem.cost(quantity)
        except InputError:
            quantity = None
        return SensitivityRow(
            parameter=parameter,
            value=value,
            quantity=quantity,
            expected_profit=profit,
            expected_cost=cost,
        )

    terms = _terms(costs) | ({"spread": 1.0} if math.isfinite(stated.mean) else {})
    return [
        row(name, float(f"{value * factor:.12g}"))
        for name, value in terms.items()
        if value
        for factor in factors
    ]


def _terms(costs: Costs | ConvexCosts) -> dict[str, float]:
    """What can be changed. A convex cost is changed by a multiplier."""
    return stated_terms(costs) if isinstance(costs, Costs) else {"underage": 1.0, "overage": 1.0}


def _changed(
    demand: Distribution,
    costs: Costs | ConvexCosts,
    tiers: Sequence[SalvageTier],
    parameter: str,
    value: float,
) -> Problem:
    if parameter == "spread":
        stretched = Rescaled(demand, demand.mean * (1 - value), value, counted=demand.counted)
        return pose(stretched, costs, tiers)
    terms = _terms(costs) | {parameter: value}
    if isinstance(costs, Costs):
        return pose(demand, Costs(**terms), tiers)
    scaled = ConvexCosts(
        underage=lambda units: terms["underage"] * costs.underage(units),
        overage=lambda units: terms["overage"] * costs.overage(units),
    )
    return pose(demand, scaled, tiers)


def _profit_row(problem: Problem, quantity: float) -> ProfitRow:
    gain = problem.payoff(quantity) - problem.payoff(quantity - 1) if quantity >= 1 else None
    return ProfitRow(
        quantity=quantity,
        expected_profit=problem.profit(quantity),
        expected_cost=problem.cost(quantity),
        marginal_gain=gain,
        stockout_probability=float(problem.demand.sf(quantity)),
    )


def _likely_values(demand: Distribution) -> list[float]:
    """All the values of a short table, else round numbers across the bulk of demand."""
    if isinstance(demand, Table) and len(demand.values) <= MOST_ROWS:
        return [float(value) for value in demand.values]
    low, high = max(quantile(demand, 0.01), 0), max(quantile(demand, 0.99), 0)
    if low == high:
        return [low]
    finest = max((high - low) / (MOST_ROWS - 1), 1 if demand.counted else 0)
    decade = 10.0 ** math.floor(math.log10(finest))
    step = next(decade * multiple for multiple in (1, 2, 5, 10) if decade * multiple >= finest)
    multiples = range(math.floor(low / step), math.ceil(high / step) + 1)
    return [float(f"{multiple * step:.15g}") for multiple in multiples]
