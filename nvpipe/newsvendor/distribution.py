"""What the solvers need to know about demand, and the kinds of it that need no SciPy."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.newsvendor.search import TIE

Curve = Callable[[Floats], Floats]


class Outcome(NamedTuple):
    """Expected units for one order: min(D, Q), (Q - D)+ and (D - Q)+."""

    sales: float
    leftover: float
    shortage: float


class Distribution(Protocol):
    mean: float
    """May be infinite."""
    counted: bool
    """Whether orders must be whole numbers."""

    def cdf(self, units: Floats | float) -> Floats:
        """P(D <= units)."""

    def sf(self, units: Floats | float) -> Floats:
        """P(D > units), accurate where it is small."""

    def quantiles(self, below: float, above: float) -> tuple[float, float]:
        """The least and greatest value that split the probability in the ratio below : above.

        Odds keep their precision in both tails, which a fractile near 1 does not.
        """

    def outcome(self, quantity: float) -> Outcome: ...

    def expect(self, curve: Curve, kinks: Floats, upto: float = np.inf) -> float:
        """E[curve(D)], for a curve that bends at `kinks` and is 0 above `upto`."""


def quantile(demand: Distribution, level: float) -> float:
    return demand.quantiles(level, 1 - level)[0]


def typical_miss(demand: Distribution) -> float:
    """A length on the scale of demand's spread, never 0, by which to size steps."""
    low, high = quantile(demand, 0.1), quantile(demand, 0.9)
    return high - low or abs(high) or 1.0


class Table:
    """Finitely many values, each with a weight in proportion to its probability."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self.values, position = np.unique(values[weights > 0], return_inverse=True)
        merged = np.bincount(position, weights[weights > 0])
        total = merged.sum()
        self.probabilities = merged / total
        # Entry i is the probability of the first i values, and of all the others.
        self._below = np.concatenate([[0], np.cumsum(merged[:-1]) / total, [1]])
        self._above = np.append(np.cumsum(merged[::-1])[::-1] / total, 0)
        self.mean = float(self.values @ self.probabilities)
        self.counted = bool(np.all(self.values % 1 == 0))

    @classmethod
    def certain(cls, value: float) -> "Table":
        return cls(np.array([value], dtype=float), np.ones(1))

    def cdf(self, units: Floats | float) -> Floats:
        return np.asarray(self._below[np.searchsorted(self.values, units, side="right")])

    def sf(self, units: Floats | float) -> Floats:
        return np.asarray(self._above[np.searchsorted(self.values, units, side="right")])

    def quantiles(self, below: float, above: float) -> tuple[float, float]:
        gain, loss = below * self._above[1:], above * self._below[1:]
        least = np.argmax(gain <= loss * (1 + TIE))
        greatest = np.argmax(gain < loss * (1 - TIE))
        return float(self.values[least]), float(self.values[greatest])

    def outcome(self, quantity: float) -> Outcome:
        sales = np.minimum(self.values, quantity)
        parts = (sales, quantity - sales, self.values - sales)
        return Outcome(*(float(part @ self.probabilities) for part in parts))

    def expect(self, curve: Curve, kinks: Floats, upto: float = np.inf) -> float:
        return float(curve(self.values) @ self.probabilities)


class Rescaled:
    """shift + scale x another distribution, which can then keep to numbers of a handy size."""

    def __init__(self, base: Distribution, shift: float, scale: float, *, counted: bool) -> None:
        self._base, self._shift, self._scale = base, shift, scale
        self.mean = shift + scale * base.mean
        self.counted = counted

    def cdf(self, units: Floats | float) -> Floats:
        return self._base.cdf(self._to_base(units))

    def sf(self, units: Floats | float) -> Floats:
        return self._base.sf(self._to_base(units))

    def quantiles(self, below: float, above: float) -> tuple[float, float]:
        least, greatest = self._base.quantiles(below, above)
        return self._shift + self._scale * least, self._shift + self._scale * greatest

    def outcome(self, quantity: float) -> Outcome:
        sales, leftover, shortage = self._base.outcome(float(self._to_base(quantity)))
        if leftover == 0:
            return Outcome(quantity, 0.0, self._scale * shortage)
        return Outcome(
            self._shift + self._scale * sales, self._scale * leftover, self._scale * shortage
        )

    def expect(self, curve: Curve, kinks: Floats, upto: float = np.inf) -> float:
        return self._base.expect(
            lambda units: curve(self._shift + self._scale * units),
            self._to_base(kinks),
            float(self._to_base(upto)),
        )

    def _to_base(self, units: Floats | float) -> Floats:
        standard = (np.asarray(units) - self._shift) / self._scale
        # (2 + 0.3) - 0.3 falls short of 2, and would miss the probability that sits there.
        return np.asarray(np.round(standard, 9) if self._base.counted else standard)
