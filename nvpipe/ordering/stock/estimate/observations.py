"""What a day's sales, waste and counts say about each possible shelf.

Beside its own variance, any shelf may be off by any amount, with the location's small chance of a
surprise. So no record is impossible, and the estimate recovers from whatever it has missed.
"""

import math
from typing import Any

from nvpipe._arrays import Floats, Records
from nvpipe.demand.compiled import inner
from nvpipe.ordering.stock.estimate import habits, usage, usual_demand
from nvpipe.ordering.stock.estimate.shelves import (
    HINDSIGHT,
    TINY,
    Branches,
    branch,
    drop_oldest_lot,
    fresh_lot,
    make_certain,
    put,
    resize,
    settle,
    take,
)
from nvpipe.ordering.stock.estimate.usual_demand import normal_below

# Of surprises, the share in which the whole stock is gone.
ALL_GONE = 0.04
# The daily chance that demand stops. Being below that of the stock being gone, a silence is first
# blamed on the stock, and only on the demand when new deliveries do not sell either.
STOPPING = 2e-5
# A shortfall up to this share of the sales since the stock was last certain is vanished stock.
MOST_VANISHED = 0.1
# Where the stock is in doubt anyway, at least this much is taken to vanish for each unit sold. Only
# a stock that is known exactly could show that less does.
USUAL_LOSS = 0.01
# Complete records are doubted only on a day whose sales are among this share of the lowest.
# Otherwise steady sales that happen to match steady deliveries would overrule the book.
LOW_SALES = 0.1
# A count can find the surprises of this many days. Of those, this share are slips of the count.
DAYS_OF_SURPRISES, MISCOUNTS = 7, 0.001
# Waste may be logged this many days after it expired.
LATE_WASTE = 3


@inner
def _surprise_of(gap: float, grain: float) -> float:
    """The chance that a surprise is just this large. Each order of magnitude is as likely."""
    return 1 / (14 * (1 + abs(gap) / grain))


@inner
def _chance_at(mean: float, variance: float, units: float, grain: float) -> float:
    """That a normal amount, which is never negative, is within half a grain of `units`."""
    if variance == 0:
        return 1.0 if abs(units - mean) < grain / 2 else 0.0
    spread = math.sqrt(variance)
    below = normal_below((units - grain / 2 - mean) / spread) if units >= grain / 2 else 0.0
    return normal_below((units + grain / 2 - mean) / spread) - below


@inner
def _above(mean: float, variance: float, cut: float) -> tuple[float, float, float]:
    """The chance that a normal amount is above `cut`, and its mean and variance if so."""
    if variance == 0:
        return 1.0 if mean >= cut else 0.0, mean, 0.0
    spread = math.sqrt(variance)
    score = (cut - mean) / spread
    chance = normal_below(-score)
    if chance < TINY:
        return 0.0, cut, 0.0
    hazard = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) / chance
    return chance, mean + spread * hazard, variance * max(1 - hazard * (hazard - score), 0.01)


@inner
def _tally_error(shelf: Any, shortfall: float, surprise: float, grain: float) -> None:
    """Learns from a stock that has turned out less than thought, or more if that is negative.

    `surprise` is the chance that the shelf's own variance does not explain it.
    """
    if shelf.variance > 0:
        lost = shortfall * min(shelf.loss_variance / shelf.variance, 1.0)
        shelf.tally[habits.LOSS + 1] += (1 - surprise) * lost / grain
    if 0 < shortfall <= max(MOST_VANISHED * shelf.sold_since, grain):
        shelf.tally[habits.LOSS + 1] += surprise * shortfall / grain
    else:
        shelf.tally[habits.SURPRISE + 1] += surprise


@inner
def _sell_on(ledger: Any, shelf: Any, branches: Branches, rates: Floats, sales: float) -> None:
    """Takes the sales off a shelf that has some left, and with them what may have vanished."""
    grain = ledger.usual.grain
    take(shelf, ledger.lots, sales, ledger.freshest)
    if ledger.usage != 1:
        more = usage.doubt(ledger, shelf.sold_since + sales)
        shelf.variance += more - usage.doubt(ledger, shelf.sold_since)
    shelf.sold_since += sales
    shelf.tally[habits.LOSS] += sales / grain
    learned = sales * rates[habits.LOSS + 1]
    lost = max(learned, sales * USUAL_LOSS) if shelf.variance > 0 else learned
    is_learned = lost == learned
    if lost < TINY:
        return
    if shelf.variance == 0:
        some = -math.expm1(-lost / grain)
        exact, shelf = shelf, branch(branches, shelf, some)
        exact.weight *= 1 - some
        lost, variance = lost / some, lost * grain / 2
    else:
        # The rate itself is uncertain, so its errors add up over the days.
        variance = lost * (grain + math.sqrt(shelf.loss_variance))
    lost = min(lost, shelf.total)
    take(shelf, ledger.lots, lost, 0.0)
    shelf.tally[habits.LOSS + 1] += (lost if is_learned else learned) / grain
    if shelf.total > 0:
        shelf.variance += variance
        shelf.loss_variance += variance


