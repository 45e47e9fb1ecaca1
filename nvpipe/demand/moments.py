"""From a forecast to its variance, and from a mean and a variance back to a distribution."""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.forecast import KnotForecast
from nvpipe.demand.adaptive.likelihood import LOGISTIC_UNITS
from nvpipe.demand.adaptive.shape import EDGES
from nvpipe.demand.interface import Forecast

# Equally likely slices. They leave out the far tails, which would swamp a variance.
_SLICES = (np.arange(32) + 0.5) / 32
# The skewness over the coefficient of variation, and its bound: as the adaptive method has them.
SKEW_RATIO, MOST_SKEW = 1.1, 4.5
_BELOW = np.r_[0, 1 / (1 + np.exp(-EDGES[1:-1])), 1]


def variance_of(forecast: Forecast) -> Floats:
    """0 where there is no forecast."""
    return np.asarray(np.nan_to_num(forecast.quantiles(_SLICES), posinf=0).var(axis=1))


def distribution(mean: Floats, variance: Floats, certain: Floats, counted: Bools) -> KnotForecast:
    """A shifted gamma with logistic tails, which is never negative, plus a `certain` amount."""
    sd = np.sqrt(variance)[:, None]
    skew = np.clip(SKEW_RATIO * sd / np.maximum(mean[:, None], 1e-300), 1e-3, MOST_SKEW)
    root = 1 + (EDGES / LOGISTIC_UNITS - skew / 6) * skew / 6
    knots = np.maximum(mean[:, None] + sd * (root**3 - 1) * 2 / skew, 0)
    # Cutting off at 0 and the heavy tails move the mean a little.
    found = ((knots[:, 1:] + knots[:, :-1]) / 2 * np.diff(_BELOW)).sum(axis=1)
    knots *= np.divide(mean, found, out=np.ones_like(mean), where=found > 0)[:, None]
    knots = np.c_[0 * mean, (knots + certain[:, None]).round(9)]
    return KnotForecast(knots, np.tile(np.r_[0, _BELOW], (len(mean), 1)), counted)
