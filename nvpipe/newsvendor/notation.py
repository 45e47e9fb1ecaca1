"""Distributions written as text, such as `normal:100,20` or `table:1=0.4,2=0.6`."""

import math
import re
from collections.abc import Callable
from typing import Any

from nvpipe.errors import InputError
from nvpipe.newsvendor.checks import not_negative, positive, probability, whole

EXAMPLES = "normal:100,20 or table:10=0.4,11=0.6 or sample:12,9,14"


def _scipy(family: str, *shapes: float, **placement: float) -> Any:
    from scipy import stats

    return getattr(stats, family)(*shapes, **placement)


def _lognormal(mean: float, sd: float) -> Any:
    inflation = math.hypot(1, sd / mean)
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    return _scipy("lognorm", sigma, scale=mean / inflation) if sd else mean


def _gamma(mean: float, sd: float) -> Any:
    return _scipy("gamma", (mean / sd) ** 2, scale=sd**2 / mean) if sd else mean


def _uniform(low: float, high: float) -> Any:
    if high < low:
        raise InputError(f"A uniform's low ({low:g}) is above its high ({high:g}). Swap them.")
    return _scipy("uniform", loc=low, scale=high - low)


def _negbin(mean: float, sd: float) -> Any:
    if sd**2 <= mean:
        raise InputError(
            f"A negbin's sd must be above the square root of its mean ({math.sqrt(mean):g}), "
            f"not {sd:g}. For less spread use poisson or binomial."
        )
    return _scipy("nbinom", mean**2 / (sd**2 - mean), mean / sd**2)


# Each family's forms, by their parameters. Numbers without names are read as the first.
FAMILIES: dict[str, dict[tuple[str, ...], Callable[..., Any]]] = {
    "normal": {("mean", "sd"): lambda mean, sd: _scipy("norm", loc=mean, scale=sd)},
    "lognormal": {
        ("mean", "sd"): lambda mean, sd: _lognormal(positive("mean", mean), sd),
        ("median", "sigma"): lambda median, sigma: _scipy("lognorm", sigma, scale=median),
    },
    "gamma": {
        ("mean", "sd"): lambda mean, sd: _gamma(positive("mean", mean), sd),
        ("shape", "scale"): lambda shape, scale: _scipy("gamma", shape, scale=scale),
    },
    "exponential": {("mean",): lambda mean: _scipy("expon", scale=mean)},
    "uniform": {("low", "high"): _uniform},
    "poisson": {("mean",): lambda mean: _scipy("poisson", mean)},
    "negbin": {("mean", "sd"): lambda mean, sd: _negbin(positive("mean", mean), sd)},
    "binomial": {("n", "p"): lambda n, p: _scipy("binom", whole("n", n), probability("p", p))},
}


def parse_distribution(text: str) -> Any:
    """Turn text into what `solve` takes: a number, a table, a sample or a SciPy distribution."""
    match = re.fullmatch(r"\s*([a-z]+)\s*(?::(.*)|\((.*)\)\s*)?", text.lower(), re.DOTALL)
    if match is None:
        return parse_number(text, f"Write a distribution like {EXAMPLES}.")
    kind, items = match[1], re.sub(r"\s*=\s*", "=", match[2] or match[3] or "")
    entries = items.replace(",", " ").split()
    if kind == "sample":
        return [parse_number(entry, "Write a sample like sample:12,9,14.") for entry in entries]
    if kind == "table":
        return _table(entries)
    if kind not in FAMILIES:
        raise InputError(
            f"There is no distribution {kind!r}. Choose from {', '.join(FAMILIES)}, table and "
            f"sample, written like {EXAMPLES}."
        )
    return _family(kind, entries)


def parse_number(text: str, remedy: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number. {remedy}") from None


def _table(entries: list[str]) -> dict[float, float]:
    remedy = "Write each entry as UNITS=PROBABILITY, like table:10=0.4,11=0.6."
    table = {}
    for entry in entries:
        units, equals, chance = entry.partition("=")
        if not equals:
            raise InputError(f"{entry!r} has no probability. {remedy}")
        value = parse_number(units, remedy)
        if value in table:
            raise InputError(f"The table lists {value:g} twice. Give each value once.")
        table[value] = parse_number(chance, remedy)
    return table


def _family(kind: str, entries: list[str]) -> Any:
    forms = FAMILIES[kind]
    ways = (",".join(f"{name}={name.upper()}" for name in form) for form in forms)
    remedy = f"Write {' or '.join(f'{kind}:{way}' for way in ways)}, without thousands separators."
    given = {}
    for entry, default_name in zip(entries, next(iter(forms)), strict=False):
        name, _, number = entry.rpartition("=")
        given[name or default_name] = parse_number(number, remedy)
    for form, build in forms.items():
        if len(entries) == len(form) and set(given) == set(form):
            try:
                return build(*(not_negative(name, given[name]) for name in form))
            except OverflowError:
                raise InputError(f"These numbers are too extreme for a {kind}.") from None
    raise InputError(f"These are not the parameters of the {kind} distribution. {remedy}")
