"""A series' possible shelves: their lots, and how they are split and merged."""

import math
from typing import Any, NamedTuple

import numpy as np

from nvpipe._arrays import Floats, Ints, Records
from nvpipe.demand.compiled import inner
from nvpipe.ordering.stock.estimate.habits import OUTCOMES
from nvpipe.ordering.stock.estimate.usual_demand import USUAL

# Lots that are told apart. With more, the oldest two count as one.
LOTS = 12
# The shelves that are kept for a series, and the most ways in which one event can split each.
SHELVES, MOST_BRANCHES = 12, 6
# A shelf with less weight is dropped. Lower keeps unlikely stories for longer, and takes more time.
LEAST_WEIGHT = 1e-6
# An exact shelf stays exact when one this many times lighter is merged into it.
OUTWEIGHS = 30
# A sell-out often shows only in the days after it, so this many open days are judged again.
HINDSIGHT = 4
TINY = 1e-9

# One possible shelf. Its stock is normal, with `variance` around the sum of its `lots`.
SHELF = np.dtype(
    [
        *((name, np.float64) for name in ("weight", "total", "variance")),
        # The part of the variance that is vanished stock, and the sales since it was last certain.
        *((name, np.float64) for name in ("loss_variance", "sold_since")),
        # The expiry of the newest lot whose size is in doubt.
        ("doubt_until", np.float64),
        # An order that is late, and what expired lately without being logged.
        *((name, np.float64) for name in ("pending", "expired")),
        # The chances that nobody wants the product any more, and that it ran out on its last days.
        ("stopped", np.float64),
        ("ran_out", np.float64, HINDSIGHT),
        *((name, np.float64) for name in ("delivered", "wasted")),
        ("lots", np.float64, LOTS),
        # The outcomes in its story, less those that the location has already counted.
        ("tally", np.float64, OUTCOMES),
    ],
    align=True,
)
# What all the shelves of a series share.
LEDGER = np.dtype(
    [
        *((name, np.int64) for name in ("shelves", "lots", "life", "sold_by")),
        # The latest day on which goods could have come, and on which some expired.
        *((name, np.int64) for name in ("last_possible", "last_expiry")),
        # The last days with known sales, the latest first.
        ("traded", np.int64, HINDSIGHT),
        *((name, np.float64) for name in ("freshest", "pack", "closing")),
        # The periods from one delivery to the next, or its life if that is shorter.
        ("cover", np.float64),
        # Of the typed deliveries: how many there were, a usual one and a large one.
        *((name, np.float64) for name in ("deliveries", "usual_delivery", "large_delivery")),
        # The latest typed delivery that is probably a slip. Its units are 0 if there is none.
        ("slip_day", np.int64),
        ("slip_units", np.float64),
        ("last_count", np.int64),
        # Of goods that last a day: the recent days that were stocked as ordered, and were not.
        *((name, np.float64) for name in ("followed", "ignored")),
        # What a kitchen uses for each unit that its recipes say, and the variance of that.
        *((name, np.float64) for name in ("usage", "usage_variance")),
        # The stock rests on more than the records.
        ("assumed", np.bool_),
        # For each lot, oldest first: its last day on sale, and how much is thought to have come.
        ("expires", np.int64, LOTS),
        ("came", np.float64, LOTS),
        ("usual", USUAL),
    ],
    align=True,
)


class Branches(NamedTuple):
    """Room for the shelves that one event splits a series' shelves into."""

    shelves: Records
    size: Ints
    """One value: how many of `shelves` are in use."""
    order: Ints
    costs: Floats

    @classmethod
    def new(cls) -> "Branches":
        room = SHELVES * MOST_BRANCHES
        order = np.zeros(room, np.int64)
        return cls(np.zeros(room, SHELF), np.zeros(1, np.int64), order, np.zeros(room))


@inner
def branch(branches: Branches, shelf: Any, chance: float) -> Any:
    """A copy of a shelf, for an outcome with this chance."""
    place = branches.size[0]
    branches.size[0] += 1
    branches.shelves[place] = shelf
    branches.shelves[place].weight *= chance
    return branches.shelves[place]


