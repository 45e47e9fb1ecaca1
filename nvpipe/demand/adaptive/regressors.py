"""What the calendar says about a day, as a short list of (column, value) regressors per series."""

import numpy as np

from nvpipe._arrays import Floats, Ints, Singles
from nvpipe.demand.adaptive import readings
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import Record, Records
from nvpipe.demand.adaptive.groups import OWN, TIERS
from nvpipe.demand.adaptive.readings import (
    CODED,
    FARTHEST_NUMBER,
    FLAG,
    LABEL,
    LAYOUT,
    MEMORY,
    MISSING,
    MOST_LABELS,
    NUMBER,
    UNUSED,
    scale_of,
)
from nvpipe.demand.adaptive.siblings import Siblings
from nvpipe.demand.compiled import inner, kernel
from nvpipe.demand.panel import Panel

# Kinds of column, beside the three kinds of driver. Each has its own prior.
CONSTANT, WEEKDAY = 3, 4
FLAG_WEEKDAY = 5  # a flag on one weekday
FLAG_EDGE = 6  # its first day, or the day after its last
FLATTEN = 7  # a flag times the weekday's effect: a holiday is much the same on any weekday
AFTERMATH = 8  # the days after a flag or a number's departure, as in the dip after a promotion
NONZERO = 9  # a number such as rain that is not 0, however small
PAIR = 10  # a flag, or such a number, times another driver
SIBLING = 11  # what the others in a product's group do

FIRST_WEEKDAY = 1
# An aftermath is a mean of this many earlier days, each of which counts this much less.
AFTERMATH_DAYS, AFTERMATH_FADE = 14, 0.8
# Pairs are formed among this many drivers, since their number grows as the square.
MOST_PAIRED = 8
# A number that is 0 on a share of days between these is also a switch, as rain is.
_FEWEST_ZEROS, _MOST_ZEROS = 0.1, 0.99

# A driver's columns, counted from its first. A label is a flag with a column for each value too.
_AFTERMATH, _NONZERO = 1, 2
_BEGINS, _ENDED, _FLATTENS, _ON_WEEKDAY, _NEW_LABEL = 2, 3, 4, 5, 12
_NUMBER_COLUMNS = [NUMBER, AFTERMATH, NONZERO]
_FLAG_COLUMNS = [FLAG, AFTERMATH, FLAG_EDGE, FLAG_EDGE, FLATTEN] + [FLAG_WEEKDAY] * 7
_MOST_REGRESSORS = {"number": 3, "flag": 4, "label": 5}

_REGRESSOR = np.dtype([("column", "i8"), ("value", "f8"), ("variance", "f8")])
_AFTERMATH_WEIGHTS = (1 - AFTERMATH_FADE) * AFTERMATH_FADE ** np.arange(AFTERMATH_DAYS)


