"""The public calls for one series of sales: `estimate_quantile` and `fit`."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.families import FAMILIES
from nvpipe.demand.fitting import MAX_COUNT, Fitter
from nvpipe.demand.interval import quantile_interval
from nvpipe.demand.kaplan_meier import KaplanMeier
from nvpipe.demand.samples import Samples
from nvpipe.errors import InputError

_FIT_TOLERANCE = 1e-8


@dataclass(frozen=True)
class QuantileEstimate:
    """A quantile of demand and its distribution-free interval."""

    estimate: float | None
    """None when sell-outs hide the quantile."""
    low: float
    """0 when the data give no lower bound."""
    high: float
    """`math.inf` when the data give no upper bound."""
    fractile: float
    confidence: float
    days_used: int
    days_sold_out: int

    def __str__(self) -> str:
        estimate = "hidden by sell-outs" if self.estimate is None else f"{self.estimate:.10g}"
        high = "no upper bound" if math.isinf(self.high) else f"{self.high:.10g}"
        return (
            f"{self.fractile:g} quantile: {estimate} "
            f"({100 * self.confidence:g}% interval: {self.low:.10g} to {high}; "
            f"{self.days_sold_out} of {self.days_used} days sold out)"
        )


@dataclass(frozen=True, repr=False)
class Fit:
    """A distribution of demand, fitted by censored maximum likelihood."""

    family: str
    distribution: Any
    """A frozen `scipy.stats` distribution."""
    parameters: dict[str, float]
    """Its arguments, under SciPy's names."""
    log_likelihood: float
    aic: float
    days_used: int
    days_sold_out: int

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return (
            f"Fit({self.family}({parameters}), log_likelihood={self.log_likelihood:.6g}, "
            f"aic={self.aic:.6g}, days_used={self.days_used}, days_sold_out={self.days_sold_out})"
        )


def estimate_quantile(
    sales: ArrayLike,
    fractile: float,
    *,
    sold_out: ArrayLike | None = None,
    confidence: float = 0.95,
) -> QuantileEstimate:
    """The Kaplan-Meier quantile of demand, with a distribution-free interval.

    The estimate is the smallest sales whose estimated share of days is `fractile` or more. It is
    None when sell-outs keep that share from being reached. The interval assumes exchangeable days,
    and stock chosen without knowing that day's demand.

    Args:
        sales: One number per day, as a list, an array, or a pandas or polars series.
        fractile: Which quantile, above 0 and below 1.
        sold_out: Marks, by position, the days on which demand was at least the sales.
        confidence: The level of the interval.

    >>> print(estimate_quantile(range(1, 101), 0.75))
    0.75 quantile: 75 (95% interval: 66 to 84; 0 of 100 days sold out)
    """
    units, flags = _checked_days(sales, sold_out)
    fractile = _checked_share("fractile", fractile)
    confidence = _checked_share("confidence", confidence)
    samples = Samples.from_days(units[None], flags[None])
    fractiles = np.array([fractile])
    curve = KaplanMeier.of(samples, np.array([False]))
    low, high = quantile_interval(samples, fractiles, confidence)
    return QuantileEstimate(
        estimate=None if curve.hides(fractiles)[0] else float(curve.quantile(fractiles)[0]),
        low=float(low[0]),
        high=float(high[0]),
        fractile=fractile,
        confidence=confidence,
        days_used=len(units),
        days_sold_out=int(flags.sum()),
    )


