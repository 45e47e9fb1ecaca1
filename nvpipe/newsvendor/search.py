"""Searches for the point at which a condition starts to hold."""

import operator
from collections.abc import Callable

from nvpipe.errors import InputError

# Relative gap within which two orders count as equally good: above rounding, below real gaps.
TIE = 1e-12
FARTHEST = 1e300


def first_true(
    holds: Callable[[float], bool], start: float, step: float = 1, *, whole: bool = True
) -> float:
    """The smallest number from `start` on that satisfies a condition that then stays true.

    `step` is a guess at the distance.
    """
    halve = operator.floordiv if whole else operator.truediv
    low = high = float(start)
    while not holds(high):
        if step > FARTHEST:
            raise InputError("There is no finite best order. Check the cost of a leftover.")
        low, high, step = high, start + step, 2 * step
    while low < (middle := halve(low + high, 2)) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)
