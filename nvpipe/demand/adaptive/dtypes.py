"""The per-series records that the parts of the model pass to each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any


def record(*fields: str | tuple[str, int]) -> np.dtype[np.void]:
    """A record of floats; a name with a length is a short array."""
    return np.dtype([(f, "f8") if isinstance(f, str) else (f[0], "f8", f[1]) for f in fields])


# One day's forecast. Level, calendar, recurring and correction add up to the log of the mean.
OUTLOOK = record(
    "started",  # 1 once the series has sold anything
    "gap",  # days since the last day that said something about demand
    "steps",  # the same in periods, which are weeks where sales come once a week
    "grain",  # 1 for counted goods, 0 for weighed
    "floor",
    "lumpiness",  # see `running_facts.FACTS`
    "most_zero",  # the most that chance can do to leave an available day without a sale
    "ceiling",  # the most that is believed of demand on a sold-out day
    "usual_level",
    "level",
    "level_variance",
    "level_sd",  # the mean of the filters', which one unlikely filter cannot dominate
    "calendar",
    "calendar_variance",
    "weekly",  # the weekday's part of the calendar, against an average day
    "feast",  # 1 on a feast, and on the days around one
    "recurring",
    "correction",
    "mean",  # when available
    "dispersion",
    "cv",  # coefficient of variation
    "noise",  # variance of what a day says about the log mean, were that mean known
    "sd",  # standard deviation of the same, with the uncertainty of the mean
    "leaving",  # chance of having become unavailable since that day, and of having come back
    "returning",
    "absent",  # chance of being unavailable
    "gated",  # the same from the weekday and the flags alone, were it in no spell
    "flagged_off",  # chance that it is never sold with one of the flags the other way
)

# What one day's sales say about that forecast.
EVIDENCE = record(
    "seen",  # 1 if the day says anything
    "zero",  # 1 if demand was zero
    "hidden",  # 1 if it sold out at an unknown hour
    "least",  # bounds on demand
    "most",
    "lower",  # the same as errors, on the standard logistic scale
    "upper",
    "below",  # the chance of an error below the lower bound
    "within",  # and between the two
    "likelihood",  # of the day if available, with outliers and rivals
    "available",  # posterior chance of that
    "weight",  # and of the forecast being the right hypothesis
    "shared_weight",  # the same, counting outliers and odd effects, which a group may share
    "residual",  # a typical error between the bounds, in log units
    "score",  # slope of the log likelihood in the log mean
    "information",  # minus its curvature
    # That vanishes far out, where a Newton step on many series at once would leap past them.
    "damped_information",
)

# A hypothesis that the log mean is off by `shift`. A new one arises with chance `hazard`.
RIVAL = record("chance", "shift", "variance", "hazard")
# Each series has these, and then one for each of the day's calendar regressors.
NEW_LEVEL, FORMER_LEVEL, RECURRENCE, FIRST_REGRESSOR = range(4)