@inner
def _begin_day(ledger: Any, shelves: Records, day: int) -> None:
    for back in range(HINDSIGHT - 1, 0, -1):
        ledger.traded[back] = ledger.traded[back - 1]
        for place in range(ledger.shelves):
            shelves[place].ran_out[back] = shelves[place].ran_out[back - 1]
    ledger.traded[0] = day
    for place in range(ledger.shelves):
        shelves[place].ran_out[0] = 0.0


@inner
def sell(
    ledger: Any,
    shelves: Records,
    branches: Branches,
    rates: Floats,
    day: int,
    sales: float,
    recorded: int,
) -> None:
    """`recorded` is 1 if the day is known to have sold out, 0 if known not to have, and else -1."""
    grain, surprise = ledger.usual.grain, rates[habits.SURPRISE + 1]
    exactly, reached = usual_demand.chances(ledger.usual, day, sales / ledger.usage)
    may_be_cut = ledger.assumed or reached > 1 - LOW_SALES
    is_wanted = sales > 0 or ledger.usual.quiet_days < usual_demand.DISCONTINUED_AFTER
    fresh = fresh_lot(ledger, shelves, day)
    _begin_day(ledger, shelves, day)
    for place in range(ledger.shelves):
        shelf = shelves[place]
        shelf.tally[habits.SURPRISE] += 1
        stopped = shelf.stopped + STOPPING
        if sales > 0:
            shelf.weight *= max(1 - stopped, 0.02)
            shelf.stopped = stopped = 0.0
        # The chance of these sales if the shelf has more.
        met, gap = stopped + (1 - stopped) * exactly, shelf.total - sales

        # It ran out.
        just_enough = _chance_at(shelf.total, shelf.variance, sales, grain)
        odd = surprise * (_surprise_of(gap, grain) + ALL_GONE * (gap > 0 and sales == 0))
        odd *= recorded == 1 or (recorded == -1 and may_be_cut)
        if just_enough + odd > 0:
            out = branch(branches, shelf, (just_enough + odd) * (reached if recorded else met))
            _tally_error(out, gap, odd / (just_enough + odd), grain)
            # The book keeps the few grams that it has beyond the sales.
            is_book = shelf.variance == 0 and just_enough > 0 and recorded != 1
            take(out, ledger.lots, sales if is_book else shelf.total, 0.0)
            make_certain(out)
            out.tally[habits.LOSS] += sales / grain
            out.ran_out[0] = (1 - out.stopped) * is_wanted
        if recorded == 1:
            continue

        # Some was left.
        shelf.stopped = min(stopped / met, 1 - STOPPING)
        enough, total, variance = _above(shelf.total, shelf.variance, sales + grain / 2)
        if enough > 0:
            left = branch(branches, shelf, enough * met)
            _tally_error(left, shelf.total - total, 0.0, grain)
            resize(left, ledger.lots, total)
            left.loss_variance *= variance / max(left.variance, TINY)
            left.variance = variance
            _sell_on(ledger, left, branches, rates, sales)

        # There was more than the shelf has.
        if enough < 0.5:
            found = branch(branches, shelf, surprise * met / 3)
            found.tally[habits.SURPRISE + 1] += 1
            extra = max(ledger.usual.level, ledger.pack / 2, ledger.usual_delivery / 2, grain)
            take(found, ledger.lots, shelf.total, 0.0)
            put(found, fresh, extra)
            make_certain(found)
            found.variance, found.doubt_until = extra**2, ledger.expires[fresh]
    settle(ledger, shelves, branches)


@inner
def sell_unseen(ledger: Any, shelves: Records, day: int) -> None:
    """An open day whose sales are not known."""
    for place in range(ledger.shelves):
        shelf = shelves[place]
        used = ledger.usage * usual_demand.mean_on(ledger.usual, day)
        take(shelf, ledger.lots, used, ledger.freshest)
        shelf.variance += usual_demand.variance_on(ledger.usual, day) * (shelf.total > 0)
    ledger.assumed = True


@inner
def _as_logged(
    ledger: Any, shelf: Any, day: int, due: float, picking: float, logged: float
) -> None:
    """`due` is what expires on this shelf, and `picking` the variance of that given its stock."""
    grain = ledger.usual.grain
    is_recent = day <= ledger.last_expiry + LATE_WASTE
    late = min(max(logged - due, 0.0), shelf.expired) if is_recent else 0.0
    logged -= late
    variance = shelf.variance * (due > 0 and shelf.doubt_until <= day)
    # Goods are also thrown out because they are damaged, so the log is only weak evidence.
    fit = _chance_at(due, variance + picking, logged, grain)
    shelf.weight *= fit + _surprise_of(logged - due, grain) * (1 if logged <= shelf.total else 0.1)
    gain = variance / (variance + picking) if variance + picking > 0 else 1.0 * (logged < due)
    total = max(shelf.total + gain * (logged - due) - logged, 0.0)
    take(shelf, ledger.lots, due, 0.0)
    resize(shelf, ledger.lots, total)
    shelf.variance -= gain * variance
    shelf.expired = shelf.expired - late + max(due - logged, 0.0) * (gain == 1)
    shelf.ran_out[0] *= logged == 0 or ledger.traded[0] < day


