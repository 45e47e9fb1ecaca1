"""Whether a product is off the shelf: for a spell of days, or on one weekday.

A run of zeros from a good seller is not a fall in its level. Two hidden Markov chains take the
blame instead, so orders drop at once and return to the old level with the first sale. How often
spells begin and end is learned from the whole block.
"""

import math

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.records import Record, Records, record
from nvpipe.demand.compiled import kernel

# Daily chance that a spell begins, and the days of data that this guess is worth.
LEAVING = 0.002
LEAVING_DAYS = 1000.0
# Days of a series' own data that weigh as much as the block's rate.
OWN_LEAVING_DAYS = 300.0
# Days off the shelf that the starting chances of a return are worth.
RETURN_DAYS = 10.0
# Chance that a series does not sell on a given weekday: at its start, and of a change each week.
WEEKDAY_OFF_AT_FIRST = 0.005
WEEKDAY_LEAVING = 0.00015
WEEKDAY_RETURN = 0.01
# No zero is taken as less likely than this, so it takes two or three to rule a weekday out.
LEAST_ZERO_CHANCE = 0.03
# Share of the counts behind these rates that is forgotten each day.
SHELF_FORGETTING = 0.002

# Daily chance of a return, for spells that are 1, 2-3, 4-7, 8-15, 16-31 and more days old.
_RETURN = (0.72, 0.25, 0.08, 0.04, 0.03, 0.02)
_AGES = len(_RETURN)
_WEEKS_REMEMBERED = 30

_SERIES = record("off", "age", "left", "days_on", ("weekday_off", 7), ("selling", 7), ("weeks", 7))
_BLOCK = record("left", "days_on", ("returned", _AGES), ("days_off", _AGES))


class Shelf:
    def __init__(self, series: int) -> None:
        self._series: Records = np.zeros(series, _SERIES)
        self._series["weekday_off"] = WEEKDAY_OFF_AT_FIRST
        self._series["age"] = 1
        self._block: Records = np.zeros(1, _BLOCK)

    @property
    def off(self) -> Floats:
        """The chance that each series was in a spell on its last known day."""
        return np.array(self._series["off"])

    def predict(self, outlook: Records, weekday: int) -> None:
        _predict(self._series, self._block, outlook, weekday)

    def learn(self, today: int, facts: Records, outlook: Records, evidence: Records) -> None:
        _learn(self._series, self._block, today, facts, outlook, evidence)


@kernel
def _age_class(age: float) -> int:
    return 0 if age < 1.5 else min(int(math.log2(age + 0.5)), _AGES - 1)


@kernel
def _chances(state: Record, block: Record, gap: float) -> tuple[float, float]:
    """The chance of having left the shelf, and of having come back, after `gap` days."""
    usual = (block.left + LEAVING * LEAVING_DAYS) / (block.days_on + LEAVING_DAYS)
    leave = (state.left + usual * OWN_LEAVING_DAYS) / (state.days_on + OWN_LEAVING_DAYS)
    age = _age_class(state.age + (gap - 1) / 2)
    back = (block.returned[age] + _RETURN[age] * RETURN_DAYS) / (block.days_off[age] + RETURN_DAYS)
    if gap == 1:
        return leave, back
    mixed = (1 - max(1 - leave - back, 0.0) ** gap) / (leave + back)
    return leave * mixed, back * mixed


@kernel
def _predict(states: Records, blocks: Records, outlook: Records, weekday: int) -> None:
    for i in range(len(states)):
        state, out = states[i], outlook[i]
        if out.started:
            leave, back = _chances(state, blocks[0], out.gap)
            off = state.off * (1 - back) + (1 - state.off) * leave
            out.absent = off + (1 - off) * state.weekday_off[weekday]


@kernel
def _learn_weekday(state: Record, day: Record, weekday: int, off: float, since_sale: float) -> None:
    skipped = 0.0
    if day.zero:
        otherwise = off + (1 - off) * day.within
        # Zeros between sales are judged against the best weekday. A spell or a wide scatter
        # would explain each of them, and so hide a product that only sells at weekends.
        if since_sale < 7:
            otherwise = min(otherwise, 1 - state.selling.max())
        skipped = state.weekday_off[weekday]
        skipped /= skipped + (1 - skipped) * max(otherwise, LEAST_ZERO_CHANCE)
    state.weekday_off[weekday] = skipped * (1 - WEEKDAY_RETURN) + WEEKDAY_LEAVING
    state.weeks[weekday] = min(state.weeks[weekday] + 1, _WEEKS_REMEMBERED)
    state.selling[weekday] += (1 - day.zero - state.selling[weekday]) / (state.weeks[weekday] + 0.5)


@kernel
def _learn(
    states: Records,
    blocks: Records,
    today: int,
    facts: Records,
    outlook: Records,
    evidence: Records,
) -> None:
    block, weekday = blocks[0], (today - 1) % 7
    counts = np.zeros((2, _AGES + 1))
    for i in range(len(states)):
        state, out, day = states[i], outlook[i], evidence[i]
        if not day.seen:
            continue
        leave, back = _chances(state, block, out.gap)
        skipped = state.weekday_off[weekday]
        if_on = skipped + (1 - skipped) * day.within if day.zero else 1.0
        stayed_off, left = day.zero * state.off * (1 - back), day.zero * (1 - state.off) * leave
        returned, stayed_on = if_on * state.off * back, if_on * (1 - state.off) * (1 - leave)
        total = stayed_off + left + returned + stayed_on

        if out.gap == 1:
            # Slow movers cannot tell a spell from chance, and would only echo the rates back.
            telling = (1 - skipped) / (1 + out.noise) ** 2 / total
            age = _age_class(state.age)
            counts[0, age] += telling * returned
            counts[1, age] += telling * (returned + stayed_off)
            counts[0, _AGES] += telling * left
            counts[1, _AGES] += telling * (left + stayed_on)
            state.left += left / total - SHELF_FORGETTING * state.left
            state.days_on += (left + stayed_on) / total - SHELF_FORGETTING * state.days_on

        _learn_weekday(state, day, weekday, stayed_off + left, today - facts[i].last_sale)
        state.off = (stayed_off + left) / total
        state.age = 1 + (state.age + out.gap - 1) * stayed_off / (stayed_off + left + 1e-300)
    _count(block, counts)


@kernel
def _count(block: Record, counts: Floats) -> None:
    if not counts[1, _AGES]:
        return
    keep = 1 - SHELF_FORGETTING
    block.left = keep * block.left + counts[0, _AGES]
    block.days_on = keep * block.days_on + counts[1, _AGES]
    for age in range(_AGES):
        block.returned[age] = keep * block.returned[age] + counts[0, age]
        block.days_off[age] = keep * block.days_off[age] + counts[1, age]
