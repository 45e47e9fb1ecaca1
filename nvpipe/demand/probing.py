"""When to stock above a target that would otherwise confirm itself.

A day that sells out at the target does not show whether demand was above it. If every order is
the target, an estimate that came out too low stays so until its days leave the window.
"""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.history import History
from nvpipe.demand.kaplan_meier import step_above

# Sell-outs at the target, with no look above it since, before more is stocked. Fewer corrects a
# low target sooner, and overstocks more often when it was right.
BLIND_SELL_OUTS = 5
# The wait grows with the looks already had, by this many sell-outs each. Fewer keeps paying for
# what is already known.
BLIND_SELL_OUTS_PER_LOOK = 2
# An empty shelf sells nothing at all, so at a target of 0 the wait never grows beyond this.
MAX_EMPTY_DAYS = 14

# Weighed orders are rounded, so sales this close count as being at the target.
_NEAR = 1e-3


def probe(history: History, target: Floats, counted: Bools, fitted: Bools) -> Floats:
    """The stock worth trying, or NaN. A fitted tail sees past any target but 0 by itself."""
    margin = np.where(counted, 0, _NEAR * target)
    reached = history.units >= (target - margin)[:, None]
    blind = reached & history.sold_out & (history.units <= (target + margin)[:, None])
    looks = reached & ~blind
    wait = np.maximum(BLIND_SELL_OUTS_PER_LOOK * looks.sum(axis=1), BLIND_SELL_OUTS)
    wait = np.where(target == 0, np.minimum(wait, MAX_EMPTY_DAYS), wait)
    stuck = (blind & ~np.logical_or.accumulate(looks, axis=1)).sum(axis=1) >= wait
    return np.where(stuck & (~fitted | (target == 0)), step_above(target, counted), np.nan)
