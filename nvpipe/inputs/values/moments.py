"""Columns of dates, times of day, or both.

A text is cut at its first colon. Millions of different timestamps then become a few thousand
different "date and hour" texts and as many "minutes and the rest", each read once.
"""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import NamedTuple
from zoneinfo import available_timezones

import polars as pl

from nvpipe.errors import InputError
from nvpipe.inputs.limits import FIRST_YEAR, LAST_YEAR
from nvpipe.inputs.log import quoted
from nvpipe.inputs.values.cells import NOT_APPLICABLE, Distinct, either
from nvpipe.inputs.values.dates import DateRule, by_format, checked_format

DAY = 86_400

_SUMMER_TIME = 3600
_SPLIT_IN_BULK_FROM_ROWS = 20_000
_DATE_AND_HOUR = re.compile(r"(?:(.*?)(?:[\s,_-]+|(?<=\d)T))?(\d\d?):")
_REST_OF_CLOCK = re.compile(
    r"(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d)([.,]\d+)?)?\s*((?P<half>[ap])\.? ?m\.?|uhr|h)?\s*"
    r"((?P<utc>z|utc|gmt)?\s*((?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?|[a-z]{2,4}t)",
    re.IGNORECASE,
)
_SPREADSHEET_DAY_ZERO = ("1899-12-30", "1899-12-31", "1900-01-00", "1900-01-01")


@dataclass(frozen=True)
class Moments:
    dates: pl.Series
    seconds: pl.Series | None = None
    """Since midnight. None if no cell has a time of day."""
    unreadable: pl.Series | None = None
    offsets: pl.Series | None = None
    """Seconds ahead of UTC, where the cells say."""


class _Clock(NamedTuple):
    seconds: int
    """Past the hour."""
    afternoon: bool | None
    offset: int | None


def read_moments(
    cells: pl.Series, header: str, rule: DateRule, timezone: str | None, *, times: bool = False
) -> Moments:
    """With `times`, a cell needs a time of day and may lack a date; otherwise the reverse."""
    if rule.stated is None:
        cells = _typed_if_iso(cells)
    if cells.dtype.is_temporal():
        moments = _from_typed(cells, times=times)
    else:
        moments = _from_text(cells, header, rule, times=times)
    if moments.offsets is None or moments.seconds is None:
        return moments
    at_midnight = not (moments.seconds != 0).any()
    if timezone and not at_midnight:
        rule.log.note(f"Times are moved to the {timezone} time zone.")
        return _in_zone(moments, timezone)
    offsets = moments.offsets.drop_nulls().unique().to_list() or [0]
    if not at_midnight and (offsets == [0] or max(offsets) - min(offsets) > _SUMMER_TIME):
        zones = "UTC" if offsets == [0] else "several time zones"
        rule.log.warn(
            f"The times in {quoted(header)} are in {zones} and are taken as the shop's own. "
            "If its clock differs, set timezone."
        )
    return moments


def _typed_if_iso(cells: pl.Series) -> pl.Series:
    """The commonest form of a long column leaves nothing to decide, and polars reads it faster."""
    if cells.dtype != pl.String or len(cells) < _SPLIT_IN_BULK_FROM_ROWS:
        return cells
    iso = re.fullmatch(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d:\d\d", cells[0] or "")
    if not iso or (cells.str.len_bytes() != len(iso[0])).any():
        return cells
    typed = cells.str.to_datetime(f"%Y-%m-%d{iso[1]}%H:%M:%S", strict=False, cache=False)
    return typed if typed.null_count() == cells.null_count() else cells


def _from_typed(cells: pl.Series, *, times: bool) -> Moments:
    if cells.dtype in (pl.Time, pl.Duration):
        dates = pl.repeat(None, len(cells), dtype=pl.Date, eager=True)
        seconds = cells.dt.total_seconds() if cells.dtype == pl.Duration else _seconds(cells)
        return Moments(dates, seconds.cast(pl.Int32), None if times else cells.is_not_null())
    if isinstance(cells.dtype, pl.Datetime):
        offsets = None
        if cells.dtype.time_zone:
            offsets = (cells.dt.base_utc_offset() + cells.dt.dst_offset()).dt.total_seconds()
            cells = cells.dt.replace_time_zone(None)
        moments = Moments(cells.dt.date(), _seconds(cells.dt.time()), offsets=offsets)
    else:
        moments = Moments(cells)
    return moments if times else _within_years(moments)


def _within_years(moments: Moments) -> Moments:
    outside = either(~moments.dates.is_between(date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)))
    if outside is None:
        return moments
    dates = pl.select(pl.when(~outside).then(moments.dates)).to_series()
    return replace(moments, dates=dates, unreadable=either(moments.unreadable, outside))