def fit(sales: ArrayLike, family: str = "parametric", *, sold_out: ArrayLike | None = None) -> Fit:
    """Fit a distribution of demand by maximum likelihood; a sell-out adds P(demand >= sales).

    Lognormal, gamma and exponential start at 0. Counts that vary no more than Poisson's get that
    limit of negbin, and the result's `family` says so.

    "parametric" picks the best family. To compare like with like it scores whole-number sales by
    the mass of their unit cell, so its figures can differ from those of the family when named.

    Args:
        sales: As for `estimate_quantile`.
        family: normal, lognormal, gamma, exponential, uniform, poisson, negbin or parametric.
        sold_out: As for `estimate_quantile`.

    Raises:
        InputError: The likelihood has no maximum, as when every day sold out.

    >>> fit([3, 5, 4, 8], "poisson").distribution.mean().round(6).item()
    5.0
    """
    from scipy import stats

    units, flags = _checked_days(sales, sold_out)
    whole = np.abs(units - np.rint(units)) <= 1e-9 * np.minimum(units, 1)
    _check_fittable(family, units, flags, whole)
    counted = np.array([whole.all()])
    samples = Samples.from_days((np.rint(units) if counted[0] else units)[None], flags[None])
    fitter = Fitter(
        KaplanMeier.of(samples, counted),
        counted,
        comparable=family == "parametric",
        tolerance=_FIT_TOLERANCE,
    )
    candidates, choice = fitter.best(family)
    if choice[0] < 0:
        cause = "the fit does not converge" if fitter.varied[0] else "the sales show no spread"
        raise InputError(f"Cannot fit {family}: {cause}. Give more days, or use estimate_quantile.")
    chosen = candidates[choice[0]]
    name, arguments = chosen.family.scipy_form()
    parameters = {argument: float(values[0]) for argument, values in arguments.items()}
    log_likelihood = float(chosen.log_likelihood[0])
    return Fit(
        family=chosen.family.name,
        distribution=getattr(stats, name)(**parameters),
        parameters=parameters,
        log_likelihood=log_likelihood,
        aic=2 * chosen.family.parameters - 2 * log_likelihood,
        days_used=len(units),
        days_sold_out=int(flags.sum()),
    )


def _check_fittable(family: str, units: Floats, sold_out: Bools, whole: Bools) -> None:
    names = (*sorted(FAMILIES), "parametric")
    if not isinstance(family, str) or family not in names:
        raise InputError(f"There is no family {family!r}. Use one of: {', '.join(names)}.")
    if sold_out.all():
        raise InputError(
            f"Cannot fit {family}: every day sold out, so demand has no upper limit in these "
            "data. Add days with stock left over, or use estimate_quantile for a lower bound."
        )
    if family in ("lognormal", "gamma") and (units[~sold_out] == 0).any():
        raise InputError(
            f"Cannot fit {family}: it is never 0, but some days sold nothing. "
            "Use 'parametric', or a family that allows zeros: negbin, poisson, exponential, normal."
        )
    if family in FAMILIES and FAMILIES[family].counts:
        _refuse(
            "sales",
            units,
            ~whole | (units > MAX_COUNT),
            f"whole numbers up to {MAX_COUNT:g} for {family}",
            "Use a continuous family, such as gamma.",
        )


def _checked_days(sales: ArrayLike, sold_out: ArrayLike | None) -> tuple[Floats, Bools]:
    units = _numbers("sales", sales, "numbers")
    if not len(units):
        raise InputError("sales is empty. Give at least one day.")
    _refuse("sales", units, ~np.isfinite(units), "known and finite", "Leave such days out.")
    _refuse("sales", units, units < 0, "0 or more", "Leave out returns, or net them off.")
    if sold_out is None:
        return units, np.zeros(len(units), np.bool_)
    flags = _numbers("sold_out", sold_out, "true or false values")
    if len(flags) != len(units):
        raise InputError(
            f"sold_out has {len(flags)} values and sales has {len(units)}. Give one flag per day."
        )
    wrong = (flags != 0) & (flags != 1)
    _refuse("sold_out", flags, wrong, "true or false", "From stock levels, pass sales >= stock.")
    return units, flags == 1


def _numbers(name: str, values: ArrayLike, contents: str) -> Floats:
    """A flat array, with NaN for what is missing."""
    problem = InputError(f"{name} must be a flat list, array or series of {contents}, one per day.")
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    try:
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "biufO":
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise problem from error
    raise problem


def _refuse(name: str, values: Floats, wrong: Bools, rule: str, remedy: str) -> None:
    if wrong.any():
        position = int(wrong.argmax())
        found = "missing" if np.isnan(values[position]) else f"{values[position]:.10g}"
        raise InputError(f"{name} must be {rule}, but position {position} is {found}. {remedy}")


def _checked_share(name: str, value: object) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"{name} must be above 0 and below 1, such as 0.9, not {value!r}.")
    return float(value)
