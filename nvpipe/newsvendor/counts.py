"""Demand that follows a SciPy distribution on the whole numbers."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from nvpipe._arrays import Floats
from nvpipe.errors import InputError
from nvpipe.newsvendor.closed_forms import closed_form
from nvpipe.newsvendor.distribution import Curve, Outcome
from nvpipe.newsvendor.search import TIE, first_true

# Longer sums are taken in blocks, which trades the last few digits for bounded time and memory.
MOST_TERMS = 200_000
# How far to follow a family that can only find P(D <= k) by adding up every term.
FARTHEST_SUM = 2**21
# A tail probability too small to change a sum.
NO_TAIL = 1e-18
# Where a sum over all values stops: above the rounding error of 1 - P(D <= k).
UPPER_TAIL = 1e-14
# A sum has converged if the last stretch of its tail adds less than this share.
NEGLIGIBLE = 1e-4


class Counts:
    """Closed forms where they exist, else sums."""

    counted = True

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen
        mean = float(frozen.mean())
        self.mean = math.inf if math.isnan(mean) else mean
        self._formula = closed_form(frozen, self.mean)
        self._adds_terms = type(frozen.dist)._cdf is stats.rv_discrete._cdf

    def cdf(self, units: Floats | float) -> Floats:
        return np.asarray(self._frozen.cdf(self._within_reach(units)))

    def sf(self, units: Floats | float) -> Floats:
        return np.asarray(self._frozen.sf(self._within_reach(units)))

    def quantiles(self, below: float, above: float) -> tuple[float, float]:
        # SciPy's own inverse cannot see a tie through rounding, and exhausts memory on long tails.
        def reached(units: float, slack: float) -> bool:
            return bool(below * self.sf(units) <= above * self.cdf(units) * slack)

        least = first_true(lambda units: reached(units, 1 + TIE), self._lowest)
        return least, first_true(lambda units: reached(units, 1 - TIE), least)

    def outcome(self, quantity: float) -> Outcome:
        if self._formula is not None:
            return self._formula(quantity)
        values, probabilities = self._terms(quantity)
        sales = float(values @ probabilities + quantity * self.sf(quantity))
        leftover = float((quantity - values) @ probabilities)
        return Outcome(sales, leftover, max(self.mean - sales, 0.0))

    def expect(self, curve: Curve, kinks: Floats, upto: float = np.inf) -> float:
        values, probabilities = self._terms(upto) if upto < np.inf else self._all_terms
        terms = curve(values) * probabilities
        total = float(terms.sum())
        if upto < np.inf or self.sf(values[-1]) == 0:
            return total
        far_out = np.cumsum(probabilities[::-1])[::-1] < 100 * UPPER_TAIL
        return total if terms[far_out].sum() <= NEGLIGIBLE * total else math.inf

    @cached_property
    def _lowest(self) -> float:
        start = float(self._frozen.support()[0])
        if start == -math.inf:
            start = -first_true(lambda depth: bool(self.cdf(-depth) < NO_TAIL), 0)
        return first_true(lambda units: bool(self.cdf(units) >= NO_TAIL), start)

    @cached_property
    def _all_terms(self) -> tuple[Floats, Floats]:
        return self._terms(self.quantiles(1, UPPER_TAIL)[0])

    def _terms(self, upto: float) -> tuple[Floats, Floats]:
        """The values up to a limit, or the centres of blocks of them, with their probabilities."""
        count = np.floor(self._end_of_tail(upto)) - self._lowest + 1
        if count <= MOST_TERMS:
            values = self._lowest + np.arange(max(count, 0), dtype=float)
            return values, self._frozen.pmf(values)
        # Blocks start narrow and widen, as a long tail flattens.
        spacings = [np.linspace(0, count, MOST_TERMS), np.geomspace(1, count, MOST_TERMS)]
        edges = self._lowest + np.unique(np.round(spacings))
        centres = (edges[:-1] + edges[1:] - 1) / 2
        heights = (self._frozen.pmf(np.floor(centres)) + self._frozen.pmf(np.ceil(centres))) / 2
        return centres, heights * np.diff(edges)

    def _end_of_tail(self, upto: float) -> float:
        """A point before `upto` beyond which nothing is left to add, or else `upto`."""
        limit, stride = min(upto, float(self._frozen.support()[1])), 1.0
        while self._lowest + stride < limit and self.sf(self._lowest + stride) > NO_TAIL:
            stride *= 2
        return min(self._lowest + stride, limit)

    def _within_reach(self, units: Floats | float) -> Floats:
        if self._adds_terms and FARTHEST_SUM < np.max(units) < self._frozen.support()[1]:
            raise InputError(
                f"The answer needs this {self._frozen.dist.name} distribution beyond "
                f"{FARTHEST_SUM:,} units, too far to add up. Use a continuous one of like shape."
            )
        return np.asarray(np.floor(units), dtype=float)
