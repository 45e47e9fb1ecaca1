"""Which earlier days a day is like: in earlier years, and in earlier months."""

from calendar import monthrange
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import NamedTuple

from dateutil.easter import easter

from nvpipe._arrays import Records
from nvpipe.demand.panel import YEARS

MONTHS = 12

# Days from Easter Sunday: carnival, Holy Week and Easter Week, Ascension, Whitsun, Corpus Christi.
_EASTER_TIDE = frozenset([*range(-52, -45), *range(-6, 6), 38, 39, 40, 48, 49, 50, 51, 59, 60])
_FIXED_FEASTS = frozenset(
    [(12, day) for day in (5, 6, *range(22, 32))]
    + [(1, 1), (1, 2), (1, 6), (2, 14), (3, 8), (4, 30), (5, 1), (10, 31), (11, 1)]
)
# The costliest of them: Christmas, the turn of the year, and Maundy Thursday to Easter Sunday.
_MAJOR_DATES = frozenset([(12, 23), (12, 24), (12, 25), (12, 31), (1, 1)])
_MAJOR_FROM_EASTER = range(-3, 1)
# The days from a named feast that it is taken to rule, so that they say nothing about their date.
_RULED = range(-4, 3)
# These last days of a month are counted from its end.
_MONTH_END = 3


class View(NamedTuple):
    """One way in which earlier days are like a day."""

    days: tuple[int, ...]
    """Their ordinals, latest first."""
    feast: bool = False
    """Whether the day is a feast in this view, or close to one."""


class LikeDays(NamedTuple):
    date: View
    weekday: View
    """The same weekday of the same week of the month, or the same distance from Easter."""
    named_feast: View
    """The same distance from a named feast whose date moves."""
    monthly_date: View
    monthly_weekday: View

    @property
    def yearly(self) -> tuple[View, ...]:
        return self.date, self.weekday, self.named_feast

    @property
    def feasts(self) -> tuple[View, ...]:
        return tuple(view for view in self.yearly if view.feast)

    @property
    def monthly(self) -> tuple[View, ...]:
        return self.monthly_date, self.monthly_weekday


def _from_easter(day: date) -> int:
    return day.toordinal() - int(easter(day.year).toordinal())


def _moves(day: date) -> bool:
    return _from_easter(day) in _EASTER_TIDE


def _follows_easter(today: int, earlier: tuple[int, ...]) -> bool:
    return len({_from_easter(date.fromordinal(day)) for day in (today, *earlier)}) == 1


def _is_fixed(day: date) -> bool:
    return (day.month, day.day) in _FIXED_FEASTS


def _same_date(day: date, year: int, month: int) -> date:
    length, left = monthrange(year, month)[1], monthrange(day.year, day.month)[1] - day.day
    return date(year, month, length - left if left < _MONTH_END else min(day.day, length))


def _same_weekday(day: date, year: int, month: int) -> date:
    """The second Sunday for a second Sunday; the last for a fifth."""
    first, length = monthrange(year, month)
    number = 1 + (day.weekday() - first) % 7 + (day.day - 1) // 7 * 7
    return date(year, month, number if number <= length else number - 7)


def _ordinary(days: Iterable[date]) -> View:
    return View(tuple(day.toordinal() for day in days if not (_moves(day) or _is_fixed(day))))


@cache
def _in_every_shop(today: int) -> LikeDays:
    day = date.fromordinal(today)
    years = [day.year - back for back in range(1, YEARS + 1)]
    counts = (12 * day.year + day.month - 1 - back for back in range(1, MONTHS + 1))
    months = [(count // 12, count % 12 + 1) for count in counts]
    dates = [_same_date(day, year, day.month) for year in years]
    by_date = _ordinary(dates)
    by_weekday = _ordinary(_same_weekday(day, year, day.month) for year in years)
    if _is_fixed(day):
        by_date, by_weekday = View(tuple(each.toordinal() for each in dates), True), View(())
    if _moves(day):
        by_weekday = View(tuple(easter(y).toordinal() + _from_easter(day) for y in years), True)
    return LikeDays(
        date=by_date,
        weekday=by_weekday,
        named_feast=View(()),
        monthly_date=_ordinary(_same_date(day, *month) for month in months),
        monthly_weekday=_ordinary(_same_weekday(day, *month) for month in months),
    )


class Occasions:
    """Adds a panel's named feasts to the dates that every shop has."""

    def __init__(self, start: date, feasts: Records | None) -> None:
        self._daily = feasts is not None
        first, self._ruled, self._public = start.toordinal(), set[int](), set[int]()
        self._named: dict[int, View] = {}
        for today, (distance, earlier, major) in enumerate(
            [] if feasts is None else feasts.tolist(), start=first
        ):
            if major:
                self._public.add(today)
            like = tuple(int(day) for day in earlier if day)
            if like and not _follows_easter(today, like):
                self._named[today] = View(like, distance in _RULED)
                if distance in _RULED:
                    self._ruled.add(today)

    def like(self, today: int) -> LikeDays:
        views = _in_every_shop(today)
        if self._ruled:
            views = LikeDays(*(view if view.feast else self._unruled(view) for view in views))
        return views._replace(named_feast=self._named[today]) if today in self._named else views

    def _unruled(self, view: View) -> View:
        return View(tuple(day for day in view.days if day not in self._ruled))

    def is_major(self, today: int) -> bool:
        """Whether it is a public holiday, the eve of one, or one of the `_MAJOR_DATES`."""
        day = date.fromordinal(today)
        known = (day.month, day.day) in _MAJOR_DATES or _from_easter(day) in _MAJOR_FROM_EASTER
        return self._daily and (known or today in self._public)