class Calendar:
    """Lays out the columns, and remembers what is usual for each driver of each series."""

    def __init__(self, c: Constants, panel: Panel) -> None:
        self._c, self._drivers, drivers = c, panel.drivers, panel.drivers
        self.layout: Records = np.zeros(len(drivers.names), LAYOUT)
        kinds = [CONSTANT] + [WEEKDAY] * 7
        owners = [-1] * len(kinds)
        codes = 0
        for d, (kind, labels) in enumerate(zip(drivers.kinds, drivers.labels, strict=True)):
            role = {"number": NUMBER, "flag": FLAG, "label": LABEL}[kind]
            self.layout[d] = (role, len(kinds), codes, 0, 0)
            kinds += _NUMBER_COLUMNS if role == NUMBER else _FLAG_COLUMNS
            if role == LABEL:
                kinds += [LABEL] * (1 + min(len(labels), MOST_LABELS))
                codes += len(labels) + 1
            owners += [d] * (len(kinds) - len(owners))
        self._pairs = _pairs(self.layout["kind"][: drivers.stated], len(kinds))
        kinds += [PAIR] * len(self._pairs)
        owners += self._pairs[:, 1].tolist()
        self.siblings = Siblings(panel)
        self._sibling_columns = len(kinds) + np.arange(len(self.siblings.names))
        kinds += [SIBLING] * len(self.siblings.names)
        self.names = (*drivers.names, *self.siblings.names)
        owners += range(len(drivers.names), len(self.names))

        self.kinds = np.array(kinds, np.int64)
        self.owners = np.array(owners, np.int64)
        """Per column, the place of its driver in `names`, or -1."""
        keys = list(zip(owners, kinds, strict=True))
        self.families = np.array([keys.index(key) for key in keys], np.int64)
        """Per column, the first of those that share its prior variance."""
        self.may_be_large = np.ones((len(kinds), TIERS), np.bool_)
        """Columns x tiers: where strong evidence may overrule the prior."""
        # A driver's variants would only repeat a large effect of its own.
        self.may_be_large[np.isin(self.kinds, (FLAG_WEEKDAY, FLAG_EDGE, FLATTEN))] = False
        self.may_be_large[self.layout["first"][self.layout["kind"] == LABEL]] = False
        # One odd day of a whole shop must not be put down to these.
        self.may_be_large[np.isin(self.kinds, (AFTERMATH, NONZERO, PAIR)), :OWN] = False
        self.label_slots = np.zeros(codes, np.int64)
        shape = len(drivers.profile), len(drivers.names)
        self.memory: Records = np.zeros(shape, MEMORY)
        most_regressors = 2 + sum(_MOST_REGRESSORS[kind] for kind in drivers.kinds)
        most_regressors += len(self._pairs) + len(self.siblings.names)
        self.regressors: Records = np.zeros((shape[0], most_regressors), _REGRESSOR)
        self.counts = np.zeros(shape[0], np.int64)
        """How many of each series' regressors are in use."""
        self.readings = np.zeros(shape)
        """Series x drivers: the value that was taken for the day."""
        self.remarks = np.zeros(shape, np.int64)

    def values(self, day: int) -> Singles:
        """Series x drivers; unknown outside the panel."""
        values = self._drivers.values
        if 0 <= day < values.shape[1]:
            return np.asarray(values[self._drivers.profile, day], np.float32)
        return np.full(self.memory.shape, np.nan, np.float32)

    def fill(self, day: int, weekday: int, outlook: Records, *, happened: bool) -> None:
        """Write a day's regressors. Its sell-outs are read only if it has `happened`."""
        today, known = self.values(day), (self.layout, self.label_slots, self.memory)
        readings.read(*known, today, self.readings, self.remarks)
        taken, into = (self.readings, self.remarks), (self.regressors, self.counts)
        _fill(*known, *taken, today, self.values(day - 1), weekday, outlook, *into)
        if stated := self._drivers.stated:
            past = self._drivers.values[:, max(day - AFTERMATH_DAYS, 0) : day, :stated]
            own = self.layout[:stated], self.memory, *taken
            _add_aftermaths(*own, past[:, ::-1].copy(), self._drivers.profile, *into)
            _add_pairs(*own, self._pairs, *into)
        if self.siblings.names:
            values = self.siblings.values(day, outlook, self.readings, self.memory, happened)
            _add_columns(self._sibling_columns, values, *into)

    def name_labels(self, day: int, units: Floats) -> None:
        """Give a column to each label that is met for the first time."""
        if len(self.label_slots):
            readings.name_labels(self.layout, self.label_slots, self.values(day), units)

    def learn(self, day: int, units: Floats, gain: Floats) -> None:
        if len(self.layout):
            day_read = self.values(day), self.readings, self.remarks
            readings.remember(self._c.packed, self.layout, self.memory, *day_read, units, gain)
        self.siblings.learn(day, units)


def _pairs(kinds: Ints, first_column: int) -> Ints:
    """Rows of column, switch and other driver. Two flags make one pair, and two numbers two."""
    drivers = range(min(len(kinds), MOST_PAIRED))
    pairs = [
        (switch, other)
        for switch in drivers
        for other in drivers
        if (kinds[other] == NUMBER and switch != other)
        or (kinds[switch] != NUMBER and switch < other)
    ]
    return np.array([(first_column + k, *pair) for k, pair in enumerate(pairs)], np.int64).reshape(
        -1, 3
    )


@inner
def _put(
    regressors: Records, i: int, count: int, column: int, value: float, variance: float
) -> int:
    regressor = regressors[i, count]
    regressor.column, regressor.value, regressor.variance = column, value, variance
    return count + (abs(value) + variance > 0.005)


@inner
def _standardised(memory: Record, difference: float) -> float:
    scale = scale_of(memory)
    return min(max(difference / scale, -FARTHEST_NUMBER), FARTHEST_NUMBER) if scale else 0.0


@inner
def _is_switch(kind: int, memory: Record) -> bool:
    """Whether it matters that a driver is on. What is nearly always on only repeats the rest."""
    if kind == NUMBER:
        return bool(_FEWEST_ZEROS < memory.zeros < _MOST_ZEROS)
    return bool(memory.usual < 0.9)


