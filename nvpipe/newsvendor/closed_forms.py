"""Exact expectations for the common families, at location 0 and scale 1."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from scipy import special, stats

from nvpipe.newsvendor.distribution import Outcome

# Beyond this the size-biased lognormal overflows.
LARGEST_MEAN = 1e150

# The partial mean E[D; D <= q] is mean x G(q), where G is the size-biased distribution, whose
# density is x f(x) / mean. For these families it is again a known one.
SIZE_BIASED: dict[type, Callable[..., Any]] = {
    type(stats.uniform): lambda: stats.beta(2, 1),
    type(stats.expon): lambda: stats.gamma(2),
    type(stats.gamma): lambda shape: stats.gamma(shape + 1),
    type(stats.lognorm): lambda sigma: stats.lognorm(sigma, scale=math.exp(sigma**2)),
    type(stats.poisson): lambda mean: stats.poisson(mean, loc=1),
    type(stats.binom): lambda trials, chance: stats.binom(trials - 1, chance, loc=1),
    type(stats.nbinom): lambda size, chance: stats.nbinom(size + 1, chance, loc=1),
}


def closed_form(frozen: Any, mean: float) -> Callable[[float], Outcome] | None:
    """The outcome as a function of the order, if the family has a formula for it."""
    family = type(frozen.dist)
    if family is type(stats.norm):
        return _standard_normal
    if family in SIZE_BIASED and 0 < mean < LARGEST_MEAN:
        return partial(_from_partial_means, frozen, SIZE_BIASED[family](*frozen.args), mean)
    return None


def _standard_normal(z: float) -> Outcome:
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    shortage = max(density - z * float(special.ndtr(-z)), 0.0)
    leftover = max(density + z * float(special.ndtr(z)), 0.0)
    return Outcome(-shortage, leftover, shortage)


def _from_partial_means(frozen: Any, biased: Any, mean: float, quantity: float) -> Outcome:
    met, unmet = float(frozen.cdf(quantity)), float(frozen.sf(quantity))
    mean_below, mean_above = mean * float(biased.cdf(quantity)), mean * float(biased.sf(quantity))
    return Outcome(
        sales=mean_below + quantity * unmet,
        leftover=max(quantity * met - mean_below, 0.0),
        shortage=max(mean_above - quantity * unmet, 0.0),
    )
