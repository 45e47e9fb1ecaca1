"""What every method learns from: a block of series, day by day."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Floats, Ints, Records

# A series is weighed when at least this share of its sales are fractional. Lower would let a
# few half loaves turn whole orders into decimals.
WEIGHED_SHARE = 0.25

INFER, COUNT, WEIGHT = 0, 1, 2

# The earlier years with which a day is compared, and the days on each side that a feast reaches.
YEARS, FEAST_REACH = 3, 7
FEAST = np.dtype(
    [
        ("distance", "i4"),  # days from the nearest named feast whose date moves
        ("earlier", "i4", YEARS),  # ordinals as far from it in earlier years, or 0
        ("major", "?"),  # a public holiday, or the eve of one
    ]
)

DriverKind = Literal["flag", "number", "label"]


@dataclass(frozen=True)
class Drivers:
    """What the calendar knows ahead. Series with the same calendar share a profile."""

    names: tuple[str, ...]
    kinds: tuple[DriverKind, ...]
    labels: tuple[tuple[str, ...], ...]
    """Per driver, the labels that codes 1, 2, ... stand for. Code 0 is no label."""
    values: NDArray[np.float32]
    """Profiles x days x drivers. NaN is not known, and takes the driver's usual value."""
    profile: Ints
    """Per series, its row of `values`."""
    derived: int = 0
    """How many of the last drivers are worked out from holidays and closures."""
    feasts: Records | None = None
    """Per day, a `FEAST`. None where sales are kept by the week."""

    @property
    def stated(self) -> int:
        """How many drivers are the calendar's own."""
        return len(self.names) - self.derived

    @classmethod
    def none(cls, series: int, days: int) -> "Drivers":
        return cls((), (), (), np.zeros((1, days, 0), np.float32), np.zeros(series, np.int64))


@dataclass(frozen=True)
class Panel:
    """Series x consecutive days, running on to the last day that is ordered for."""

    start: date
    units: Floats
    """Sales. NaN where the day is closed, unknown, in the future or before the series began."""
    sold_out: Bools
    """True where demand was at least the sales."""
    location: Ints
    """Per series, a code from 0 that the series of one location share."""
    product: Ints
    """Per series, a code from 0 that the series of one sku share."""
    sold_by: Ints
    """Per series: COUNT, WEIGHT, or INFER to go by its earlier sales."""
    drivers: Drivers
    share_seen: NDArray[np.float32] | None = None
    """On a sold-out day, the share of a usual day's demand that comes before the time it sold
    out. NaN where that time is not known; None if it never is."""
    group: Ints | None = None
    """Per series, a code from 0 that the products of one `group` at one location share. None if
    no two series share one."""

    def date_of(self, day: int) -> date:
        return self.start + timedelta(days=day)


class SalesTally:
    """Running facts about each series, from the days before `until` alone."""

    def __init__(self, panel: Panel) -> None:
        series = len(panel.units)
        self._panel = panel
        self._selling_days = np.zeros(series, np.int64)
        self._fractional_days = np.zeros(series, np.int64)
        self.until = 0
        self.last_known = np.full(series, -1, np.int64)
        self.last_sale = np.full(series, -1, np.int64)

    def learn(self, until: int) -> None:
        if until <= self.until:
            return
        units = self._panel.units[:, self.until : until]
        sold = units > 0
        self._selling_days += sold.sum(axis=1)
        self._fractional_days += (np.abs(units - np.rint(units)) > 1e-9).sum(axis=1)
        for latest, marks in ((self.last_known, ~np.isnan(units)), (self.last_sale, sold)):
            np.copyto(latest, until - 1 - marks[:, ::-1].argmax(axis=1), where=marks.any(axis=1))
        self.until = until

    def state(self, series: int, until: int) -> list[NDArray[Any]]:
        tallies = self._selling_days, self._fractional_days, self.last_known, self.last_sale
        return [each[:series] for each in tallies]

    def resume(self, until: int) -> None:
        self.until = until

    @property
    def counted(self) -> Bools:
        """Which series sell in whole units."""
        weighed = self._fractional_days >= np.maximum(WEIGHED_SHARE * self._selling_days, 1)
        sold_by = self._panel.sold_by
        return np.asarray(np.where(sold_by == INFER, ~weighed, sold_by == COUNT))
