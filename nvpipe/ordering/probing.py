"""When to stock above a target that would otherwise confirm itself.

A day that sells out at the target does not show whether demand was above it. If every order is
the target, an estimate that came out too low stays so until its days leave the window.
"""

import math

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.adaptive.learner import AdaptiveForecast
from nvpipe.demand.adaptive.noise import demand_at
from nvpipe.demand.adaptive.records import Record, Records
from nvpipe.demand.compiled import kernel
from nvpipe.demand.history import History
from nvpipe.demand.interface import Estimate, Forecast
from nvpipe.demand.kaplan_meier import step_above
from nvpipe.demand.panel import Panel
from nvpipe.demand.windowed import WindowedForecast

# Sell-outs at the target, with no look above it since, before more is stocked. Fewer corrects a
# low target sooner, and overstocks more often when it was right.
BLIND_SELL_OUTS = 5
# The wait grows with the looks already had, by this many sell-outs each. Fewer keeps paying for
# what is already known.
BLIND_SELL_OUTS_PER_LOOK = 2
# An empty shelf sells nothing at all, so at a target of 0 the wait never grows beyond this.
MAX_EMPTY_DAYS = 14

# Bounds on the days of hidden demand before a probe. Shorter finds demand sooner and wastes more.
SHORTEST_WAIT = 3
LONGEST_WAIT = 21
# Daily chance that hidden demand has come back, which sets the wait between those bounds.
COMEBACK = 0.04
# A run of sell-outs calls for a probe once the fractile gives it no more than this chance.
UNLIKELY_RUN = 0.005
# A probe of an empty shelf is this share of the usual demand, and at least one unit.
SMALL_PROBE = 0.02
# Any other probe is at least this multiple of the stock that last sold out.
PROBE_STEP = 1.25
# A target up to this multiple of that stock would show nothing new.
SAME_STOCK = 1.05
# Days without a sale after which it is tried again, in case it only went unordered.
RETRY_AFTER = (3, 7, 14, 21)

# Weighed orders are rounded, so sales this close count as being at the target.
_NEAR = 1e-3


def _windowed(history: History, target: Floats, counted: Bools, fitted: Bools) -> Floats:
    """The stock worth trying, or NaN. A fitted tail sees past any target but 0 by itself."""
    margin = np.where(counted, 0, _NEAR * target)
    reached = history.units >= (target - margin)[:, None]
    blind = reached & history.sold_out & (history.units <= (target + margin)[:, None])
    looks = reached & ~blind
    wait = np.maximum(BLIND_SELL_OUTS_PER_LOOK * looks.sum(axis=1), BLIND_SELL_OUTS)
    wait = np.where(target == 0, np.minimum(wait, MAX_EMPTY_DAYS), wait)
    stuck = (blind & ~np.logical_or.accumulate(looks, axis=1)).sum(axis=1) >= wait
    return np.where(stuck & (~fitted | (target == 0)), step_above(target, counted), np.nan)


@kernel
def _is_next_open_day(fact: Record, today: int) -> bool:
    """True once a week at most, so that an order for several days does not probe on each."""
    last = int(fact.known_on.max())
    first = last + 1
    while fact.known_on[(first - 1) % 7] <= last - 14:
        first += 1
    return (today - first) % 7 == 0


@kernel
def _adaptive(
    outlook: Records, facts: Records, today: int, target: Floats, fractile: Floats, counted: Bools
) -> Floats:
    """A stock worth trying where the target would show nothing new about demand; else NaN."""
    result = np.full(len(target), np.nan)
    for i in range(len(target)):
        out, fact, p = outlook[i], facts[i], fractile[i]
        # What last sold out, on a day like this one: a Saturday is no measure for a Monday.
        latest = fact.latest * math.exp(out.calendar - fact.latest_calendar)
        if not fact.sold_out_run or target[i] > SAME_STOCK * latest:
            continue
        if not out.started:
            stock, wait = 1.0, LONGEST_WAIT / 3 if fact.zero_days else 1.0
        elif target[i] > 0:
            stock = max(PROBE_STEP * latest, demand_at(out, 0.0))
            wait = min(max(math.log(UNLIKELY_RUN) / math.log1p(-p), 7.0), 2.0 * LONGEST_WAIT)
        else:
            stock = max(SMALL_PROBE * out.mean, 2 * out.floor, 2 * latest)
            # Balances the waste of probes against the sales lost while waiting for the next.
            missed = COMEBACK * p * max(demand_at(out, math.log(p / (1 - p))) - out.floor, 0.0)
            wait = math.sqrt(2 * (1 - p) * stock / missed)
            wait = min(max(wait, SHORTEST_WAIT), LONGEST_WAIT)
        if fact.sold_out_run >= wait and _is_next_open_day(fact, today):
            result[i] = np.ceil(stock) if counted[i] else stock
    return result


@kernel
def _retry(
    probe: Floats, paused: Bools, outlook: Records, facts: Records, today: int, counted: Bools
) -> None:
    """Without stock records, an order of 0 looks like no demand and would confirm itself."""
    for i in range(len(probe)):
        fact, out = facts[i], outlook[i]
        due = paused[i] and not fact.sold_out_run and int(fact.zero_run) in RETRY_AFTER
        if due and _is_next_open_day(fact, today):
            stock = max(SMALL_PROBE * out.mean, 2 * out.floor)
            probe[i] = np.ceil(stock) if counted[i] else stock


class Probing:
    def __init__(self, panel: Panel) -> None:
        self._panel, self._until = panel, 0
        self.hidden_days = np.zeros(len(panel.units), np.int64)
        """The known days since demand was last seen in full."""

    def learn(self, until: int) -> None:
        for day in range(self._until, until):
            known = ~np.isnan(self._panel.units[:, day])
            self.hidden_days[known] = ((self.hidden_days + 1) * self._panel.sold_out[:, day])[known]
        self._until = max(self._until, until)

    def stock(
        self, day: int, forecast: Forecast, estimate: Estimate, fractile: Floats, counted: Bools
    ) -> Floats:
        """A stock above the target that is worth trying on `day`, or NaN."""
        target = estimate.quantile
        if isinstance(forecast, WindowedForecast):
            return _windowed(forecast.history, target, counted, estimate.method != "empirical")
        assert isinstance(forecast, AdaptiveForecast)
        today, facts = self._panel.date_of(day).toordinal(), forecast.model.facts
        probe = _adaptive(forecast.outlook, facts, today, target, fractile, counted)
        paused = next(each.applies for each in estimate.caveats if each.kind == "off_shelf")
        _retry(probe, paused, forecast.outlook, facts, today, counted)
        return probe
