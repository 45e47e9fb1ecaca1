"""Where each day lies from the nearest named feast, and which earlier days lay there too."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import numpy as np

from nvpipe._arrays import Records
from nvpipe.demand.panel import FEAST, FEAST_REACH
from nvpipe.ordering.grid import Grid

# The days from one turn of a yearly feast to the next, in a solar or a lunar calendar.
YEAR_LENGTHS = range(325, 401)


def first_days(days: Iterable[date]) -> list[int]:
    """The ordinals on which a feast begins, since it may last for several days."""
    ordinals = sorted({day.toordinal() for day in days})
    pairs = zip([0, *ordinals], ordinals, strict=False)
    return [day for before, day in pairs if day - before > FEAST_REACH]


def _turns(days: Iterable[date]) -> Iterator[list[int]]:
    """Each turn of a feast, followed by those of the years before it."""
    chain: list[int] = []
    for day in first_days(days):
        chain = [day, *chain] if chain and day - chain[0] in YEAR_LENGTHS else [day]
        yield chain


def _keeps_its_date(turns: list[int]) -> bool:
    return len({(day.month, day.day) for day in map(date.fromordinal, turns)}) == 1


def feast_days(named: Mapping[str, list[date]], public: Iterable[date], grid: Grid) -> Records:
    """A `FEAST` for each day of the grid. Of two feasts as near, the coming one counts."""
    feasts, start = np.zeros(grid.days, FEAST), grid.start.toordinal()
    feasts["distance"], years = FEAST_REACH + 1, FEAST["earlier"].shape[0]
    turns = sorted(each[: years + 1] for days in named.values() for each in _turns(days))
    for feast, *earlier in turns:
        if _keeps_its_date([feast, *earlier]):
            continue
        first = max(feast - start - FEAST_REACH, 0)
        for day in range(first, min(feast - start + FEAST_REACH + 1, grid.days)):
            distance = start + day - feast
            if abs(distance) <= abs(feasts["distance"][day]):
                like = [each + distance for each in earlier] + [0] * (years - len(earlier))
                feasts[day] = distance, like, False
    holidays = np.array([grid.day(day) for day in public], np.int64)
    feasts["major"] = np.isin(np.arange(grid.days), [holidays, holidays - 1])
    return feasts
