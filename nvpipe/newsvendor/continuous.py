"""Demand that follows a continuous SciPy distribution."""

import math
from typing import Any

import numpy as np
from scipy.integrate import cubature

from nvpipe._arrays import Floats
from nvpipe.errors import InputError
from nvpipe.newsvendor.closed_forms import closed_form
from nvpipe.newsvendor.distribution import Curve, Outcome
from nvpipe.newsvendor.search import TIE

ACCURACY = 1e-10
# Bounds the time spent on a distribution with very many corners, such as a fine histogram.
MOST_SUBDIVISIONS = 200
# Tail probabilities at which integrals are cut into pieces, so that no part is overlooked.
TAILS = np.array([0.5, 0.25, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9])
# Convex costs can draw most of their expectation from much further out.
DEEP_TAILS = np.array([1e-12, 1e-15, 1e-25, 1e-50, 1e-100])
# An integral has converged if the end of its tail still adds less than this share.
NEGLIGIBLE = 1e-6


class Continuous:
    """Closed forms where they exist, else adaptive quadrature."""

    counted = False

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen
        self.mean = float(frozen.mean())
        self._formula = closed_form(frozen, self.mean)
        if self._formula is None:
            self._median = float(frozen.median())
            self._knots = self._place_knots()
            self.mean = self._checked_mean()

    def cdf(self, units: Floats | float) -> Floats:
        return np.asarray(self._frozen.cdf(units))

    def sf(self, units: Floats | float) -> Floats:
        return np.asarray(self._frozen.sf(units))

    def quantiles(self, below: float, above: float) -> tuple[float, float]:
        tail = min(below, above) / (below + above)
        inverse = self._frozen.ppf if below <= above else self._frozen.isf
        least, value, greatest = np.sort(inverse(tail * np.array([1 - TIE, 1, 1 + TIE])))
        halfway = (least + greatest) / 2
        in_gap = not math.isclose(least, greatest) and self._frozen.pdf(halfway) == 0
        return (float(least), float(greatest)) if in_gap else (float(value), float(value))

    def outcome(self, quantity: float) -> Outcome:
        if self._formula is not None:
            return self._formula(quantity)
        # Each side of the median integrates its own small tail, so nothing large cancels.
        pivot = min(quantity, self._median)
        below = _integrate(self.cdf, _between(self._knots, self._knots[0], pivot))
        above = _integrate(self.sf, _between(self._knots, pivot, min(quantity, self._knots[-1])))
        sales = pivot - below + above
        return Outcome(sales, quantity - pivot - above + below, max(self.mean - sales, 0.0))

    def expect(self, curve: Curve, kinks: Floats, upto: float = np.inf) -> float:
        lower, lower_rest = _expect_half(curve, self._frozen.ppf, self.cdf(kinks))
        upper, upper_rest = _expect_half(curve, self._frozen.isf, self.sf(kinks))
        total = lower + upper
        return total if lower_rest + upper_rest <= NEGLIGIBLE * abs(total) else math.inf

    def _place_knots(self) -> Floats:
        """Quantiles, then ever longer strides out to where the probability ends."""
        inner = np.concatenate([self._frozen.ppf(TAILS), self._frozen.isf(TAILS)])
        inner = inner[np.isfinite(inner)]
        lowest, highest = self._frozen.support()
        strides = np.ptp(inner) * 4.0 ** np.arange(-4, 100)
        down = _while_falling(self.cdf, inner.min() - strides) if lowest == -np.inf else [lowest]
        up = _while_falling(self.sf, inner.max() + strides) if highest == np.inf else [highest]
        return np.unique(np.concatenate([down, inner, up]))

    def _diverges(self, inverse: Curve) -> bool:
        """Whether a tail falls no faster than 1 / x, and so has no finite mean."""
        near, far = np.abs(inverse(TAILS[-2:]) - self._median) * TAILS[-2:]
        return bool(far >= 0.99 * near > 0)

    def _checked_mean(self) -> float:
        """SciPy's mean may be NaN though finite, or a formula's value outside its range."""
        if self._diverges(self._frozen.ppf):
            raise InputError(
                "This distribution has so much weight far below zero that the expected leftover "
                "is infinite. Use one that stops at zero."
            )
        if not self._diverges(self._frozen.isf):
            return self.mean if math.isfinite(self.mean) else self._integrated_mean()
        at_least = self.outcome(float(self._frozen.isf(TAILS[-1]))).sales
        return self.mean if self.mean >= at_least else math.inf

    def _integrated_mean(self) -> float:
        return self.outcome(float(self._knots[-1])).sales


def _while_falling(tail: Curve, points: Floats) -> Floats:
    """The points up to where a tail's probability ends or drowns in rounding error."""
    previous = math.inf
    for count, point in enumerate(points):
        probability = float(tail(point))
        if not 0 <= probability < previous:
            return points[:count]
        previous = probability
    return points


def _between(knots: Floats, start: float, stop: float) -> Floats:
    if stop <= start:
        return np.empty(0)
    return np.concatenate([[start], knots[(knots > start) & (knots < stop)], [stop]])


def _integrate(curve: Curve, knots: Floats) -> float:
    """Integrate across the knots, with all the pieces laid over [0, 1] to share each call."""
    if len(knots) < 2:
        return 0.0
    starts, widths = knots[:-1], np.diff(knots)
    result = cubature(
        lambda share: curve(starts + share * widths) @ widths,
        [0],
        [1],
        rtol=ACCURACY,
        max_subdivisions=MOST_SUBDIVISIONS,
    )
    return float(result.estimate)


def _expect_half(curve: Curve, inverse: Curve, kink_tails: Floats) -> tuple[float, float]:
    """Half of E[curve(D)], over the log of the tail probability, and the integrand at its end."""

    def integrand(log_tail: Floats) -> Floats:
        tail = np.exp(log_tail)
        return curve(inverse(tail)) * tail

    tails = np.concatenate([TAILS, DEEP_TAILS])
    deepest = tails[np.isfinite(inverse(tails))].min()
    cuts = np.unique(np.concatenate([tails, kink_tails]))
    knots = np.log(_between(cuts, deepest, 0.5))
    return _integrate(integrand, knots), abs(float(integrand(knots[:1])[0]))
