"""Which days of a panel the non-adaptive methods learn from.

They take their days as alike, so what plainly is not like the rest is screened first: the zeros
of a time when the product was not on sale, and sales far above all others.
"""

import math
from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand import compiled
from nvpipe.demand.panel import Panel, SalesTally

WEEK = 7
# With fewer days of its own, a weekday borrows all days. Higher gives steadier orders for new
# products, and ignores their weekly pattern for longer.
MIN_WEEKDAY_DAYS = 3
# A run of a week's zeros or more was no time of sale if, beside up to this many days after it,
# so long a run has less than this chance. Higher would drop the zeros of slow movers.
DAYS_AFTER_RUN, RUN_CHANCE = 28, 1e-5
# The highest k sales are outliers when they exceed the next by this ratio to the power k, so
# that what repeats is believed. The gap must also be this many standard deviations of the logs.
OUTLIER_RATIO, OUTLIER_DEVIATIONS = 3.0, 3.0
# Even a barcode is not that far out beyond this many.
MOST_OUTLIERS = 12


@dataclass(frozen=True)
class History:
    units: Floats
    """Series x days, oldest first, padded with NaN."""
    sold_out: Bools
    borrowed: Bools
    """Which series use all days because their weekday has too few."""
    days: Ints
    """The days in the window that count, whatever their weekday."""
    days_off_sale: Ints
    """The zeros left out."""
    outlier: Floats
    """The highest sales that were lowered to the next highest; 0 if none were."""


def select_history(panel: Panel, tally: SalesTally, window: int, weekday_of: int | None) -> History:
    """The latest window: its days on the weekday of `weekday_of`, or all of them."""
    # A series whose last week is unknown has its window end at its last known day.
    lapsed = tally.last_known < tally.until - min(WEEK, window)
    ends = np.where(lapsed, tally.last_known + 1, tally.until)
    weekday = -1 if weekday_of is None else weekday_of % WEEK
    window = min(window, tally.until)
    return History(*_select(panel.units, panel.sold_out, tally.counted, ends, window, weekday))


@compiled.kernel
@compiled.allocating
def _select(
    units: Floats, sold_out: Bools, counted: Bools, ends: Ints, window: int, weekday: int
) -> tuple[Floats, Bools, Bools, Ints, Ints, Floats]:
    series = len(ends)
    width = window if weekday < 0 else window // WEEK + 1
    chosen, flags = np.full((series, width), np.nan), np.zeros((series, width), np.bool_)
    borrowed, outlier = np.zeros(series, np.bool_), np.zeros(series)
    days, days_off_sale = np.zeros(series, np.int64), np.zeros(series, np.int64)
    for row in range(series):
        first = max(ends[row] - window, 0)
        sales, out = units[row, first : ends[row]].copy(), sold_out[row, first : ends[row]]
        for day in range(len(sales)):
            # It takes three units to meet a demand for two and a half.
            whole = np.ceil(sales[day] - 1e-9) if counted[row] else sales[day]
            sales[day] = 0.0 if whole <= 0 else whole
        dropped = _drop_days_off_sale(sales, out)
        lowered = _lower_outliers(sales, counted[row])
        days[row] = np.isfinite(sales).sum()
        if weekday >= 0:
            start = (weekday - first) % WEEK
            own_days = np.isfinite(sales[start::WEEK]).sum()
            borrowed[row] = own_days < min(MIN_WEEKDAY_DAYS, days[row])
            if not borrowed[row]:
                sales, out = sales[start::WEEK].copy(), out[start::WEEK].copy()
                lowered = max(lowered, _lower_outliers(sales, counted[row]))
        days_off_sale[row], outlier[row] = dropped, lowered
        known = np.flatnonzero(np.isfinite(sales))
        if len(known) > chosen.shape[1]:
            padding = (series, window - chosen.shape[1])
            chosen = np.hstack((chosen, np.full(padding, np.nan)))
            flags = np.hstack((flags, np.zeros(padding, np.bool_)))
        for column, place in enumerate(known):
            chosen[row, column], flags[row, column] = sales[place], out[place]
    return chosen, flags, borrowed, days, days_off_sale, outlier


@compiled.kernel
def _drop_days_off_sale(sales: Floats, sold_out: Bools) -> int:
    """Blank the runs of zeros that the days after them belie, and count their days."""
    dropped = start = zeros = 0
    for day in range(len(sales)):
        if sales[day] > 0:
            if zeros >= WEEK and _run_chance(zeros, sales[day:], sold_out[day:]) < RUN_CHANCE:
                sales[start:day] = np.nan
                dropped += zeros
            start, zeros = day + 1, 0
        elif sales[day] == 0 and not sold_out[day]:
            zeros += 1
    return dropped


@compiled.kernel
def _run_chance(zeros: int, after: Floats, sold_out: Bools) -> float:
    """Fisher's exact test: the chance that all the selling days fall after the run."""
    days = selling = 0
    for day in range(len(after)):
        selling += after[day] > 0
        days += after[day] > 0 or (after[day] == 0 and not sold_out[day])
        if days == DAYS_AFTER_RUN:
            break
    chance = 1.0
    for drawn in range(selling):
        chance *= (days - drawn) / (zeros + days - drawn)
    return chance


@compiled.kernel
@compiled.allocating
def _lower_outliers(sales: Floats, counted: bool) -> float:
    """Lower them to the next highest sales, which keeps the ranks. Returns the highest, or 0."""
    highest, near_highest = 0.0, 0
    for each in sales:
        highest = each if each > highest else highest
    for each in sales:
        near_highest += each * OUTLIER_RATIO >= highest
    if near_highest > MOST_OUTLIERS:
        return 0.0
    sold = np.sort(sales[sales > 0])
    logs = np.log(sold)
    for outliers in range(min(MOST_OUTLIERS, (len(sold) - 1) // 2), 0, -1):
        kept = len(sold) - outliers
        # Small counts differ by large ratios for no reason.
        gap = logs[kept] - math.log(sold[kept - 1] + 2 * counted)
        if (
            gap > outliers * math.log(OUTLIER_RATIO)
            and gap > OUTLIER_DEVIATIONS * logs[:kept].std()
        ):
            sales[sales > sold[kept - 1]] = sold[kept - 1]
            return highest
    return 0.0