def _seconds(times: pl.Series) -> pl.Series:
    return (times.to_physical() // 10**9).cast(pl.Int32)


def _in_zone(moments: Moments, timezone: str) -> Moments:
    if timezone not in available_timezones():
        raise InputError(f"{quoted(timezone)} is no time zone. Write it as in Europe/Berlin.")
    parts = pl.DataFrame({"date": moments.dates, "at": moments.seconds, "offset": moments.offsets})
    utc = pl.col("date").cast(pl.Datetime("ms")) + pl.duration(
        seconds=pl.col("at") - pl.col("offset")
    )
    local = utc.dt.replace_time_zone("UTC").dt.convert_time_zone(timezone)
    moved = parts.select(
        date=local.dt.date().fill_null(pl.col("date")),
        at=(local.dt.time().to_physical() // 10**9).cast(pl.Int32).fill_null(pl.col("at")),
    )
    return _within_years(Moments(moved["date"], moved["at"], moments.unreadable))


def _from_text(cells: pl.Series, header: str, rule: DateRule, *, times: bool) -> Moments:
    heads, tails = _cut(cells, rule, times=times)
    parts = [_date_and_hour(text) for text in heads.texts]
    days = rule.read(dict.fromkeys(text for text, _ in parts), header)
    dates = heads.spread([days.get(text) for text, _ in parts], pl.Date())
    failed = [
        head.lower() not in NOT_APPLICABLE
        and (hour is None or bool(text and text not in days) if times else text not in days)
        for head, (text, hour) in zip(heads.texts, parts, strict=True)
    ]
    if all(hour is None for _, hour in parts):
        return Moments(dates, unreadable=heads.mask(failed))
    hours = heads.spread([hour for _, hour in parts], pl.Int32())
    clocks = [_rest_of_clock(text) for text in tails.texts]
    seconds = _hours_of_day(hours, tails, clocks) * 3600
    seconds += tails.spread([clock and clock.seconds for clock in clocks], pl.Int32())
    offsets = [clock and clock.offset for clock in clocks]
    return Moments(
        dates,
        seconds,
        either(heads.mask(failed), hours.is_not_null() & (seconds.is_null() | (hours > 24))),
        tails.spread(offsets, pl.Int32()) if set(offsets) != {None} else None,
    )


def _hours_of_day(hours: pl.Series, tails: Distinct, clocks: list[_Clock | None]) -> pl.Series:
    halves = [clock and clock.afternoon for clock in clocks]
    if set(halves) == {None}:
        return hours
    return (hours % 12 + 12 * tails.spread(halves, pl.Boolean()).cast(pl.Int32)).fill_null(hours)


def _cut(cells: pl.Series, rule: DateRule, *, times: bool) -> tuple[Distinct, Distinct]:
    """The texts up to and with the first colon, and the texts after it."""
    whole_format = _whole_format(rule.stated)
    if (
        cells.dtype == pl.String
        and len(cells) >= _SPLIT_IN_BULK_FROM_ROWS
        and not whole_format
        and cells.head(100).str.contains(":", literal=True).any()
    ):
        return _cut_in_bulk(cells)
    distinct = Distinct.of(cells)
    parts = [_with_colon(text, whole_format, times=times).partition(":") for text in distinct.texts]
    return (
        Distinct([head + colon for head, colon, _ in parts], distinct.codes),
        Distinct([tail for _, _, tail in parts], distinct.codes),
    )


def _cut_in_bulk(cells: pl.Series) -> tuple[Distinct, Distinct]:
    before, after = cells.str.splitn(":", 2).struct.unnest()
    if after.head(100).str.contains(r"[.,]\d").any():
        after = after.str.replace(r"[.,]\d+", "")  # fractions would make every text different
    heads = Distinct.of(before)
    texts = [text + ":" if text else "" for text in heads.texts]
    codes = heads.codes
    if after.has_nulls():
        codes = codes + after.is_null().cast(pl.UInt32) * len(texts)
        texts += heads.texts
    return Distinct(texts, codes), Distinct.of(after)


def _whole_format(stated: str | None) -> str | None:
    """The stated format, if its time of day is not the usual clock after the date."""
    form = checked_format(stated) if stated else ""
    usual = re.search(r"[ T]%[HI]:%M(:%S)?(\.%f)? ?(%p)? ?(%z|%Z|Z)?$", form)
    return form if re.search("%[HI]", form) and not usual else None


def _with_colon(text: str, whole_format: str | None, *, times: bool) -> str:
    """The other ways to write a time, as hours and minutes around a colon."""
    if whole_format and (moment := by_format(text, whole_format)):
        return moment.isoformat(" ")
    if ":" in text:
        return text
    if serial := re.fullmatch(r"(\d{5}|\d{8}(?=[.,]0+$)|0)[.,](\d+)", text):
        day, seconds = serial[1], min(round(float("0." + serial[2]) * DAY), DAY - 1)
        clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return clock if day == "0" else f"{day} {clock}"
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", text):
        return datetime.fromtimestamp(int(text[:10]), UTC).isoformat(" ")
    if compact := re.fullmatch(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(Z?)", text):
        return "{} {}:{}:{}{}".format(*compact.groups("00"))
    if times and (bare := re.fullmatch(r"(\d\d?)(?:\.?(\d\d)(?:\.?(\d\d))?)?( Uhr)?", text)):
        return "{}:{}:{}".format(*bare.groups("00"))
    if spoken := re.fullmatch(r"((?:.* )?\d\d?)(?: ?h ?|\.(?=\d\d ?[ap]))(\d\d)?( ?[ap]m)?", text):
        return f"{spoken[1]}:{spoken[2] or '00'}{spoken[3] or ''}"
    return re.sub(r"(?i)(?<=\d) ?([ap]m)$", r":00 \1", text)


def _date_and_hour(head: str) -> tuple[str, int | None]:
    match = _DATE_AND_HOUR.fullmatch(head) if len(head) < 80 else None
    if not match:
        return head, None
    return "" if match[1] in _SPREADSHEET_DAY_ZERO else match[1] or "", int(match[2])


def _rest_of_clock(text: str) -> _Clock | None:
    match = _REST_OF_CLOCK.fullmatch(text)
    if not match:
        return None
    offset = 0 if match["utc"] else None
    if match["sign"]:
        offset = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        offset *= -1 if match["sign"] == "-" else 1
    afternoon = match["half"].lower() == "p" if match["half"] else None
    return _Clock(int(match["minute"]) * 60 + int(match["second"] or 0), afternoon, offset)
