"""Whether the silence after a series' last sale is a sell-out, from that day and earlier ones.

A series' sales in a slot are Poisson, with mean level x pattern x footfall. Footfall is read from
the same day's sales of whatever is still on the shelf, so the clock stops when the shop closes or
the export ends. The chance of the silence is weighed against how often the series sells out.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.sellouts.habits import Habits
from nvpipe.demand.sellouts.level import SLOW_MEMORY, Level, Ratio
from nvpipe.demand.sellouts.pattern import Pattern, UsualFootfall
from nvpipe.demand.sellouts.till import SLOT_SECONDS, Till, TillDay

# A day is marked when a sell-out is at least this probable, and chance alone would leave such a
# silence at most this often. Looser finds more sell-outs near closing, and more false ones.
LEAST_PROBABILITY = 0.5
MOST_CHANCE = 0.1
# The share of days sold out that a location starts from, and the days that this counts for.
PRIOR_RATE = 0.15
LOCATION_PRIOR_DAYS = 20.0
# The days that its location's rate counts for in a series' own.
SERIES_PRIOR_DAYS = 10.0
RATE_LIMITS = (0.005, 0.8)
# The odds of a whole day without stock, as a part of those of selling out.
EMPTY_DAY_ODDS = 0.2
# The relative variance of the rest of a day, given how it began. Higher forgives longer lulls.
LULL_VARIANCE = 0.03
# Footfall is never scaled up by more than the inverse of this for what has left the shelf.
LEAST_ON_SHELF = 0.2

FOUND = pl.Schema(
    {
        "series_id": pl.Int32,
        "date": pl.Date,
        "inferred_second": pl.Float64,
        "share_seen": pl.Float64,
    }
)
_TINY = 1e-9


@dataclass(frozen=True)
class _Outlook:
    """What earlier days say about a day. Sales are in purchases: clumps count once."""

    day: TillDay
    purchases: Floats
    traffic: Floats
    """The purchases of the series' whole location."""
    level: Floats
    pattern: Floats
    """0 in the slots in which the series is not on sale."""
    appeal: Floats
    """Level times pattern: the purchases per unit of footfall."""
    after: Floats
    """The part of each slot that comes after the last sale."""


@dataclass(frozen=True)
class _Verdict:
    chance: Floats
    """Of so long a silence with stock on the shelf."""
    probability: Floats
    """That the series sold out."""


