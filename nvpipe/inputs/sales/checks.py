"""Signs that sales which read cleanly are still not what the user thinks."""

import re
from datetime import date, timedelta
from itertools import pairwise
from statistics import median

import polars as pl

from nvpipe.errors import InputError
from nvpipe.inputs.limits import MAX_SPAN_YEARS
from nvpipe.inputs.log import Log, counted
from nvpipe.inputs.skus import ROUNDED, warn_of_twins

# The last day is compared with this many days before it.
_RECENT_DAYS = 28
_LEAST_DAYS_TO_COMPARE = 3
# It looks cut short under this share of the slowest comparable day, if that sold enough to tell.
_CUT_SHORT_SHARE = 0.5
_LEAST_UNITS_TO_TELL = 10
# Or if its last line is this much earlier than on any comparable day.
_CUT_SHORT_SECONDS = 2 * 3600


def check_dates(dates: list[date], stated: str | None, log: Log) -> None:
    """`dates` are distinct and sorted."""
    if dates[-1] - dates[0] > timedelta(days=365.25 * MAX_SPAN_YEARS):
        raise InputError(
            f"its dates run from {dates[0]} to {dates[-1]}, past the limit of {MAX_SPAN_YEARS} "
            "years. Correct the mistyped years."
        )
    if ahead := [day for day in dates if day > date.today()]:
        log.warn(
            f"There are sales on {counted(len(ahead), 'date')} in the future, up to {ahead[-1]}. "
            "Check the year, and the order of day and month."
        )
    if (period := _period(dates)) == "monthly":
        log.warn(
            "The dates look monthly. Each row is taken as one day's sales, so monthly totals "
            "give orders that are far too large. Export sales by the day."
        )
    elif period and not stated:
        log.warn(
            "The dates look weekly, so this is taken as a shop that trades once a week. If each "
            "row is a week's total, add --period week; if not, --period day ends this warning."
        )


def _period(dates: list[date]) -> str | None:
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    if len(gaps) < 2:
        return None
    if median(gaps) == 7 and sum(gap % 7 == 0 for gap in gaps) >= 0.9 * len(gaps):
        return "weekly"
    return "monthly" if min(gaps) >= 28 and median(gaps) <= 31 else None


def check_names(series: pl.DataFrame, log: Log) -> None:
    warn_of_twins(series.select("sku", "location"), log)
    if rounded := [sku for sku in series["sku"].unique() if re.fullmatch(ROUNDED, sku)]:
        log.warn(
            f"Skus such as {min(rounded)} look like long codes that a spreadsheet has rounded, "
            "which merges products. Export that column as text."
        )


def check_last_day(days: pl.DataFrame, lines: pl.DataFrame | None, last: date, log: Log) -> None:
    recent = pl.col("date") >= last - timedelta(days=_RECENT_DAYS)
    sold = _by_date(days, recent, pl.col("units").sum())
    usual = _comparable(sold, last)
    if not usual:
        return
    finding = None
    if min(usual) >= _LEAST_UNITS_TO_TELL and sold[last] < _CUT_SHORT_SHARE * min(usual):
        finding = f"it has {sold[last]:,.6g} units against a usual {median(usual):,.6g}"
    if lines is not None and sold[last] < median(usual):
        ends = _by_date(lines, recent, pl.col("second").max())
        closings = _comparable(ends, last)
        if closings and last in ends and ends[last] < min(closings) - _CUT_SHORT_SECONDS:
            finding = f"it ends at {_clock(ends[last])} against a usual {_clock(median(closings))}"
    if finding:
        log.warn(
            f"The last day, {last}, looks cut short: {finding}. "
            "If it was exported before closing, load it again once it is complete."
        )


def _by_date(rows: pl.DataFrame, recent: pl.Expr, measure: pl.Expr) -> dict[date, float]:
    return dict(
        rows.lazy().filter(recent).group_by("date").agg(measure).drop_nulls().collect().rows()
    )


def _comparable(by_date: dict[date, float], last: date) -> list[float]:
    """The same weekday if there are two of it, since a short Sunday is no cut-short export."""
    weeks_before = [by_date.get(last - timedelta(weeks=weeks)) for weeks in (1, 2)]
    if 0 in weeks_before and not any(weeks_before):
        return []
    earlier = {day: value for day, value in by_date.items() if day < last and value}
    same = [value for day, value in earlier.items() if day.weekday() == last.weekday()]
    if len(same) >= 2:
        return same
    return list(earlier.values()) if len(earlier) >= _LEAST_DAYS_TO_COMPARE else []


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}"
