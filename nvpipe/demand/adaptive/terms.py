"""What the calendar says about a day, as a short list of (column, value) terms per series."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive.records import Record, Records, record
from nvpipe.demand.compiled import kernel
from nvpipe.demand.panel import Drivers

# Kinds of column. Each has its own prior.
CONSTANT, WEEKDAY, MONTHDAY, NUMBER, FLAG, LABEL = range(6)
FLAG_WEEKDAY = 6  # a flag on one weekday
FLAG_EDGE = 7  # its first day, or the day after its last
FLATTEN = 8  # a flag times the weekday's effect: a holiday is much the same on any weekday

# Labels of one driver that get an effect of their own, in order of first appearance.
MOST_LABELS = 500
# Weight of the newest day in a driver's usual value and scale.
DRIVER_RATE = 0.01
# A number counts as at most this many of its usual departures, in case it is a typing error.
FARTHEST_NUMBER = 4.0
# Smaller terms are left out, to save time.
_NEGLIGIBLE = 0.005

FIRST_WEEKDAY = 1
_FIRST_MONTHDAY = FIRST_WEEKDAY + 7
# A flag's columns, counted from its first. A label is a flag with a column for each value too.
_BEGINS, _ENDED, _FLATTENS, _ON_WEEKDAY, _NEW_LABEL = 1, 2, 3, 4, 11
_FLAG_COLUMNS = [FLAG, FLAG_EDGE, FLAG_EDGE, FLATTEN] + [FLAG_WEEKDAY] * 7

_MOST_TERMS = {"number": 1, "flag": 4, "label": 5}

_TERM = np.dtype([("column", "i8"), ("value", "f8")])
_MEMORY = record(
    "days",
    "usual",
    "absorbed",  # the value whose effect is already in the level
    "departure",  # mean absolute and mean square distance from the usual value
    "square",
)
_LAYOUT = np.dtype([("kind", "i8"), ("first", "i8"), ("first_code", "i8"), ("labels", "i8")])


class Calendar:
    """Lays out the columns, and remembers what is usual for each driver of each series."""

    def __init__(self, drivers: Drivers) -> None:
        self._drivers = drivers
        self._layout: Records = np.zeros(len(drivers.names), _LAYOUT)
        kinds = [CONSTANT] + [WEEKDAY] * 7 + [MONTHDAY] * 31
        owners = [-1] * len(kinds)
        codes = 0
        for d, (kind, labels) in enumerate(zip(drivers.kinds, drivers.labels, strict=True)):
            role = {"number": NUMBER, "flag": FLAG, "label": LABEL}[kind]
            self._layout[d] = (role, len(kinds), codes, 0)
            kinds += [NUMBER] if role == NUMBER else _FLAG_COLUMNS
            if role == LABEL:
                kinds += [LABEL] * (1 + min(len(labels), MOST_LABELS))
                codes += len(labels) + 1
            owners += [d] * (len(kinds) - len(owners))
        self.kinds = np.array(kinds, np.int64)
        self.owners = np.array(owners, np.int64)
        """Per column, its driver, or -1."""
        self._label_slots = np.zeros(codes, np.int64)
        self._memory: Records = np.zeros((len(drivers.profile), len(drivers.names)), _MEMORY)
        most_terms = 3 + sum(_MOST_TERMS[kind] for kind in drivers.kinds)
        self.terms: Records = np.zeros((len(drivers.profile), most_terms), _TERM)
        self.counts = np.zeros(len(drivers.profile), np.int64)
        """How many of each series' terms are in use."""

    def values(self, day: int) -> NDArray[np.float32]:
        """Profiles x drivers; unknown outside the panel."""
        values = self._drivers.values
        if 0 <= day < values.shape[1]:
            return np.array(values[:, day], np.float32, order="C")
        return np.full((len(values), values.shape[2]), np.nan, np.float32)

    def fill(self, day: int, when: date, weekly: Floats) -> None:
        """Write a day's terms. `weekly` is each series' weekday effect."""
        _fill(
            self._layout,
            self._label_slots,
            self._memory,
            self._drivers.profile,
            self.values(day),
            self.values(day - 1),
            when.weekday(),
            when.day - 1,
            weekly,
            self.terms,
            self.counts,
        )

    def name_labels(self, day: int, units: Floats) -> None:
        """Give a column to each label that is met for the first time."""
        if len(self._label_slots):
            profile = self._drivers.profile
            _name_labels(self._layout, self._label_slots, profile, self.values(day), units)

    def learn(self, day: int, units: Floats, gain: Floats) -> None:
        if len(self._layout):
            profile = self._drivers.profile
            _remember(self._layout, self._memory, profile, self.values(day), units, gain)

    def missing(self, day: int) -> Bools:
        """Series x drivers: had values on earlier days, and has none on this one."""
        unknown = ~np.isfinite(self.values(day))[self._drivers.profile]
        return np.asarray(unknown & (self._memory["days"] > 0))

    def absorbed_flags(self) -> Floats:
        """Series x drivers: the share of each flag's effect that sits in the level."""
        return np.where(self._layout["kind"] == NUMBER, 0.0, self._memory["absorbed"])

    @property
    def first_columns(self) -> Ints:
        return np.asarray(self._layout["first"])


