"""Which days of a panel the non-adaptive methods learn from."""

from dataclasses import dataclass

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.panel import Panel, SalesTally

WEEK = 7
# With fewer days of its own, a weekday borrows all days. Higher gives steadier orders for new
# products, and ignores their weekly pattern for longer.
MIN_WEEKDAY_DAYS = 3


@dataclass(frozen=True)
class History:
    units: Floats
    """Series x days, latest first, padded with NaN."""
    sold_out: Bools
    borrowed: Bools
    """Which series use all days because their weekday has too few."""


def select_history(panel: Panel, tally: SalesTally, window: int, weekday_of: int | None) -> History:
    """The latest window: its days on the weekday of `weekday_of`, or all of them."""
    # A series whose last week is unknown has its window end at its last known day.
    lapsed = tally.last_known < tally.until - min(WEEK, window)
    ends, counted = np.where(lapsed, tally.last_known + 1, tally.until), tally.counted
    everyone = np.arange(len(ends))
    window = min(window, int(ends.max(initial=0)))
    borrowed = np.zeros(len(ends), np.bool_)
    if weekday_of is None:
        units, sold_out = _read_days(panel, everyone, ends, window)
    else:
        units, sold_out = _read_days(panel, everyone, ends, window, weekday_of)
        own_days = _known_days(units)
        few = np.flatnonzero(own_days < MIN_WEEKDAY_DAYS)
        if len(few):
            all_units, all_sold_out = _read_days(panel, few, ends[few], window)
            borrowed[few] = _known_days(all_units) > own_days[few]
            padding = ((0, 0), (0, window - units.shape[1]))
            units = np.pad(units, padding, constant_values=np.nan)
            sold_out = np.pad(sold_out, padding)
            units[few], sold_out[few] = all_units, all_sold_out
    # It takes three units to meet a demand for two and a half.
    units[counted] = np.ceil(units[counted] - 1e-9)
    return History(np.maximum(units, 0), sold_out, borrowed)


def _read_days(
    panel: Panel, rows: Ints, ends: Ints, window: int, weekday_of: int | None = None
) -> tuple[Floats, Bools]:
    """Copies of sales and sell-outs, latest day first. Days outside the window are NaN."""
    latest, step = ends - 1, 1
    if weekday_of is not None:
        latest, step = latest - (latest - weekday_of) % WEEK, WEEK
    days = latest[:, None] - np.arange(0, window, step)
    outside = days < np.maximum(ends - window, 0)[:, None]
    days[outside] = 0
    units = panel.units[rows[:, None], days].astype(np.float64, copy=False)
    units[outside] = np.nan
    return units, panel.sold_out[rows[:, None], days]


def _known_days(units: Floats) -> Ints:
    return np.asarray(np.isfinite(units).sum(axis=1), np.int64)
