"""What weakens an adaptive estimate."""

from itertools import compress

import numpy as np

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.adaptive import terms
from nvpipe.demand.adaptive.records import Records
from nvpipe.demand.interface import Caveat

# Fewer known days than this are a short history: each weekday has been seen at most twice.
SHORT_HISTORY_DAYS = 21
# Recent share of sold-out days that counts as "mostly", unless the fractile intends as many.
MOSTLY = 0.6
# A series that sells this many of its smallest sales a day is missed when it stops.
WORTH_MISSING = 3.0

_DRIVER_CAVEATS = {
    terms.MISSING: "missing_driver",
    terms.CODED: "coded_driver",
    terms.EXTREME: "extreme_driver",
    terms.NEW: "new_driver",
}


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


def of_drivers(names: tuple[str, ...], remarks: Ints) -> list[Caveat]:
    """`remarks` is series x drivers. Each caveat lists the drivers that it is about."""
    found = []
    for remark, kind in _DRIVER_CAVEATS.items():
        marked = remarks == remark
        applies, listed = marked.any(axis=1), np.full(len(marked), "", object)
        if applies.any():
            patterns, which = np.unique(marked, axis=0, return_inverse=True)
            lists = [", ".join(compress(names, pattern)) for pattern in patterns]
            listed = np.array(lists, object)[which.ravel()]
        found.append(Caveat(kind, applies, {"drivers": listed}))
    return found
