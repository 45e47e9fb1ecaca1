"""The per-series records that the parts of the model pass to each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any


def record(*fields: str | tuple[str, int]) -> np.dtype[np.void]:
    """A record of floats; a name with a length is a short array."""
    return np.dtype(
        [
            (field, "f8") if isinstance(field, str) else (field[0], "f8", field[1])
            for field in fields
        ]
    )


# One day's forecast. Level, calendar and correction add up to the log of the mean.
OUTLOOK = record(
    "started",  # 1 once the series has sold anything
    "gap",  # days since the last day that said something about demand
    "grain",  # 1 for counted goods, 0 for weighed
    "floor",  # demand below this shows as zero
    "ceiling",  # the most that is believed of demand on a sold-out day
    "reopened",  # 1 after a closure on a weekday that is usually open
    "usual_level",
    "level",
    "level_variance",
    "level_doubt",  # a typical standard deviation, which one unlikely filter cannot dominate
    "jumping",  # days in a row far above the forecast, or minus those far below
    "calendar",
    "calendar_variance",
    "weekly",  # the weekday's part of the calendar, against an average day
    "correction",
    "mean",  # when on the shelf
    "spread",  # standard deviation over mean
    "skew",
    "noise",  # variance of what a day says about the log mean, were that mean known
    "width",  # standard deviation of the same, with the uncertainty of the mean
    "absent",  # chance of being off the shelf
)

# What one day's sales say about that forecast.
EVIDENCE = record(
    "seen",  # 1 if the day says anything
    "zero",  # 1 if demand was zero
    "hidden",  # 1 if the day gives demand no upper bound
    "lower",  # bounds on the error, on the standard logistic scale
    "upper",
    "below",  # the chance of an error below each bound
    "within",
    "weight",  # chance that the series was on the shelf
    "miss",  # a typical error between the bounds, in log units
    "score",  # slope of the log likelihood in the log mean
    "information",  # minus its curvature
    # The curvature vanishes far out, where a Newton step on many series at once would leap past
    # them. This one is raised enough to stop short.
    "stiffness",
    "noise_score",  # the same three for the log of the noise's standard deviation
    "noise_information",
    "noise_stiffness",
)