@kernel
def _fill(
    layout: Records,
    label_slots: Ints,
    memories: Records,
    readings: Floats,
    remarks: Ints,
    today: Singles,
    yesterday: Singles,
    weekday: int,
    outlook: Records,
    regressors: Records,
    counts: Ints,
) -> None:
    """Fill `regressors` and `counts` from the day's readings.

    Args:
        layout: Per driver, its kind and its first column.
        label_slots: Per label, its place among its driver's columns, or 0 if it is new.
        memories: Series x drivers, what is usual for each.
        readings: Series x drivers, the values that are taken for the day.
        remarks: Series x drivers, one of `PLAIN` to `NEW`.
        today: Series x drivers, the calendar's values for the day.
        yesterday: The same for the day before.
        weekday: The day's weekday, with Monday as 0.
        outlook: Per series, the day's forecast so far, with the effect of that weekday.
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
    """
    for i in range(len(regressors)):
        count = 0
        for column in (0, FIRST_WEEKDAY + weekday):
            count = _put(regressors, i, count, column, 1.0, 0.0)
        for d in range(len(layout)):
            first, memory, value = layout[d].first, memories[i, d], readings[i, d]
            guessed = remarks[i, d] in (MISSING, CODED)
            switch = _is_switch(layout[d].kind, memory)
            if layout[d].kind == NUMBER:
                scale = scale_of(memory) or abs(value - memory.usual)
                if switch and not guessed and memory.zeros < 0.9:
                    nonzero = memory.zeros - (value == 0)
                    count = _put(regressors, i, count, first + _NONZERO, nonzero, 0.0)
                if memory.days and scale:
                    variance = guessed * memory.recent_square / scale**2
                    value = (value - memory.absorbed) / scale
                    value = min(max(value, -FARTHEST_NUMBER), FARTHEST_NUMBER)
                    count = _put(regressors, i, count, first, value, variance)
                continue
            variance = guessed * memory.usual * (1 - memory.usual)
            count = _put(regressors, i, count, first, value - memory.absorbed, variance)
            before = yesterday[i, d]
            if memory.days and np.isfinite(before) and value != (before != 0):
                count = _put(regressors, i, count, first + (_BEGINS if value else _ENDED), 1.0, 0.0)
            if value and switch:
                count = _put(regressors, i, count, first + _ON_WEEKDAY + weekday, 1.0, 0.0)
                count = _put(regressors, i, count, first + _FLATTENS, outlook[i].weekly, 0.0)
            if layout[d].kind == LABEL and today[i, d] > 0:
                slot = label_slots[layout[d].first_code + int(today[i, d])]
                count = _put(regressors, i, count, first + _NEW_LABEL + slot, 1.0, 0.0)
        counts[i] = count


@kernel
def _add_aftermaths(
    layout: Records,
    memories: Records,
    readings: Floats,
    remarks: Ints,
    past: Singles,
    profiles: Ints,
    regressors: Records,
    counts: Ints,
) -> None:
    """For each driver that is back at its usual value, add how far from it the last days were.

    Args:
        layout: Per driver, its kind and its first column.
        memories: Series x drivers, what is usual for each.
        readings: Series x drivers, the values that are taken for the day.
        remarks: Series x drivers, one of `PLAIN` to `NEW`.
        past: Profiles x days x drivers, the calendar's values from yesterday backwards.
        profiles: Per series, its row of `past`.
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
    """
    for i in range(len(regressors)):
        for d in range(len(layout)):
            memory, number, total = memories[i, d], layout[d].kind == NUMBER, 0.0
            away = (
                _standardised(memory, readings[i, d] - memory.usual) if number else readings[i, d]
            )
            if abs(away) > 0.1 or remarks[i, d] == UNUSED or (not number and memory.usual > 0.5):
                continue
            for back in range(min(past.shape[1], int(memory.days))):
                value = past[profiles[i], back, d]
                if np.isfinite(value):
                    away = _standardised(memory, value - memory.usual) if number else value != 0
                    total += _AFTERMATH_WEIGHTS[back] * away
            if abs(total) > 0.1:
                counts[i] = _put(regressors, i, counts[i], layout[d].first + _AFTERMATH, total, 0.0)


@kernel
def _add_pairs(
    layout: Records,
    memories: Records,
    readings: Floats,
    remarks: Ints,
    pairs: Ints,
    regressors: Records,
    counts: Ints,
) -> None:
    """For each switch that is on, add the other drivers once more, so that they can act otherwise.

    Args:
        layout: Per driver, its kind and its first column.
        memories: Series x drivers, what is usual for each.
        readings: Series x drivers, the values that are taken for the day.
        remarks: Series x drivers, one of `PLAIN` to `NEW`.
        pairs: Rows of column, switch and other driver.
        regressors: Series x slots, the column and value of each of the day's regressors.
        counts: Per series, how many of its regressors are in use.
    """
    for i in range(len(regressors)):
        for k in range(len(pairs)):
            column, switch, other = pairs[k, 0], pairs[k, 1], pairs[k, 2]
            if not readings[i, switch] or remarks[i, switch] in (MISSING, CODED):
                continue
            if not _is_switch(layout[switch].kind, memories[i, switch]):
                continue
            memory, value = memories[i, other], readings[i, other]
            if layout[other].kind == NUMBER:
                value = _standardised(memory, value - memory.mean)
            elif not _is_switch(FLAG, memory):
                continue
            counts[i] = _put(regressors, i, counts[i], column, value, 0.0)


@kernel
def _add_columns(columns: Ints, values: Floats, regressors: Records, counts: Ints) -> None:
    """Add the `values` (series x `columns`) to the `regressors`, and raise their `counts`."""
    for i in range(len(regressors)):
        for k in range(len(columns)):
            counts[i] = _put(regressors, i, counts[i], columns[k], values[i, k], 0.0)
