"""Which earlier days a day is like: in earlier years, and in earlier months."""

from calendar import monthrange
from datetime import date
from functools import cache

from dateutil.easter import easter

YEARS, MONTHS = 3, 12
# The ways in which days can be alike, and how far back each looks.
YEAR_DATE, YEAR_WEEKDAY, MONTH_DATE, MONTH_WEEKDAY = VIEWS = range(4)

# Days from Easter Sunday: carnival, Holy Week and Easter Week, Ascension, Whitsun, Corpus Christi.
_MOVING_FEASTS = frozenset([*range(-52, -45), *range(-6, 6), 38, 39, 40, 48, 49, 50, 51, 59, 60])
_FIXED_FEASTS = frozenset(
    [(12, day) for day in (5, 6, *range(22, 32))]
    + [(1, 1), (1, 2), (1, 6), (2, 14), (3, 8), (4, 30), (5, 1), (10, 31), (11, 1)]
)
# These last days of a month are counted from its end.
_MONTH_END = 3


def _from_easter(day: date) -> int:
    return day.toordinal() - int(easter(day.year).toordinal())


def _moves(day: date) -> bool:
    return _from_easter(day) in _MOVING_FEASTS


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


@cache
def like_days(today: int) -> tuple[tuple[tuple[int, ...], bool], ...]:
    """Per view: the ordinals of the days like this one, latest first, and whether it is a feast."""
    day = date.fromordinal(today)
    years = [day.year - back for back in range(1, YEARS + 1)]
    counts = (12 * day.year + day.month - 1 - back for back in range(1, MONTHS + 1))
    months = [(count // 12, count % 12 + 1) for count in counts]

    def ordinary(days: list[date]) -> list[date]:
        return [each for each in days if not (_moves(each) or _is_fixed(each))]

    dates = [_same_date(day, year, day.month) for year in years]
    weekdays = ordinary([_same_weekday(day, year, day.month) for year in years])
    if _moves(day):
        weekdays = [date.fromordinal(easter(y).toordinal() + _from_easter(day)) for y in years]
    views = (
        (dates if _is_fixed(day) else ordinary(dates), _is_fixed(day)),
        ([] if _is_fixed(day) and not _moves(day) else weekdays, _moves(day)),
        (ordinary([_same_date(day, *month) for month in months]), False),
        (ordinary([_same_weekday(day, *month) for month in months]), False),
    )
    return tuple((tuple(each.toordinal() for each in days), feast) for days, feast in views)
