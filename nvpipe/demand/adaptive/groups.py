"""The neighbours a series borrows from."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Ints

TIERS = 4
BLOCK, PRODUCT, LOCATION, OWN = range(TIERS)


@dataclass(frozen=True)
class Groups:
    """Each series is in one group per tier: its block, product and location, and on its own."""

    rows: Ints
    """Tiers x series: the group, numbered through all tiers."""
    order: Ints
    """Per tier, the series sorted by group."""
    starts: Ints
    """The first group of each tier, and then the number of groups."""

    @property
    def count(self) -> int:
        return int(self.starts[-1])

    def of_first(self, series: int) -> list[slice]:
        """Per tier, a range of groups that holds those of the first series."""
        tiers = zip(self.starts[:-1], self.rows[:, :series], strict=True)
        return [slice(start, rows.max(initial=start - 1) + 1) for start, rows in tiers]

    @classmethod
    def of(cls, product: Ints, location: Ints) -> "Groups":
        series = len(product)
        codes = np.array([np.zeros(series), product, location, np.arange(series)], np.int64)
        sizes = codes.max(axis=1, initial=0) + 1
        starts = np.append(0, np.cumsum(sizes))
        rows = codes + starts[:-1, None]
        return cls(rows, np.argsort(rows, axis=1, kind="stable"), starts)
