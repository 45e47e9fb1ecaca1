"""The drivers' values as the model takes them, and what is usual for each."""

import numpy as np

from nvpipe._arrays import Floats, Ints, Singles
from nvpipe.demand.adaptive.dtypes import Record, Records, record
from nvpipe.demand.compiled import inner, kernel

# Kinds of driver.
NUMBER, FLAG, LABEL = range(3)

# What there is to say about a driver's value on a day.
PLAIN, UNUSED, MISSING, CODED, EXTREME, NEW = range(6)

# Labels of one driver that get an effect of their own, in order of first appearance.
MOST_LABELS = 500
# A number counts as at most this many of its usual departures, and at the second as an error.
FARTHEST_NUMBER = 4.0
IMPLAUSIBLE_NUMBER = 20.0
# The newest day's least weight in a number's mean over all seasons.
YEARLY_RATE = 0.001

MEMORY = record(
    "days",
    "usual",  # a running median of a number, and the share of days of a flag
    "departure",  # mean absolute and mean square distance from it
    "square",
    "recent",  # what stands in for a missing number
    "recent_square",  # and its mean square error
    "absorbed",  # the value whose effect is already in the level
    "mean",  # of a number, over all seasons
    "zeros",  # the share of days on which it is 0
)
LAYOUT = np.dtype([(name, "i8") for name in ("kind", "first", "first_code", "labels", "met")])


@inner
def scale_of(memory: Record) -> float:
    """The size of a number's departures, which suits both a temperature and a rare discount."""
    varied = memory.departure > 1e-9 * abs(memory.usual)
    return float(memory.square / memory.departure) if varied else 0.0


@inner
def _is_code(memory: Record, value: float) -> bool:
    """A row of nines, such as -9999 or 99.9, that stands apart from the values so far."""
    nines, size = 99.0, abs(value)
    while nines < size - 1:
        nines = 10 * nines + 9
    if not nines <= size < nines + 1:
        return False
    if not memory.days:
        return value < 0 or size > 1000
    apart = abs(value - memory.usual) > FARTHEST_NUMBER * scale_of(memory)
    return bool(apart and (size > 2 * abs(memory.usual) or value * memory.usual < 0))


@kernel
def read(
    layout: Records,
    label_slots: Ints,
    memories: Records,
    today: Singles,
    readings: Floats,
    remarks: Ints,
) -> None:
    """Fill `readings` and `remarks`, replacing values that are missing or implausible.

    Args:
        layout: Per driver, its kind and its first column.
        label_slots: Per label, its place among its driver's columns, or 0 if it is new.
        memories: Series x drivers, what is usual for each.
        today: Series x drivers, the calendar's values for the day.
        readings: Series x drivers, the values that are taken for the day.
        remarks: Series x drivers, one of `PLAIN` to `NEW`.
    """
    for i in range(len(memories)):
        for d in range(len(layout)):
            driver, memory, value = layout[d], memories[i, d], np.float64(today[i, d])
            remark = PLAIN if np.isfinite(value) else MISSING
            if remark and not memory.days:  # The series has never had this driver.
                readings[i, d], remarks[i, d] = 0.0, UNUSED
                continue
            if driver.kind != NUMBER:
                on = memory.usual > 0.5 if remark else value != 0
                named = driver.kind == LABEL and value > 0
                new = not label_slots[driver.first_code + int(value)] if named else not driver.met
                readings[i, d], remarks[i, d] = on, NEW if on and new else remark
                continue
            scale, distance = scale_of(memory), abs(value - memory.usual)
            if remark == PLAIN:
                if _is_code(memory, value) or 0 < IMPLAUSIBLE_NUMBER * scale < distance:
                    remark = CODED
                elif 0 < FARTHEST_NUMBER * scale < distance:
                    remark = EXTREME
                    value = (
                        memory.usual + (value - memory.usual) * FARTHEST_NUMBER * scale / distance
                    )
                elif not driver.met and (distance or not memory.days):
                    remark = NEW
            readings[i, d] = memory.recent if remark in (MISSING, CODED) else value
            remarks[i, d] = remark


@kernel
def name_labels(layout: Records, label_slots: Ints, today: Singles, units: Floats) -> None:
    """Give a place in `label_slots` to each label that is met for the first time.

    Args:
        layout: Per driver, its kind and its first column.
        label_slots: Per label, its place among its driver's columns, or 0 if it is new.
        today: Series x drivers, the calendar's values for the day.
        units: Per series, the day's sales, or NaN if they are not known.
    """
    for d in range(len(layout)):
        driver = layout[d]
        for i in range(len(units) if driver.kind == LABEL else 0):
            code = today[i, d]
            if np.isnan(units[i]) or not code > 0 or driver.labels == MOST_LABELS:
                continue
            if not label_slots[driver.first_code + int(code)]:
                driver.labels += 1
                label_slots[driver.first_code + int(code)] = driver.labels


@kernel
def remember(
    constants: Records,
    layout: Records,
    memories: Records,
    today: Singles,
    readings: Floats,
    remarks: Ints,
    units: Floats,
    gain: Floats,
) -> None:
    """Add one day's readings to the `memories`.

    Args:
        constants: `Constants.packed`, an array of one record.
        layout: Per driver, its kind and its first column.
        memories: Series x drivers, what is usual for each.
        today: Series x drivers, the calendar's values for the day.
        readings: Series x drivers, the values that are taken for the day.
        remarks: Series x drivers, one of `PLAIN` to `NEW`.
        units: Per series, the day's sales, or NaN if they are not known.
        gain: Per series, the Kalman gain of its level.
    """
    c = constants[0]
    for i in range(len(units)):
        for d in range(0 if np.isnan(units[i]) else len(layout)):
            memory, value, number = memories[i, d], readings[i, d], layout[d].kind == NUMBER
            if not memory.days:
                memory.usual = memory.recent = value
                memory.absorbed = value * number
            memory.absorbed += gain[i] * (value - memory.absorbed)
            if not np.isfinite(today[i, d]) or (
                number and _is_code(memory, np.float64(today[i, d]))
            ):
                continue
            memory.days += 1
            rate, change = max(c.driver_rate, 1 / memory.days), value - memory.usual
            layout[d].met |= (change if number else value) != 0
            if not number:
                memory.usual += rate * change
                continue
            slow = max(YEARLY_RATE, 1 / memory.days)
            memory.mean += slow * (value - memory.mean)
            memory.zeros += slow * ((value == 0) - memory.zeros)
            # An implausible value widens the scale, so that a lasting change of unit is taken in.
            distance = FARTHEST_NUMBER * scale_of(memory) if remarks[i, d] == CODED else abs(change)
            memory.departure += rate * (distance - memory.departure)
            memory.square += rate * (distance**2 - memory.square)
            memory.usual += 2 * rate * min(max(change, -memory.departure), memory.departure)
            memory.recent_square += c.long_rate * (
                (value - memory.recent) ** 2 - memory.recent_square
            )
            memory.recent += max(c.long_rate, rate) * (value - memory.recent)
