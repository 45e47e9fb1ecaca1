"""Whether a product is on sale at all. It may be off for a spell, on a weekday, or by a flag.

A run of zeros from a good seller is not a fall in its level. Hidden Markov chains take the blame
instead, so orders drop at once and return to the old level with the first sale. One chain is the
spell, whose hazards are learned. The others are gates: "never sold on a Monday", "never sold
while this flag is off".
"""

import math

import numpy as np

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive.constants import Constants
from nvpipe.demand.adaptive.dtypes import Record, Records, record
from nvpipe.demand.compiled import inlined, inner, kernel

# Spells are classed by age: 1, 2-3, 4-7, 8-15, 16-31 and more days. Class _ON is "available".
_ON = 6
_SERIES = record("off", "age", "since_sale", ("selling", 7), ("weeks", 7))
_CHANGES, _DAYS = range(2)
_DOUBTED_WEEKS = 0.15
# Further ahead than this, the chances are taken to have settled.
_MOST_STEPS = 90


class Availability:
    """The chance that each series is on sale at all. `series` holds each one's spell."""

    def __init__(self, c: Constants, series: int, flags: int) -> None:
        self._c = c
        self.series: Records = np.zeros(series, _SERIES)
        self.series["age"] = 1
        self.counts = np.zeros((series + 1, _ON + 1, 2))
        """Changes and days in each class, for each series and last for the block."""
        self.gates = np.full((series, 7 + 2 * flags), c.gate_chance)
        """The chance that each gate is shut: the weekdays', then each flag's when off and on."""

    @property
    def off(self) -> Floats:
        """The chance that each series was in a spell on its last known day."""
        return np.array(self.series["off"])

    def predict(self, outlook: Records, weekday: int, flags: Floats) -> None:
        """`flags` is series x flags, of 0 and 1."""
        state = self._c.packed, self.series, self.counts, self.gates
        _predict(*state, outlook, weekday, flags, np.zeros(_ON + 1), np.zeros((2, _ON)))

    def learn(
        self, outlook: Records, evidence: Records, units: Floats, weekday: int, flags: Floats
    ) -> None:
        state = self._c.packed, self.series, self.counts, self.gates
        _learn(*state, outlook, evidence, units, weekday, flags, np.zeros((_ON + 1, 2)))


@inlined
def _age_class(age: float) -> int:
    return 0 if age < 1.5 else min(int(math.log2(age + 0.5)), _ON - 1)


@inlined
def _shrunk(c: Record, counts: Floats, row: int, kind: int, prior: float) -> float:
    """A rate of change in a class: a series' is shrunk to its block's, and that to the prior's."""
    days = c.availability_prior_days
    return float((counts[row, kind, _CHANGES] + days * prior) / (counts[row, kind, _DAYS] + days))


@inlined
def _open(gates: Floats, i: int, weekday: int, flags: Floats) -> float:
    chance = 1 - gates[i, weekday]
    for f in range(flags.shape[1]):
        chance *= 1 - gates[i, 7 + 2 * f + int(flags[i, f])]
    return float(chance)


@inner
def _over_steps(
    leave: float, back: Floats, age: float, steps: float, spells: Floats
) -> tuple[float, float]:
    """The chances that a series on sale is off some steps later, and that one that is off is back.

    Most new spells end in a day or two, and old ones last, so each class has its rate in `back`.
    `spells` is working space for the chance of being in each class.
    """
    off, unbroken = 0.0, 1.0
    for kind in range(_ON):
        spells[kind] = 0.0
    for step in range(int(min(steps + 0.5, _MOST_STEPS))):
        unbroken *= 1 - back[_age_class(age + step)]
        ageing, off = leave * (1 - off), 0.0
        for kind in range(_ON):
            stays = spells[kind] * (1 - back[kind])
            older = stays / (1 << kind) if kind < _ON - 1 else 0.0
            spells[kind], ageing = stays - older + ageing, older
            off += spells[kind]
    return off, (1 - unbroken) * (1 - off)


@kernel
def _predict(
    constants: Records,
    states: Records,
    counts: Floats,
    gates: Floats,
    outlook: Records,
    weekday: int,
    flags: Floats,
    shared: Floats,
    work: Floats,
) -> None:
    """Write into `outlook` the chance that each series is unavailable on the day.

    Args:
        constants: `Constants.packed`, an array of one record.
        states: Per series, the chance that it is in a spell, and the age of that spell.
        counts: (Series + 1) x classes x 2, changes and days. The last row is the block's.
        gates: Series x (7 + 2 x flags), the chance that each gate is shut.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        weekday: The day's weekday, with Monday as 0.
        flags: Series x flags, 1 where the flag is set that day.
        shared: Per class, working space for the block's rate of change.
        work: 2 x classes of working space.
    """
    c = constants[0]
    for kind in range(_ON + 1):
        prior = c.leaving if kind == _ON else c.returning / (1.5 * (1 << kind) - 0.5)
        shared[kind] = _shrunk(c, counts, len(states), kind, prior)
    for i in range(len(states)):
        state, out = states[i], outlook[i]
        if out.started:
            leave = _shrunk(c, counts, i, _ON, shared[_ON])
            if out.steps > 1:
                for kind in range(_ON):
                    work[0, kind] = _shrunk(c, counts, i, kind, shared[kind])
                leave, back = _over_steps(leave, work[0], state.age, out.steps, work[1])
            else:
                kind = _age_class(state.age)
                back = _shrunk(c, counts, i, kind, shared[kind])
            out.leaving, out.returning = leave, back
            off = state.off * (1 - back) + (1 - state.off) * leave
            allowed = _open(gates, i, weekday, flags)
            out.absent, out.gated = 1 - (1 - off) * allowed, 1 - allowed
            out.flagged_off = 0.0
            for f in range(flags.shape[1]):
                out.flagged_off = max(out.flagged_off, gates[i, 8 + 2 * f - int(flags[i, f])])