@inner
def put(shelf: Any, lot: int, units: float) -> None:
    shelf.lots[lot] += units
    shelf.total += units


@inner
def take(shelf: Any, lots: int, units: float, freshest: float) -> None:
    """The share `freshest` comes from the newest lots, and the rest from the oldest."""
    wanted, total = units * freshest, 0.0
    for lot in range(lots - 1, -1, -1):
        taken = min(shelf.lots[lot], wanted)
        shelf.lots[lot] -= taken
        wanted -= taken
    wanted += units * (1 - freshest)
    for lot in range(lots):
        left = shelf.lots[lot] - wanted
        shelf.lots[lot], wanted = left if left > TINY else 0.0, max(-left, 0.0)
        total += shelf.lots[lot]
    shelf.total = total


@inner
def resize(shelf: Any, lots: int, total: float) -> None:
    """Makes the stock `total`. More or less than was thought is more or less of the oldest."""
    if total <= shelf.total:
        take(shelf, lots, shelf.total - total, 0.0)
        return
    lot = 0
    while lot < lots - 1 and shelf.lots[lot] == 0:
        lot += 1
    put(shelf, lot, total - shelf.total)


@inner
def make_certain(shelf: Any) -> None:
    shelf.variance = shelf.loss_variance = shelf.sold_since = shelf.doubt_until = 0.0


@inner
def drop_oldest_lot(ledger: Any, shelves: Records) -> None:
    """What any shelf still has of it joins the next lot."""
    ledger.lots -= 1
    ledger.came[1] += ledger.came[0] * (ledger.lots == LOTS - 1)
    for lot in range(ledger.lots):
        ledger.expires[lot], ledger.came[lot] = ledger.expires[lot + 1], ledger.came[lot + 1]
    for place in range(ledger.shelves):
        lots = shelves[place].lots
        lots[1] += lots[0]
        for lot in range(ledger.lots):
            lots[lot] = lots[lot + 1]
        lots[ledger.lots] = 0.0


@inner
def lot_for(ledger: Any, shelves: Records, expires: int) -> int:
    """The place of the lot with this expiry. It is added if there is none."""
    for lot in range(ledger.lots):
        if ledger.expires[lot] == expires:
            return lot
    if ledger.lots == LOTS:
        drop_oldest_lot(ledger, shelves)
    lot = ledger.lots
    while lot and ledger.expires[lot - 1] > expires:
        ledger.expires[lot], ledger.came[lot] = ledger.expires[lot - 1], ledger.came[lot - 1]
        for place in range(ledger.shelves):
            shelves[place].lots[lot] = shelves[place].lots[lot - 1]
            shelves[place].lots[lot - 1] = 0.0
        lot -= 1
    ledger.expires[lot], ledger.came[lot] = expires, 0.0
    ledger.lots += 1
    return int(lot)


@inner
def fresh_lot(ledger: Any, shelves: Records, day: int) -> int:
    """The lot of goods that nothing explains: they came with the latest possible delivery."""
    return lot_for(ledger, shelves, max(ledger.last_possible + ledger.life - 1, day))


@inner
def _cost_of_merging(one: Any, other: Any, grain: float) -> float:
    """Runnalls' bound on the information lost, with more say for the unlikely shelves."""
    if (one.pending > 0) != (other.pending > 0):
        return 1e9
    weight = one.weight + other.weight
    share, floor = one.weight / weight, grain**2 / 12
    apart = share * (1 - share) * (one.total - other.total) ** 2
    if apart < TINY**2 and one.variance == other.variance:
        return 0.0
    merged = share * one.variance + (1 - share) * other.variance + apart + floor
    lost = share * math.log(merged / (one.variance + floor))
    lost += (1 - share) * math.log(merged / (other.variance + floor))
    return float(max(lost, TINY) * weight / math.sqrt(min(one.weight, other.weight)))