@inner
def _expire(ledger: Any, shelf: Any, day: int, due: float, picking: float) -> None:
    """If some of the oldest lot was still there, the doubt about it is thrown out with it."""
    take(shelf, ledger.lots, due, 0.0)
    if shelf.variance > 0 and shelf.doubt_until <= day:
        # Otherwise it had run out, and this much of the newer lots was sold in its place.
        chance, beyond, variance = _above(-due, shelf.variance, 0.0)
        take(shelf, ledger.lots, chance * beyond, 0.0)
        remaining = chance * (variance + (1 - chance) * beyond**2)
        shelf.loss_variance *= remaining / shelf.variance
        shelf.variance = remaining
    shelf.variance += picking
    if shelf.total == 0:
        make_certain(shelf)
    shelf.wasted = shelf.expired = due


@inner
def throw_out(ledger: Any, shelves: Records, day: int, logged: float) -> None:
    """Removes what expires today. `logged` is the waste log's figure, or NaN."""
    expiring, weight, any_due = 0, 0.0, False
    while expiring < ledger.lots and ledger.expires[expiring] <= day:
        expiring += 1
    if expiring == ledger.lots and logged >= 0:
        # What the log leaves on the shelf needs a lot to be in.
        fresh_lot(ledger, shelves, day + 1)
        expiring = 0
        while ledger.expires[expiring] <= day:
            expiring += 1
    mixed = 4 * ledger.freshest * (1 - ledger.freshest) * ledger.usual.grain
    for place in range(ledger.shelves):
        shelf, due = shelves[place], 0.0
        for lot in range(expiring):
            due += shelf.lots[lot]
        # Which lot a customer takes is chance, if there was a choice.
        picking = mixed * min(due + ledger.usual.grain, shelf.total - due) / 2 * (expiring > 0)
        if logged >= 0:
            _as_logged(ledger, shelf, day, due, picking, logged)
        elif due > 0:
            _expire(ledger, shelf, day, due, picking)
        weight, any_due = weight + shelf.weight, any_due or due > 0
    for place in range(ledger.shelves):
        shelves[place].weight /= weight
    for _ in range(expiring):
        drop_oldest_lot(ledger, shelves)
    if any_due:
        ledger.last_expiry = day


@inner
def _as_counted(ledger: Any, shelf: Any, fresh: int, units: float) -> None:
    """More than was thought is the latest that came and has not expired, and beyond that is new."""
    surplus = units - shelf.total
    if surplus <= 0:
        take(shelf, ledger.lots, -surplus, 0.0)
        return
    for lot in range(ledger.lots - 1, -1, -1):
        unsold = min(max(ledger.came[lot] - shelf.lots[lot], 0.0), surplus)
        put(shelf, lot, unsold)
        surplus -= unsold
    put(shelf, fresh, surplus if surplus > TINY else 0.0)


@inner
def count(
    ledger: Any,
    shelves: Records,
    branches: Branches,
    rates: Floats,
    day: int,
    units: float,
    variance: float,
) -> None:
    """A count is believed over the shelves, unless it is many times what could have been there.

    `day` is the first on which the counted stock is on sale. `variance` is the count's own.
    """
    grain, fresh = ledger.usual.grain, fresh_lot(ledger, shelves, day)
    surprise = min(DAYS_OF_SURPRISES * rates[habits.SURPRISE + 1], 0.5)
    weight = change = explained = 0.0
    for place in range(ledger.shelves):
        shelf = shelves[place]
        gap, of_usage = shelf.total - units, usage.doubt(ledger, shelf.sold_since)
        # The shelf's own variance has the doubt of the usage only once that is not 1.
        of_shelf = max(shelf.variance + of_usage * (ledger.usage == 1), of_usage)
        fit = _chance_at(shelf.total, of_shelf + variance, units, grain)
        odd = surprise * _surprise_of(gap, grain)
        if ledger.closing >= 0:
            branch(branches, shelf, odd * MISCOUNTS)
            most = max(shelf.total, 2 * ledger.large_delivery, 10 * ledger.usual.level, ledger.pack)
            odd *= min(3 * (most + grain) / max(units, TINY), 1.0) ** 8
        right = branch(branches, shelf, fit + odd)
        right.variance = of_shelf
        _tally_error(right, gap, odd / (fit + odd), grain)
        gain = shelf.weight * fit * usage.gain(ledger, shelf.sold_since, of_shelf + variance)
        change, explained = change + gain * gap, explained + gain * shelf.sold_since
        weight += right.weight
        # Stock that is found takes back the sell-out that only the shelf's story had.
        right.ran_out[0] *= gap > -grain / 2
        _as_counted(ledger, right, fresh, units)
        make_certain(right)
        right.variance, right.expired, right.stopped = variance, 0.0, shelf.stopped * (units > 0)
    usage.learn(ledger, change / weight, explained / weight)
    settle(ledger, shelves, branches)
    ledger.assumed, ledger.slip_units = False, 0.0