@kernel
def _reading(kind: int, memory: Record, value: float) -> float:
    """A number as it is and a flag or label as 0 or 1; the usual one if it is not known."""
    if kind == NUMBER:
        return value if np.isfinite(value) else float(memory.usual)
    on = value != 0 if np.isfinite(value) else memory.usual > 0.5
    return 1.0 if on else 0.0


@kernel
def _scaled(memory: Record, value: float) -> float:
    """A number's departure, over a scale that suits both a temperature and a rare discount."""
    distance = abs(value - memory.usual)
    rate = max(DRIVER_RATE, 1 / (memory.days + 1))
    departure = memory.departure + rate * (distance - memory.departure)
    if not memory.days or departure <= 1e-9 * abs(memory.usual):
        return 0.0
    scale = (memory.square + rate * (distance**2 - memory.square)) / departure
    return float(min(max((value - memory.absorbed) / scale, -FARTHEST_NUMBER), FARTHEST_NUMBER))


@kernel
def _put(terms: Records, i: int, count: int, column: int, value: float) -> int:
    terms[i, count].column = column
    terms[i, count].value = value
    return count + (abs(value) > _NEGLIGIBLE)


@kernel
def _fill(
    layout: Records,
    label_slots: Ints,
    memories: Records,
    profile: Ints,
    today: NDArray[np.float32],
    yesterday: NDArray[np.float32],
    weekday: int,
    monthday: int,
    weekly: Floats,
    terms: Records,
    counts: Ints,
) -> None:
    for i in range(len(terms)):
        for j, column in enumerate((0, FIRST_WEEKDAY + weekday, _FIRST_MONTHDAY + monthday)):
            terms[i, j].column = column
            terms[i, j].value = 1.0
        count = 3
        for d in range(len(layout)):
            kind, first, memory = layout[d].kind, layout[d].first, memories[i, d]
            given = np.float64(today[profile[i], d])
            value = _reading(kind, memory, given)
            if kind == NUMBER:
                count = _put(terms, i, count, first, _scaled(memory, value))
                continue
            count = _put(terms, i, count, first, value - memory.absorbed)
            before = np.float64(yesterday[profile[i], d])
            if memory.days and np.isfinite(before) and value != (before != 0):
                count = _put(terms, i, count, first + (_BEGINS if value else _ENDED), 1.0)
            # A flag that is nearly always on would only repeat the weekdays.
            if value and memory.usual < 0.9:
                count = _put(terms, i, count, first + _ON_WEEKDAY + weekday, 1.0)
                count = _put(terms, i, count, first + _FLATTENS, weekly[i])
            if kind == LABEL and given > 0:
                slot = label_slots[layout[d].first_code + int(given)]
                count = _put(terms, i, count, first + _NEW_LABEL + slot, 1.0)
        counts[i] = count


@kernel
def _name_labels(
    layout: Records, label_slots: Ints, profile: Ints, today: NDArray[np.float32], units: Floats
) -> None:
    for d in range(len(layout)):
        driver = layout[d]
        if driver.kind != LABEL:
            continue
        for i in range(len(units)):
            code = today[profile[i], d]
            if np.isnan(units[i]) or not code > 0 or driver.labels == MOST_LABELS:
                continue
            if not label_slots[driver.first_code + int(code)]:
                driver.labels += 1
                label_slots[driver.first_code + int(code)] = driver.labels


@kernel
def _remember(
    layout: Records,
    memories: Records,
    profile: Ints,
    today: NDArray[np.float32],
    units: Floats,
    gain: Floats,
) -> None:
    for i in range(len(units)):
        if np.isnan(units[i]):
            continue
        for d in range(len(layout)):
            memory, given = memories[i, d], np.float64(today[profile[i], d])
            value = _reading(layout[d].kind, memory, given)
            if not memory.days:
                memory.usual = value
                memory.absorbed = value if layout[d].kind == NUMBER else 0.0
            if layout[d].kind == NUMBER and memory.days >= 14 and memory.departure > 0:
                reach = 2 * FARTHEST_NUMBER * memory.square / memory.departure
                value = min(max(value, memory.usual - reach), memory.usual + reach)
            memory.absorbed += gain[i] * (value - memory.absorbed)
            if np.isfinite(given):
                memory.days += 1
                rate = max(DRIVER_RATE, 1 / memory.days)
                distance = abs(value - memory.usual)
                memory.departure += rate * (distance - memory.departure)
                memory.square += rate * (distance**2 - memory.square)
                memory.usual += rate * (value - memory.usual)