@inner
def _merge(one: Any, other: Any, lots: int) -> None:
    """Makes `one` stand for both."""
    weight = one.weight + other.weight
    share = other.weight / weight
    for outcome in range(OUTCOMES):
        one.tally[outcome] += share * (other.tally[outcome] - one.tally[outcome])
    one.stopped += share * (other.stopped - one.stopped)
    for back in range(HINDSIGHT):
        one.ran_out[back] += share * (other.ran_out[back] - one.ran_out[back])
    if one.variance == 0 and one.weight > OUTWEIGHS * other.weight:
        share = 0.0
    elif other.variance == 0 and other.weight > OUTWEIGHS * one.weight:
        share = 1.0
    gap = other.total - one.total
    apart = share * (1 - share) * gap**2 if abs(gap) > 1e-6 else 0.0
    one.variance = (1 - share) * one.variance + share * other.variance + apart
    one.weight, one.total = weight, one.total + share * gap
    one.loss_variance += share * (other.loss_variance - one.loss_variance)
    one.sold_since += share * (other.sold_since - one.sold_since)
    one.pending += share * (other.pending - one.pending)
    one.expired += share * (other.expired - one.expired)
    if share > 0.5:
        one.doubt_until, one.delivered, one.wasted = (
            other.doubt_until,
            other.delivered,
            other.wasted,
        )
    for lot in range(lots):
        one.lots[lot] += share * (other.lots[lot] - one.lots[lot])


@inner
def _sort_key(shelf: Any) -> float:
    """Exact shelves lie side by side, and so do blurred ones, since they merge best."""
    return float(shelf.total / (1 + shelf.total) + (shelf.variance > 0) + 2 * (shelf.pending > 0))


@inner
def _sort_likely(branches: Branches) -> int:
    """Scales the weights to sum to 1, and lists the likely ones in `order`. Returns how many."""
    found, order, keys = branches.shelves, branches.order, branches.costs
    total, size = 0.0, 0
    for place in range(branches.size[0]):
        total += found[place].weight
    for place in range(branches.size[0]):
        found[place].weight /= total
        if found[place].weight >= LEAST_WEIGHT:
            key, at = _sort_key(found[place]), size
            while at and keys[at - 1] > key:
                order[at], keys[at] = order[at - 1], keys[at - 1]
                at -= 1
            order[at], keys[at] = place, key
            size += 1
    return size


@inner
def settle(ledger: Any, shelves: Records, branches: Branches) -> None:
    """Makes the branches the series' shelves, merging neighbours until few enough are left."""
    found, order, costs, grain = (
        branches.shelves,
        branches.order,
        branches.costs,
        ledger.usual.grain,
    )
    size = _sort_likely(branches)
    for at in range(size - 1):
        costs[at] = _cost_of_merging(found[order[at]], found[order[at + 1]], grain)
    while size > 1:
        best = 0
        for at in range(1, size - 1):
            best = at if costs[at] < costs[best] else best
        if size <= SHELVES and costs[best] > 0:
            break
        _merge(found[order[best]], found[order[best + 1]], ledger.lots)
        size -= 1
        for at in range(best + 1, size):
            order[at], costs[at] = order[at + 1], costs[at + 1]
        for at in range(max(best - 1, 0), min(best + 1, size - 1)):
            costs[at] = _cost_of_merging(found[order[at]], found[order[at + 1]], grain)
    for at in range(size):
        shelves[at] = found[order[at]]
    ledger.shelves, branches.size[0] = size, 0


@inner
def weight_below(ledger: Any, shelves: Records, place: int) -> float:
    """The weight of the shelves with less stock than this one."""
    below, total = 0.0, shelves[place].total
    for other in range(ledger.shelves):
        if shelves[other].total < total or (shelves[other].total == total and other < place):
            below += shelves[other].weight
    return below


@inner
def shelf_at(ledger: Any, shelves: Records, level: float) -> Any:
    """The shelf at this quantile of the stock."""
    for place in range(ledger.shelves):
        below = weight_below(ledger, shelves, place)
        if below <= level <= below + shelves[place].weight:
            return shelves[place]
    return shelves[0]


@inner
def median_shelf(ledger: Any, shelves: Records) -> Any:
    """The best estimate. It is the book stock whenever that is more likely than not."""
    return shelf_at(ledger, shelves, 0.5)
