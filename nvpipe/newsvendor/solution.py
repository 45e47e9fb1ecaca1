"""Solve one newsvendor problem, and say what to expect of the order."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import not_negative
from nvpipe.newsvendor.convex import Convex
from nvpipe.newsvendor.costs import ConvexCosts, Costs, SalvageTier
from nvpipe.newsvendor.distribution import Distribution
from nvpipe.newsvendor.linear import Linear, Problem
from nvpipe.newsvendor.stated import as_distribution
from nvpipe.newsvendor.tiers import Tiered, salvage_steps

# The chance of negative demand that earns a warning. A normal passes it at sd = 0.39 x mean.
REAL_MASS_BELOW_ZERO = 0.005


@dataclass(frozen=True, kw_only=True)
class Solution:
    """An order and what to expect of it."""

    quantity: float
    """The order that the expectations describe: the best one, unless another was given."""
    best_quantity: float
    """The smallest of the best orders."""
    tied_quantity: float | None
    """If there is a tie, the largest of the best orders. Those in between are as good."""
    fractile: float | None
    """underage / (underage + overage). None with tiers or convex costs, which have no one ratio."""
    expected_profit: float | None
    """None without a price and a cost."""
    expected_cost: float
    """Expected overage plus underage."""
    expected_demand: float
    expected_sales: float
    expected_leftover: float
    expected_lost_sales: float
    expected_backup: float
    """Units bought from the backup supplier. They count as sales."""
    fill_rate: float | None
    """The share of demand that is met. None if negative demand leaves that without meaning."""
    stockout_probability: float
    """The chance that demand exceeds the order."""
    value_of_perfect_information: float
    """What knowing demand before ordering would add to the best order's profit."""
    warnings: tuple[str, ...]


@contextmanager
def quiet_numerics() -> Iterator[None]:
    """Far tails overflow and underflow harmlessly, and SciPy would report each time."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"scipy\.")
        yield


@quiet_numerics()
def solve(
    demand: Any,
    costs: Costs | ConvexCosts,
    *,
    quantity: float | None = None,
    salvage_tiers: Sequence[SalvageTier] = (),
) -> Solution:
    """Find the order with the highest expected profit, or score a given one.

    The best order is never negative, and is whole if demand always is. A distribution that
    reaches below zero is used as it stands, with a warning if that matters.

    Args:
        demand: A table `{units: probability}`, a sample of past demand, a frozen SciPy
            distribution, or a number if demand is certain.
        costs: The economics.
        quantity: An order to score in place of the best.
        salvage_tiers: Outlets that take some leftovers for more than `costs.salvage`.

    Raises:
        InputError: The problem is ill-posed. The message says why.
    """
    if quantity is not None:
        quantity = not_negative("quantity", quantity)
    demand = as_distribution(demand)
    problem = pose(demand, costs, salvage_tiers)
    best, tied = best_orders(problem)
    quantity = best if quantity is None else quantity
    sales, leftover, shortage = demand.outcome(quantity)
    backup = 0.0
    if problem.has_backup:
        sales, backup, shortage = demand.mean, shortage, 0.0
    return Solution(
        quantity=quantity,
        best_quantity=best,
        tied_quantity=tied if tied > best else None,
        fractile=problem.fractile,
        expected_profit=problem.profit(quantity),
        expected_cost=problem.cost(quantity),
        expected_demand=demand.mean,
        expected_sales=sales,
        expected_leftover=leftover,
        expected_lost_sales=shortage,
        expected_backup=backup,
        fill_rate=_fill_rate(sales, shortage, demand.mean),
        stockout_probability=float(demand.sf(quantity)),
        value_of_perfect_information=problem.value_of_information(best),
        warnings=(*problem.warnings(), *_warnings(problem, best)),
    )


def pose(demand: Distribution, costs: Costs | ConvexCosts, tiers: Sequence[SalvageTier]) -> Problem:
    if isinstance(costs, Costs):
        if tiers:
            return Tiered(demand, costs, salvage_steps(tiers, costs))
        return Linear(demand, costs)
    if not isinstance(costs, ConvexCosts):
        raise InputError(f"costs must be such as nvpipe.Costs(price=5, cost=2), not {costs!r}.")
    if tiers:
        raise InputError("With convex costs, put the salvage tiers into the overage function.")
    return Convex(demand, costs)


def best_orders(problem: Problem) -> tuple[float, float]:
    least, greatest = problem.best()
    if not math.isfinite(greatest):
        raise InputError(
            "The best order is too far into the tail to compute. Check the parameters of demand, "
            "and that the overage is not vanishingly small."
        )
    return least, greatest


def _fill_rate(sales: float, lost_sales: float, mean: float) -> float | None:
    if lost_sales == 0:
        return 1.0
    return min(max(sales / mean, 0.0), 1.0) if mean > 0 else None


def _warnings(problem: Problem, best: float) -> Iterator[str]:
    below_zero = float(problem.demand.cdf(-0.5 if problem.demand.counted else -math.ulp(0)))
    if below_zero > REAL_MASS_BELOW_ZERO:
        yield (
            f"This distribution puts {below_zero:.1%} of its probability below zero, which "
            "understates sales and profit. A gamma, lognormal or Poisson cannot be negative."
        )
    if math.isinf(problem.demand.mean):
        yield "This distribution has an infinite mean, so any order leaves an infinite shortage."
    profit = problem.profit(best)
    # At an order of 0, a loss that comes only from negative demand is not a real one.
    if profit is not None and profit < 0 and (best > 0 or _shortage_is_charged(problem)):
        yield (
            f"Even the best order loses money: its expected profit is {profit:,.6g}. "
            "Consider a higher price, or not offering the product."
        )


def _shortage_is_charged(problem: Problem) -> bool:
    return isinstance(problem, Linear) and problem.costs.underage != problem.costs.margin
