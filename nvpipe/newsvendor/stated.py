"""Check demand as a user states it, and turn it into a Distribution."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import finite, not_negative
from nvpipe.newsvendor.distribution import Distribution, Rescaled, Table

# Lets single-precision and six-decimal tables through, and no misprint.
SUM_TOLERANCE = 2e-6


def as_distribution(stated: Any, name: str = "demand") -> Distribution:
    """Read a number, a table, a sample or a SciPy distribution. Messages call it `name`."""
    if isinstance(stated, Mapping):
        return _from_table(stated, name)
    if isinstance(stated, Real):
        return Table.certain(not_negative(name, stated))
    if hasattr(stated, "ppf"):
        return _from_scipy(stated, name)
    return _from_sample(stated, name)


def _from_table(table: Mapping[Any, Any], name: str) -> Table:
    values = [not_negative(f"Each value of {name}", value) for value in table]
    chances = [not_negative(f"The probability of {value}", table[value]) for value in table]
    total = math.fsum(chances)
    if abs(total - 1) > SUM_TOLERANCE:
        raise InputError(
            f"The probabilities of {name} sum to {total:.10g}, not 1. Look for a missing or "
            "mistyped entry: rescaling the table could change the answer."
        )
    return Table(np.array(values), np.array(chances))


def _from_sample(sample: Any, name: str) -> Table:
    try:
        values = np.asarray(list(sample) if isinstance(sample, Iterator) else sample, dtype=float)
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim != 1:
        raise InputError(
            f"{name} must be a table of probabilities such as {{10: 0.4, 11: 0.6}}, a list of "
            f"observations, or a frozen SciPy distribution such as scipy.stats.norm(100, 20), "
            f"not {reprlib.repr(sample)}."
        )
    if not values.size:
        raise InputError(f"The sample of {name} is empty. Give at least one observation.")
    unusable = values[~np.isfinite(values) | (values < 0)]
    if unusable.size:
        raise InputError(
            f"The sample of {name} contains {unusable[0]:g}. "
            "Remove or correct the values that are missing (NaN), infinite or negative."
        )
    if hasattr(sample, "to_dict") and values.max() < 1 and math.isclose(values.sum(), 1):
        raise InputError(
            f"The series given as {name} sums to 1. Pass series.to_dict() if it is a table of "
            "probabilities, or series.to_list() if it is a sample."
        )
    return Table(values, np.ones(values.size))


def _from_scipy(stated: Any, name: str) -> Distribution:
    # Tables and samples do not wait for SciPy to load.
    from nvpipe.newsvendor.continuous import Continuous
    from nvpipe.newsvendor.counts import Counts

    family = getattr(stated, "dist", stated)
    shapes, shift, scale = _parameters(stated, family, name)
    if hasattr(family, "xk"):
        return _from_table(dict(zip(family.xk + shift, family.pk, strict=True)), name)
    standard = family(*shapes)
    if scale < 0 or np.isnan(standard.support()[0]):
        raise InputError(
            f"The parameters of {name} are outside the range of the {family.name} distribution. "
            "Check their order, and that the scale is not negative."
        )
    if scale == 0:
        return Table.certain(not_negative(name, shift))
    base = Counts(standard) if hasattr(family, "pmf") else Continuous(standard)
    return Rescaled(base, shift, scale, counted=base.counted and shift.is_integer())


def _parameters(stated: Any, family: Any, name: str) -> tuple[list[Any], float, float]:
    """The shapes, location and scale, however they were passed to SciPy."""
    if not hasattr(family, "shapes"):
        raise InputError(f"{name} must be a scipy.stats distribution, not {reprlib.repr(stated)}.")
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], getattr(stated, "args", ()), strict=False))
    given |= getattr(stated, "kwds", {})
    if missing := [shape for shape in shapes if shape not in given]:
        raise InputError(
            f"Give the distribution of {name} its parameters: {family.name}({', '.join(missing)})."
        )
    if np.ndim(family.support(**given)[0]):
        raise InputError(f"{name} has arrays as parameters. Solve one distribution at a time.")
    # A continuous family may take an infinite shape, as the end of a truncation.
    unusable = (lambda value: ~np.isfinite(value)) if hasattr(family, "pmf") else np.isnan
    for parameter in shapes:
        if unusable(given[parameter]).any():
            raise InputError(f"The parameter {parameter} of {name} must be a finite number.")
    return (
        [given[shape] for shape in shapes],
        finite(f"The location of {name}", given.get("loc", 0)),
        finite(f"The scale of {name}", given.get("scale", 1)),
    )