@inlined
def _count(
    c: Record, own: Floats, block: Floats, changed: float, kept: float, share: float
) -> None:
    keep = 1 - c.availability_forgetting * (changed + kept)
    own[_CHANGES] = keep * own[_CHANGES] + changed
    own[_DAYS] = keep * own[_DAYS] + changed + kept
    block[_CHANGES] += share * changed
    block[_DAYS] += share * (changed + kept)


@inlined
def _learn_gate(c: Record, shut: float, zero: float, otherwise: float) -> float:
    """`otherwise` is the chance of a zero were the gate open."""
    shut = shut / (shut + (1 - shut) * max(otherwise, c.least_zero_chance)) if zero else 0.0
    return float(shut * (1 - 2 * c.gate_chance) + c.change_hazard)


@kernel
def _learn(
    constants: Records,
    states: Records,
    counts: Floats,
    gates: Floats,
    outlook: Records,
    evidence: Records,
    units: Floats,
    weekday: int,
    flags: Floats,
    today: Floats,
) -> None:
    """Update the `states`, `counts` and `gates` with one day.

    Args:
        constants: `Constants.packed`, an array of one record.
        states: Per series, the chance that it is in a spell, and the age of that spell.
        counts: (Series + 1) x classes x 2, changes and days. The last row is the block's.
        gates: Series x (7 + 2 x flags), the chance that each gate is shut.
        outlook: Per series, the day's forecast (`OUTLOOK`).
        evidence: Per series, what the day's sales say (`EVIDENCE`).
        units: Per series, the day's sales, or NaN if they are not known.
        weekday: The day's weekday, with Monday as 0.
        flags: Series x flags, 1 where the flag is set that day.
        today: Classes x 2 of zeros, as working space.
    """
    c = constants[0]
    for i in range(len(states)):
        state, out, day = states[i], outlook[i], evidence[i]
        if not day.seen:
            if not out.started and units[i] > 0:
                state.weeks[weekday], state.selling[weekday] = 1, 1 / (1 + _DOUBTED_WEEKS)
            continue
        leave, back, allowed = out.leaving, out.returning, _open(gates, i, weekday, flags)
        if_on = 1 - allowed * (1 - day.likelihood) if day.zero else 1.0
        stayed_off, left = day.zero * state.off * (1 - back), day.zero * (1 - state.off) * leave
        returned, stayed_on = if_on * state.off * back, if_on * (1 - state.off) * (1 - leave)
        total = stayed_off + left + returned + stayed_on
        # Slow movers cannot tell a spell from chance, and would only echo the rates back.
        weight, clear = (out.steps == 1) * allowed / total, 1 / (1 + out.noise) ** 2
        kind = _age_class(state.age)
        _count(c, counts[i, kind], today[kind], weight * returned, weight * stayed_off, clear)
        _count(c, counts[i, _ON], today[_ON], weight * left, weight * stayed_on, clear)

        sells = (1 - out.absent) * (1 - day.likelihood)
        for f in range(flags.shape[1]):
            k = 7 + 2 * f + int(flags[i, f])
            gates[i, k] = _learn_gate(c, gates[i, k], day.zero, 1 - sells / (1 - gates[i, k]))
        sells /= 1 - gates[i, weekday]
        # Zeros between sales are judged against the best weekday. A spell or a wide scatter
        # would explain each of them, and so hide a product that only sells at weekends.
        state.since_sale = day.zero * (state.since_sale + out.gap)
        for other in range(7 if 0 < state.since_sale < 7 else 0):
            sells = max(sells, min(state.selling[other], 1 - day.likelihood))
        gates[i, weekday] = _learn_gate(c, gates[i, weekday], day.zero, 1 - sells)
        state.weeks[weekday] = min(state.weeks[weekday] + 1, 30)
        state.selling[weekday] += (1 - day.zero - state.selling[weekday]) / (
            state.weeks[weekday] + _DOUBTED_WEEKS
        )
        state.off = (stayed_off + left) / total
        state.age = 1 + (state.age + out.steps - 1) * stayed_off / (stayed_off + left + 1e-300)
    for kind in range(_ON + 1 if today[_ON, _DAYS] else 0):
        for part in range(2):
            counts[-1, kind, part] += today[kind, part] - c.forgetting * counts[-1, kind, part]
