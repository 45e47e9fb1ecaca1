"""Incomplete gamma and beta functions for compiled loops.

Numba cannot cache code that calls SciPy's. Formula numbers are those of the NIST Digital
Library of Mathematical Functions (DLMF).
"""

import math

from nvpipe.demand import compiled

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

_PRECISION = 1e-11
_MAX_TERMS = 20_000
# From this shape on the series is slow, and one term of the uniform expansion is good to 1e-8.
_HUGE_SHAPE = 1e5
_ABOVE_MINUS_ONE = -1 + 2e-16


@compiled.kernel
def normal_tails(z: float) -> tuple[float, float]:
    """P(Z < z) and P(Z > z), the smaller one at full precision."""
    smaller = 0.5 * math.erfc(abs(z) * math.sqrt(0.5))
    return (smaller, 1 - smaller) if z < 0 else (1 - smaller, smaller)


@compiled.inner
def _stirling_error(x: float) -> float:
    """What Stirling's formula misses of log Gamma(x) (5.11.1)."""
    if x < 12:
        return math.lgamma(x) - (x - 0.5) * math.log(x) + x - LOG_ROOT_TWO_PI
    step = 1 / x
    square = step * step
    return step * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680))))


@compiled.kernel
def log_gamma_peak(shape: float) -> float:
    """The value of `log_gamma_kernel` at x = shape."""
    return 0.5 * math.log(shape) - LOG_ROOT_TWO_PI - _stirling_error(shape)


@compiled.kernel
def log_gamma_kernel(shape: float, x: float, peak: float) -> float:
    """log(x^shape e^-x / Gamma(shape)), in a form that does not cancel for large shapes."""
    ratio = x / shape
    return peak + shape * (math.log(ratio) - (ratio - 1))


@compiled.kernel
def log_beta_kernel(a: float, b: float, x: float, rest: float, peak: float) -> float:
    """log(x^a rest^b / B(a, b)) likewise, for rest = 1 - x and the gamma peak of b."""
    gap = x * b - rest * a
    return (
        a * math.log1p(max(gap / a, _ABOVE_MINUS_ONE))
        + b * math.log1p(max(-gap / b, _ABOVE_MINUS_ONE))
        + 0.5 * math.log(a / (a + b))
        + (_stirling_error(a + b) - _stirling_error(a))
        + peak
    )


@compiled.inner
def _huge_gamma_tails(shape: float, x: float, kernel: float) -> tuple[float, float]:
    """Temme's uniform expansion (8.12), which keeps its relative precision far out."""
    excess = x / shape - 1
    eta = math.copysign(math.sqrt(2 * max(excess - math.log1p(excess), 0.0)), excess)
    coefficient = eta / 12 - 1 / 3 if abs(eta) < 1e-3 else 1 / excess - 1 / eta
    below, above = normal_tails(eta * math.sqrt(shape))
    return below - coefficient * kernel / shape, above + coefficient * kernel / shape


@compiled.kernel
def gamma_tails(shape: float, x: float, kernel: float) -> tuple[float, float]:
    """P(X < x) and P(X > x) for a gamma variable, given its kernel at x."""
    if shape > _HUGE_SHAPE:
        return _huge_gamma_tails(shape, x, kernel)
    # The series (8.7.1) is the quicker, and serves until the upper tail gets small.
    if x < shape + 1 or (x < shape + 2 * math.sqrt(shape) + 1 and shape > 1):
        term = total = 1 / shape
        for index in range(1, _MAX_TERMS):
            term *= x / (shape + index)
            total += term
            if term < _PRECISION * total:
                break
        return kernel * total, 1 - kernel * total
    # Legendre's continued fraction (8.9.2), summed by Steed's method.
    denominator = x + 1 - shape
    ratio = term = total = 1 / denominator
    for index in range(1, _MAX_TERMS):
        denominator += 2
        ratio = 1 / (denominator + index * (shape - index) * ratio)
        term *= denominator * ratio - 1
        total += term
        if not abs(term) > _PRECISION * total:
            break
    return 1 - kernel * total, kernel * total


@compiled.kernel
def beta_tails(a: float, b: float, x: float, rest: float, kernel: float) -> tuple[float, float]:
    """P(X < x) and P(X > x) for a beta variable, given rest = 1 - x and its kernel at x."""
    mirrored = x * (a + b + 2) > a + 1
    if mirrored:
        a, b, x = b, a, rest
    # The continued fraction 8.17.22, two terms a turn, by the recurrence of its convergents.
    top_before, bottom_before, fraction = 0.0, 1.0, 1.0
    for index in range(_MAX_TERMS):
        base = a + 2 * index
        odd = -(a + index) * (a + b + index) * x / (base * (base + 1))
        even = (index + 1) * (b - index - 1) * x / ((base + 1) * (base + 2))
        top, bottom = fraction + odd * top_before, 1 + odd * bottom_before
        scale = 1 / (bottom + even)
        previous, fraction = fraction, (top + even * fraction) * scale
        top_before, bottom_before = top * scale, bottom * scale
        if not abs(fraction - previous) > _PRECISION * abs(fraction):
            break
    tail = kernel * fraction / a
    return (1 - tail, tail) if mirrored else (tail, 1 - tail)
