"""When to stock above a target that would otherwise confirm itself.

A day that sells out at the target does not show whether demand was above it, and an empty shelf
shows nothing at all. The rule is the same for every method, and reads only sales and the target:
hidden days add up, and once they are too many the stock is a step higher, until some is left.
"""

import numpy as np

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.kaplan_meier import step_above
from nvpipe.demand.panel import Panel
from nvpipe.ordering.purchasing import Limits

# Sell-outs beyond the share that the fractile intends (a CUSUM) before a probe. Fewer corrects a
# low target sooner, and overstocks more often when it was right.
EXCESS_SELL_OUTS = 8.0
# A target up to this multiple of the stock that last sold out would show nothing new.
SAME_STOCK = 1.05
# Daily chance that demand has come back to an empty shelf, and bounds on the wait that follows.
COMEBACK = 0.04
SHORTEST_WAIT, LONGEST_WAIT = 3, 42
# An empty shelf is tried with this share of the usual sales, and at least one unit.
SMALL_PROBE = 0.02
# Weight of the newest week in a weekday's usual sales. Higher follows sooner, with more noise.
USUAL_RATE = 0.15
# Without stock records an order of 0 looks like no demand. So a product that usually sells this
# many steps' worth is tried again after these days without a sale.
GOOD_SELLER = 3.0
RETRY_AFTER = (3, 7, 14, 21)
# Packs and minimums may raise a probe to this multiple of what could plausibly sell, and no more.
MOST_ROUNDED = 2.0


class Probing:
    def __init__(self, panel: Panel, fractile: Floats) -> None:
        series = len(panel.units)
        self._panel, self._fractile, self._until = panel, fractile, 0
        self._usual, self._weeks = np.zeros((2, 7, series))
        self._excess, self._waited, self._zero_days = np.zeros((3, series))
        self._smallest_sale = np.full(series, np.inf)
        # While a probe is due: the sales that last sold out, and the usual ones on that weekday.
        self._sold_out_at, self._usual_then = np.zeros((2, series))

    def learn(self, until: int) -> None:
        for day in range(self._until, until):
            self._learn_day(day % 7, self._panel.units[:, day], self._panel.sold_out[:, day])
        self._until = max(self._until, until)

    def state(self, series: int, until: int) -> list[Floats]:
        counts = self._usual, self._weeks, self._excess, self._waited, self._zero_days
        sales = self._smallest_sale, self._sold_out_at, self._usual_then
        return [each[..., :series] for each in (*counts, *sales)]

    def resume(self, until: int) -> None:
        self._until = until

    def _learn_day(self, weekday: int, units: Floats, sold_out: Bools) -> None:
        sold, usual = units > 0, self._usual[weekday]
        empty, left = sold_out & ~sold, ~sold_out & (units >= 0)
        stocked = sold | left
        # A day with something left ends the probe that was due.
        self._excess[left & (self._excess >= EXCESS_SELL_OUTS)] = 0
        self._waited[left & (self._waited >= 1)] = 0
        self._excess = np.maximum(self._excess + stocked * (sold_out - (1 - self._fractile)), 0)
        if empty.any():
            self._waited += empty / self._wait(usual)
        self._zero_days = np.where(sold, 0, self._zero_days + left)
        np.minimum(self._smallest_sale, units, out=self._smallest_sale, where=sold)

        due = (self._excess >= EXCESS_SELL_OUTS) | (self._waited >= 1)
        np.copyto(self._sold_out_at, units * due, where=units >= 0)
        np.copyto(self._usual_then, usual, where=stocked)
        # A long spell without a sale says that the product is away, not what it sells when back.
        telling = stocked & ~due & (self._zero_days <= 7)
        self._weeks[weekday] += telling
        rate = np.maximum(USUAL_RATE, 1 / np.maximum(self._weeks[weekday], 1))
        np.copyto(usual, usual + rate * (units - usual), where=telling)

    def _first_step(self, usual: Floats) -> Floats:
        """The stock with which to try an empty shelf: one unit, unless sales are lighter."""
        return np.asarray(np.maximum(SMALL_PROBE * usual, np.minimum(self._smallest_sale, 1)))

    def _wait(self, usual: Floats) -> Floats:
        """The empty days that balance the waste of probes against the sales lost meanwhile."""
        wasted = (1 - self._fractile) * self._first_step(usual)
        # What stocking gains over an empty shelf, less the cost of scatter, which for a slow mover
        # at a low fractile leaves nothing.
        gain = self._fractile * usual - np.sqrt(self._fractile * wasted) * np.sqrt(usual)
        missed = np.maximum(COMEBACK * gain, wasted / LONGEST_WAIT**2)
        return np.asarray(np.clip(np.sqrt(2 * wasted / missed), SHORTEST_WAIT, LONGEST_WAIT))

    def orders(
        self, day: int, target: Floats, order: Floats, on_hand: Floats, limits: Limits
    ) -> tuple[Floats, Bools]:
        """The larger order to try on `day`, or NaN; and where one is due but cannot be small."""
        usual, counted = self._usual[day % 7], limits.counted
        step = self._first_step(usual)
        step = np.where(counted, np.ceil(step), step)
        # What last sold out, on a day like this one: a Saturday is no measure for a Sunday.
        seen = self._sold_out_at * np.minimum((usual + step) / (self._usual_then + step), 2)
        seen = np.where(counted, np.rint(seen), seen)
        wanted = np.where(target > 0, step_above(seen, counted), np.maximum(2 * seen, step))
        wanted = np.maximum(wanted, np.where(order + on_hand == 0, target, 0))
        probe = limits.around(np.maximum(wanted - on_hand, 0))[1]
        stock = probe + on_hand

        blind = (seen > 0) & (target <= SAME_STOCK * seen)
        retry = np.isin(self._zero_days, RETRY_AFTER) & (usual >= GOOD_SELLER * step)
        waits = np.maximum(self._waited, retry * self._zero_days / SHORTEST_WAIT)
        waits *= order + on_hand == 0

        too_large = stock > MOST_ROUNDED * np.max([target, seen, usual, GOOD_SELLER * step], axis=0)
        # By the same balance, the wait grows with the root of what rounding up would waste.
        due = blind | ((waits >= 1) & (waits**2 * wanted >= stock))
        raised = due & ~too_large & (wanted - on_hand > order) & (probe > order)
        return np.where(raised, probe, np.nan), too_large & (waits >= 1)
