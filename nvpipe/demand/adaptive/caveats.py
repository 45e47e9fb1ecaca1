"""What weakens an adaptive estimate."""

from itertools import compress

import numpy as np

from nvpipe._arrays import Bools, Floats, Ints
from nvpipe.demand.adaptive import readings
from nvpipe.demand.adaptive.dtypes import FIRST_REGRESSOR, Records
from nvpipe.demand.interface import Caveat
from nvpipe.demand.panel import YEARS

# Fewer known days than this are a short history: each weekday has been seen at most twice.
SHORT_HISTORY_DAYS = 21
# Recent share of sold-out days that counts as "mostly", unless the fractile intends as many.
MOSTLY = 0.6
# A series that sells this many of its smallest sales a day is missed when it stops.
WORTH_MISSING = 3.0
# A rival is worth a note from this chance on, if it is this far from the forecast in log units.
NOTED_CHANCE, NOTED_SHIFT = 0.1, 0.5

_RIVALS = ("new_level", "passing_jump", "recurring", "odd_effect")
_REMARKS = {
    readings.MISSING: "missing_driver",
    readings.CODED: "coded_driver",
    readings.EXTREME: "extreme_driver",
    readings.NEW: "new_driver",
}


def of_history(
    facts: Records, outlook: Records, off: Floats, fractile: Floats, quantile: Floats
) -> list[Caveat]:
    days, share, usual = facts["days"], facts["recent_sold_out"], outlook["mean"]
    good, silent = usual >= WORTH_MISSING * 2 * outlook["floor"], facts["zero_run"].copy()
    paused = (quantile == 0) & (off > 0.5) & good
    back = (quantile > 0) & (outlook["absent"] < 0.5) & (silent >= 7)
    mostly = (share >= np.maximum(MOSTLY, 1 - fractile / 2)) & (days >= 5)
    return [
        Caveat("off_shelf", paused, {"silent": silent, "usual": usual}),
        Caveat("back_on_sale", back & (outlook["flagged_off"] > 0.5), {"silent": silent}),
        Caveat("often_sold_out", mostly, {"share": share.copy()}),
        Caveat("few_days", days < SHORT_HISTORY_DAYS, {"days": days.copy()}),
    ]


def of_feast(turns: Ints, stood_out: Bools) -> list[Caveat]:
    """`turns` are the earlier years in which each series' location has seen this feast."""
    return [
        Caveat("new_feast", turns == 0),
        Caveat("rare_feast", stood_out & (turns < YEARS), {"turns": turns}),
    ]


def of_rivals(rivals: Records) -> list[Caveat]:
    """Each series' strongest rival, if it is why the interval is wide."""
    chances = np.where(np.abs(rivals["shift"]) >= NOTED_SHIFT, rivals["chance"], 0.0)
    rows, slot = np.arange(len(rivals)), chances.argmax(axis=1)
    details = {"chance": chances[rows, slot], "factor": np.exp(rivals["shift"][rows, slot])}
    noted = details["chance"] >= NOTED_CHANCE
    return [
        Caveat(kind, noted & (np.minimum(slot, FIRST_REGRESSOR) == j), details)
        for j, kind in enumerate(_RIVALS)
    ]


def of_drivers(names: tuple[str, ...], remarks: Ints) -> list[Caveat]:
    """`remarks` is series x drivers. Each caveat lists the drivers that it is about."""
    found = []
    for remark, kind in _REMARKS.items():
        marked = remarks == remark
        if marked.any():
            patterns, which = np.unique(marked, axis=0, return_inverse=True)
            lists = np.array([", ".join(compress(names, each)) for each in patterns], object)
            found.append(Caveat(kind, marked.any(axis=1), {"drivers": lists[which.ravel()]}))
    return found
