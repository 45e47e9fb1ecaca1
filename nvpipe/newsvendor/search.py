"""Searches for the point at which a condition starts to hold."""

from collections.abc import Callable

from nvpipe.errors import InputError

# Relative gap within which two orders count as equally good: above rounding, below real gaps.
TIE = 1e-12
FARTHEST = 1e300


def first_whole(holds: Callable[[float], bool], start: float, step: float = 1) -> float:
    """The smallest whole number from `start` on that satisfies a condition that then stays true."""
    return _first(holds, start, step, lambda low, high: (low + high) // 2)


def first_real(holds: Callable[[float], bool], start: float, step: float) -> float:
    """As `first_whole`, to the precision of a float. `step` is a guess at the distance."""
    return _first(holds, start, step, lambda low, high: (low + high) / 2)


def _first(
    holds: Callable[[float], bool],
    start: float,
    step: float,
    halfway: Callable[[float, float], float],
) -> float:
    low = high = float(start)
    while not holds(high):
        if step > FARTHEST:
            raise InputError("There is no finite best order. Check the cost of a leftover.")
        low, high, step = high, start + step, 2 * step
    while low < (middle := halfway(low, high)) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)