class _Watcher:
    def __init__(self, till: Till) -> None:
        series = till.shape[0]
        self._till = till
        self._level = Level(series)
        self._pattern = Pattern(till)
        self._footfall = UsualFootfall(till)
        self._habits = Habits(series)
        self._sell_outs = Ratio(series, SLOW_MEMORY)

    def watch(self, day: TillDay) -> tuple[Bools, Floats]:
        """Which series to mark, and the share of their day that each one's sales stand for."""
        outlook = self._outlook(day)
        # The second look knows which of the other products had left the shelf.
        verdict = self._judge(outlook, np.nan_to_num(day.recorded))
        verdict = self._judge(outlook, verdict.probability)
        marked = (
            np.isnan(day.recorded)
            & (verdict.probability >= LEAST_PROBABILITY)
            & (verdict.chance <= MOST_CHANCE)
            & ((day.last_slot >= 0) | self._habits.always_sells(day.weekday))
        )
        self._learn(outlook, verdict.probability)
        return marked, self._share_seen(outlook)

    def _outlook(self, day: TillDay) -> _Outlook:
        clump = self._level.clump
        level = self._level.on(day) / clump
        pattern = self._pattern.on(day.weekday)
        usual = level[:, None] * pattern * self._footfall.on(day.weekday)
        until = self._habits.on_sale_until(day.weekday, usual)
        pattern *= day.up_to(np.maximum(until, day.last_slot))
        purchases = day.sales / clump[:, None]
        slots = np.arange(day.sales.shape[1])
        passed = (day.last_slot + np.where(day.last_slot >= 0, day.last_part, 0))[:, None]
        return _Outlook(
            day=day,
            purchases=purchases,
            traffic=self._till.pooled(purchases),
            level=level,
            pattern=pattern,
            appeal=level[:, None] * pattern * day.watched,
            after=np.clip(slots + 1 - passed, 0, 1),
        )

    def _on_shelf(self, outlook: _Outlook, gone: Floats) -> tuple[Floats, Floats, Floats]:
        """The part of each slot with stock, the location's appeal given that, and its floor."""
        stocked = (1 - gone[:, None] * outlook.after) * outlook.day.watched
        whole_range = self._till.pooled(outlook.level * outlook.day.seen)
        least = (LEAST_ON_SHELF * whole_range + _TINY)[:, None]
        return stocked, self._till.pooled(outlook.appeal * stocked), least

    def _judge(self, outlook: _Outlook, gone: Floats) -> _Verdict:
        day, appeal = outlook.day, outlook.appeal
        stocked, on_shelf, least = self._on_shelf(outlook, gone)
        silent = ~day.up_to(day.last_slot) & (appeal > 0)
        footfall = outlook.traffic / np.maximum(on_shelf - silent * appeal * stocked, least)
        due = appeal * footfall
        missed = (due * silent).sum(axis=1)
        so_far = due.sum(axis=1) - missed

        # Gamma-Poisson: the day's sales so far update its level.
        prior = 1 / self._level.spread
        evidence = prior + outlook.purchases.sum(axis=1)
        pace = evidence / (prior + so_far)
        # Few other customers, or few earlier sales at these hours, leave the silence in doubt.
        witnesses = (outlook.traffic * silent).sum(axis=1)
        precedents = (self._pattern.evidence * silent).sum(axis=1)
        doubt = LULL_VARIANCE + 1 / evidence + 1 / (witnesses + _TINY) + 1 / (precedents + 3)
        chance = (1 + doubt * pace * missed) ** (-1 / doubt)

        # Any of the day's purchases might have taken the last unit.
        which = np.where(day.last_slot >= 0, 1 / (1 + pace * (so_far + missed)), EMPTY_DAY_ODDS)
        odds = self._odds() * which
        probability = np.where(np.isnan(day.recorded), odds / (odds + chance), day.recorded)
        return _Verdict(chance, probability * day.seen)

    def _odds(self) -> Floats:
        """Of selling out, before the day is seen."""
        own, pooled = self._sell_outs, self._till.pooled
        at_location = (pooled(own.top) + PRIOR_RATE * LOCATION_PRIOR_DAYS) / (
            pooled(own.bottom) + LOCATION_PRIOR_DAYS
        )
        rate = np.clip(own.value(at_location, SERIES_PRIOR_DAYS), *RATE_LIMITS)
        return np.asarray(rate / (1 - rate))

    def _learn(self, outlook: _Outlook, gone: Floats) -> None:
        day, seen = outlook.day, outlook.day.seen.astype(np.float64)
        stocked, on_shelf, least = self._on_shelf(outlook, gone)
        on_shelf = np.maximum(on_shelf, least)
        footfall = stocked * outlook.traffic / on_shelf
        exposure = footfall * outlook.pattern
        total = exposure.sum(axis=1)
        prior = 1 / self._level.spread
        pace = (prior + outlook.purchases.sum(axis=1)) / (prior + outlook.level * total)
        plain = (pace * outlook.level)[:, None] * footfall * (outlook.pattern > 0)

        self._pattern.learn(day.weekday, seen, outlook.purchases, plain)
        self._footfall.learn(day.weekday, seen, outlook.traffic, on_shelf)
        self._level.learn(day, total, seen * np.where(day.last_slot >= 0, 1, 1 - gone))
        self._level.learn_clumps(day, exposure, outlook.appeal * stocked / on_shelf)
        sold = seen * (day.last_slot >= 0)
        self._sell_outs.add(sold, sold * gone, sold)
        self._habits.learn(day)

    def _share_seen(self, outlook: _Outlook) -> Floats:
        day = outlook.day
        usual = outlook.pattern * self._footfall.on(day.weekday)
        stated = (day.recorded_second[:, None] - self._till.slot_starts) / SLOT_SECONDS
        before = np.where(np.isnan(stated), 1 - outlook.after, np.clip(stated, 0, 1))
        share = (usual * before).sum(axis=1) / (usual.sum(axis=1) + _TINY)
        return np.where(day.last_slot >= 0, share, np.nan)


def find_sell_outs(till: Till) -> pl.DataFrame:
    """FOUND: the days to mark, and the recorded sell-outs with a time (no `inferred_second`)."""
    found = [FOUND.to_frame()]
    watcher = _Watcher(till)
    for day in till:
        marked, share = watcher.watch(day)
        rows = np.flatnonzero(marked | (~np.isnan(day.recorded_second) & (share > 0)))
        columns = {
            "series_id": till.series_ids.gather(rows),
            "date": np.full(len(rows), np.datetime64(day.date)),
            "inferred_second": np.where(marked, day.last_second, np.nan)[rows],
            "share_seen": share[rows].round(3),
        }
        found.append(pl.DataFrame(columns, schema=FOUND, nan_to_null=True))
    return pl.concat(found)
