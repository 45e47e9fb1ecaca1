"""What weakens an adaptive estimate."""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.records import Records
from nvpipe.demand.interface import Caveat

# Fewer known days than this are a short history: each weekday has been seen at most twice.
SHORT_HISTORY_DAYS = 21
# Recent share of sold-out days that counts as "mostly", unless the fractile intends as many.
MOSTLY = 0.6
# A series that sells this many of its smallest sales a day is missed when it stops.
WORTH_MISSING = 3.0


def of_history(
    facts: Records, outlook: Records, off: Floats, fractile: Floats, quantile: Floats
) -> list[Caveat]:
    days, share, usual = facts["days"], facts["recent_sold_out"], outlook["mean"]
    paused = (quantile == 0) & (off > 0.5) & (usual >= WORTH_MISSING * 2 * outlook["floor"])
    mostly = (share >= np.maximum(MOSTLY, 1 - fractile / 2)) & (days >= 5)
    return [
        Caveat("off_shelf", paused, {"silent": facts["zero_run"].copy(), "usual": usual}),
        Caveat("often_sold_out", mostly, {"share": share.copy()}),
        Caveat("few_days", days < SHORT_HISTORY_DAYS, {"days": days.copy()}),
    ]


def of_drivers(kind: str, names: tuple[str, ...], marked: Bools) -> Caveat:
    """`marked` is series x drivers."""
    applies, listed = np.asarray(marked.any(axis=1)), np.full(len(marked), "", object)
    for name, column in zip(names, marked.T, strict=True):
        listed[column] += np.where(listed[column] == "", name, f", {name}").astype(object)
    return Caveat(kind, applies, {"drivers": listed})
