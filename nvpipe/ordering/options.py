"""How orders are to be made. Kept light, since the command line imports it to print its help."""

import math
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Literal

from nvpipe.demand.methods import METHODS as METHODS
from nvpipe.errors import InputError

MOST_DAYS = 366


def suggest(word: str, known: tuple[str, ...] | list[str]) -> str:
    close = get_close_matches(word.lower(), known, n=1)
    return f" Did you mean {close[0]}?" if close else ""


def _check_whole(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {value!r}.")


@dataclass(frozen=True, kw_only=True)
class OrderOptions:
    method: str = "adaptive"
    confidence: float = 0.95
    window: int = 365
    pool: Literal["weekday", "all"] = "weekday"
    days: int = 1
    country: str | None = None
    # Economics for the products that have none of their own.
    price: float | None = None
    cost: float | None = None
    salvage: float | None = None
    penalty: float | None = None
    fractile: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(
                f"There is no method {self.method!r}.{suggest(str(self.method), METHODS)} "
                f"Choose from {', '.join(METHODS)}."
            )
        if self.pool not in ("weekday", "all"):
            raise InputError(f"pool must be weekday or all, not {self.pool!r}.")
        _check_whole("window", self.window, 100_000)
        _check_whole("days", self.days, MOST_DAYS)
        self._check_numbers()
        if self.country is not None:
            from nvpipe.ordering.holidays import holiday_names

            holiday_names(self.country, range(0))

    def _check_numbers(self) -> None:
        for name in ("confidence", "fractile", "price", "cost", "salvage", "penalty"):
            value = getattr(self, name)
            if value is None and name != "confidence":
                continue
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value!r}.")
            if name in ("confidence", "fractile") and not 0 < float(value) < 1:
                raise InputError(f"{name} must be above 0 and below 1, such as 0.9, not {value}.")
            if name != "salvage" and value < 0:
                raise InputError(f"{name} cannot be negative, but is {value}.")
        if self.fractile is None and self.cost is not None and (self.salvage or 0) >= self.cost:
            raise InputError(
                f"salvage ({self.salvage or 0:g}) must be below cost ({self.cost:g}): if leftovers "
                "lose nothing, no order is too large. Is a disposal or holding cost missing?"
            )
