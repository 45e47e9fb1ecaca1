"""Costs that grow faster than the miss. Their expectation is convex in the order."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.errors import InputError
from nvpipe.newsvendor.costs import NO_FINITE_ORDER, ConvexCosts
from nvpipe.newsvendor.distribution import Distribution, Table, quantile, typical_miss
from nvpipe.newsvendor.search import TIE, first_true

# A cost function is checked at these multiples of the typical miss.
CHECKED_AT = np.append(0, np.geomspace(1e-3, 10, 60))


class Convex:
    fractile: float | None = None
    has_backup = False

    def __init__(self, demand: Distribution, costs: ConvexCosts) -> None:
        self.demand = demand
        self._stride = typical_miss(demand)
        self._overage = _checked("overage", costs.overage, self._stride)
        self._underage = _checked("underage", costs.underage, self._stride)
        if self._overage(np.array([1e9 * self._stride]))[0] == 0:
            raise InputError(f"The overage is always 0, {NO_FINITE_ORDER}. Give leftovers a cost.")
        self._cost = cache(self._expected_cost)
        if math.isinf(self.cost(max(quantile(demand, 0.5), 0))):
            raise InputError(
                "The expected cost is infinite: the cost of a miss grows faster than demand's "
                "tail thins out. Use a gentler cost or a distribution with a lighter tail."
            )

    def best(self) -> tuple[float, float]:
        if not self.demand.counted:
            best = self._best_real()
            return best, best
        stride = math.ceil(self._stride)
        least = first_true(lambda q: self.cost(q + 1) >= self.cost(q) * (1 - TIE), 0, stride)
        return least, first_true(lambda q: self.cost(q + 1) > self.cost(q) * (1 + TIE), least)

    def payoff(self, quantity: float) -> float:
        return -self.cost(quantity)

    def profit(self, quantity: float) -> None:
        return None

    def cost(self, quantity: float) -> float:
        return self._cost(quantity)

    def value_of_information(self, best: float) -> float:
        return self.cost(best)

    def warnings(self) -> Iterator[str]:
        return iter(())

    def _expected_cost(self, quantity: float) -> float:
        def realised(units: Floats) -> Floats:
            total, short = np.empty(units.shape), units > quantity
            total[short] = self._underage(units[short] - quantity)
            total[~short] = self._overage(quantity - units[~short])
            return total

        cost = self.demand.expect(realised, np.array([quantity]))
        return cost if math.isfinite(cost) else math.inf

    def _best_real(self) -> float:
        from scipy.optimize import minimize_scalar

        centre = max(quantile(self.demand, 0.5), 0)

        def cost_at(strides: float) -> float:
            return self.cost(max(centre + strides * self._stride, 0))

        def reach(direction: int) -> float:
            """Strides from the centre to a point beyond which the cost no longer falls."""
            near, far = 0, direction
            while cost_at(far) < cost_at(near):
                near, far = far, 2 * far
            return max(far, -centre / self._stride)

        found = minimize_scalar(cost_at, bounds=(reach(-1), reach(1)), options={"xatol": 1e-9})
        best = max(centre + float(found.x) * self._stride, 0.0)
        # The search only comes close to a minimum that lies in a corner.
        corners = [0.0]
        if isinstance(self.demand, Table):
            corners.append(float(self.demand.values[np.abs(self.demand.values - best).argmin()]))
        return min([*corners, best], key=self.cost)


def _checked(
    name: str, function: Callable[[float], float], stride: float
) -> Callable[[Floats], Floats]:
    """The function, for arrays, once it has been seen to start at 0, rise and be convex."""
    if not callable(function):
        raise InputError(f"{name} must be a function of the units, such as lambda x: 2 * x.")

    def of_one(units: float) -> float:
        try:
            return float(function(units))
        except OverflowError:
            return math.inf

    def of_many(units: Floats) -> Floats:
        return np.array([of_one(each) for each in units.tolist()], dtype=float)

    misses = stride * CHECKED_AT
    totals = of_many(misses)
    if totals[0] != 0 or np.isnan(totals).any():
        raise InputError(f"The {name} function must give 0 for 0 units, and never NaN.")
    slopes = np.diff(totals) / np.diff(misses)
    if (slopes < 0).any() or (slopes[1:] < slopes[:-1] * (1 - 1e-6)).any():
        raise InputError(
            f"The {name} function must be convex and never fall: each further unit has to cost "
            "at least as much as the one before."
        )
    return of_many
