"""The classic problem, in which every unit too few or too many costs the same."""

import math
from collections.abc import Iterator
from typing import Protocol

from nvpipe.newsvendor.costs import Costs
from nvpipe.newsvendor.distribution import Distribution
from nvpipe.newsvendor.search import TIE


class Problem(Protocol):
    """Demand and economics together. Each variant is one of these."""

    demand: Distribution
    fractile: float | None
    has_backup: bool

    def best(self) -> tuple[float, float]:
        """The least and the greatest of the best orders."""

    def payoff(self, quantity: float) -> float:
        """Expected profit up to a constant, chosen to keep it finite."""

    def profit(self, quantity: float) -> float | None: ...

    def cost(self, quantity: float) -> float: ...

    def value_of_information(self, best: float) -> float: ...

    def warnings(self) -> Iterator[str]: ...


class Linear:
    def __init__(self, demand: Distribution, costs: Costs) -> None:
        self.demand, self.costs = demand, costs
        self.fractile: float | None = costs.fractile
        self.has_backup = costs.backup_cost is not None

    def best(self) -> tuple[float, float]:
        if self.costs.underage <= 0:
            return 0.0, 0.0
        least, greatest = self.demand.quantiles(self.costs.underage, self.costs.overage)
        return feasible(self, least, greatest, whole=self.demand.counted)

    def payoff(self, quantity: float) -> float:
        sales, leftover, _ = self.demand.outcome(quantity)
        return self.costs.underage * sales - self._leftover_cost(quantity, leftover)

    def profit(self, quantity: float) -> float | None:
        margin = self.costs.margin
        if margin is None:
            return None
        sales, leftover, shortage = self.demand.outcome(quantity)
        beyond_margin = _times(self.costs.underage - margin, shortage)
        return margin * sales - self._leftover_cost(quantity, leftover) - beyond_margin + 0.0

    def cost(self, quantity: float) -> float:
        _, leftover, shortage = self.demand.outcome(quantity)
        return _times(self.costs.underage, shortage) + self._leftover_cost(quantity, leftover)

    def value_of_information(self, best: float) -> float:
        # What is not worth stocking would not be stocked with foresight either.
        return self.cost(best) if self.costs.underage > 0 else 0.0

    def warnings(self) -> Iterator[str]:
        costs = self.costs
        if costs.underage <= 0:
            yield f"Order nothing: {self._why_no_underage()}."
        if costs.holding_cost is not None and costs.salvage:
            yield "Leftovers are kept at the holding cost, so the salvage is not used."
        if costs.backup_cost is not None and costs.price is not None:
            if costs.backup_cost > costs.price + costs.penalty:
                yield (
                    "The backup supplier costs more than a lost sale. Unless every customer "
                    "must be served, solve again without it."
                )
            elif costs.penalty:
                yield "The backup supplier fills every shortage, so the penalty is not used."

    def _leftover_cost(self, quantity: float, leftover: float) -> float:
        return self.costs.overage * leftover

    def _why_no_underage(self) -> str:
        costs = self.costs
        if costs.price is None:
            return f"the underage is {costs.underage:g}, so a shortage loses nothing"
        if costs.backup_cost is not None:
            return f"the backup cost ({costs.backup_cost:g}) is not above the cost ({costs.cost:g})"
        income = "price plus penalty" if costs.penalty else "price"
        return (
            f"the {income} ({costs.price + costs.penalty:g}) is not above the cost "
            f"({costs.cost:g}), so no sale can make money"
        )


def feasible(
    problem: Problem, least: float, greatest: float, *, whole: bool
) -> tuple[float, float]:
    """Narrow a range of best orders to those that can be placed. The payoff is concave."""
    least, greatest = max(least, 0.0), max(greatest, 0.0)
    if not whole or not math.isfinite(greatest):
        return least, greatest
    down, up = float(math.floor(greatest)), float(math.ceil(least))
    if up <= down:
        return up, down
    lower, higher = problem.payoff(down), problem.payoff(up)
    if math.isclose(lower, higher, rel_tol=TIE):
        return down, up
    return (down, down) if lower > higher else (up, up)


def _times(rate: float, units: float) -> float:
    """What costs nothing apiece costs nothing in all, even for infinitely many units."""
    return rate * units if rate else 0.0
