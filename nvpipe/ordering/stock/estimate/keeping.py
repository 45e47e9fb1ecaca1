"""One day of a product that keeps: its count, delivery, sales and waste, in that order."""

from typing import Any

import numpy as np

from nvpipe._arrays import Floats, Records, Singles
from nvpipe.demand.compiled import inner
from nvpipe.ordering.stock.estimate import arrivals, habits, observations, usual_demand
from nvpipe.ordering.stock.estimate.days import (
    ASSUMED,
    CERTAIN,
    CLOSED,
    CLOSING,
    CONFIRMED,
    DELIVERY,
    NOTHING,
    OPENING,
    STOCK,
    UNDATED,
    WASTE,
    Cursor,
    Evidence,
    is_next,
    pop,
    pop_total,
)
from nvpipe.ordering.stock.estimate.shelves import (
    HINDSIGHT,
    Branches,
    lot_for,
    median_shelf,
    put,
    take,
)


@inner
def _reported(ledger: Any, shelf: Any, units: float) -> float:
    """Counted goods come in whole units, unless the book is exact and halves are sold."""
    usual = ledger.usual
    is_whole = usual.counted and (
        shelf.variance > 0 or (usual.days > 0 and not usual.fractional_days)
    )
    return float(np.rint(units) if is_whole else units)


@inner
def best_stock(ledger: Any, shelves: Records) -> float:
    best = median_shelf(ledger, shelves)
    return _reported(ledger, best, best.total)


@inner
def judge_sell_outs(ledger: Any, shelves: Records, chances: Singles) -> None:
    """Writes the chances that the last days sold out, given all that is known by now."""
    for back in range(HINDSIGHT):
        chance = 0.0
        for place in range(ledger.shelves):
            chance += shelves[place].weight * shelves[place].ran_out[back]
        if ledger.traded[back] >= 0:
            chances[ledger.traded[back]] = chance


@inner
def _date_counted_lots(ledger: Any, shelves: Records, entries: Records, day: int) -> None:
    """Gives the lots of a count their own dates. What it leaves undated stays the newest."""
    counted = dated = 0.0
    for entry in entries:
        counted += entry.units
        dated += entry.units * (entry.expires != UNDATED)
    if not dated:
        return
    for place in range(ledger.shelves):
        if abs(shelves[place].total - counted) < 1e-6:
            take(shelves[place], ledger.lots, dated, 0.0)
    for entry in entries:
        if entry.expires != UNDATED and entry.units > 0:
            lot = lot_for(ledger, shelves, max(entry.expires, day - 1))
            for place in range(ledger.shelves):
                if abs(shelves[place].total + dated - counted) < 1e-6:
                    put(shelves[place], lot, entry.units)
            dated -= entry.units


@inner
def take_count(
    ledger: Any,
    shelves: Records,
    branches: Branches,
    rates: Floats,
    entries: Records,
    cursor: Cursor,
    row: int,
) -> None:
    """Takes in the count that is the series' next entry, with all its lots."""
    first = cursor.next[row]
    day, kind, elapsed = entries[first].day, entries[first].kind, entries[first].elapsed
    units = pop_total(entries, cursor, row, day, kind)
    sold = elapsed * usual_demand.mean_on(ledger.usual, day)
    variance = sold**2 + elapsed * usual_demand.variance_on(ledger.usual, day)
    on_sale = ledger.last_count = day + (kind == CLOSING)
    observations.count(ledger, shelves, branches, rates, on_sale, units, variance)
    _date_counted_lots(ledger, shelves, entries[first : cursor.next[row]], on_sale)


@inner
def _receive(
    ledger: Any,
    shelves: Records,
    branches: Branches,
    rates: Floats,
    evidence: Evidence,
    cursor: Cursor,
    row: int,
    day: int,
) -> float:
    """Returns the units that were typed as delivered, or NaN."""
    entries, expected, fresh = evidence.entries, evidence.expected[row, day], day + ledger.life - 1
    if expected != CLOSED:
        arrivals.late_orders(ledger, shelves, day)
    typed = 0.0 if is_next(entries, cursor, row, day, DELIVERY) else np.nan
    while is_next(entries, cursor, row, day, DELIVERY):
        entry = pop(entries, cursor, row)
        if entry.units > 0:
            lot = lot_for(ledger, shelves, fresh if entry.expires == UNDATED else entry.expires)
            arrivals.as_typed(ledger, shelves, branches, rates, lot, entry)
            ledger.last_possible = day
        for place in range(ledger.shelves if entry.units < 0 else 0):  # A return.
            take(shelves[place], ledger.lots, -entry.units, 1.0)
        typed += entry.units
    if expected != NOTHING and expected != CLOSED:
        lot, units = lot_for(ledger, shelves, fresh), float(evidence.ordered[row, day])
        ledger.last_possible = day
        if expected == CERTAIN:
            for place in range(ledger.shelves):
                put(shelves[place], lot, units)
                shelves[place].delivered += units
        elif expected in (ASSUMED, CONFIRMED):
            arrivals.as_ordered(ledger, shelves, branches, rates, lot, units, expected == CONFIRMED)
        else:
            arrivals.perhaps(ledger, shelves, branches, rates, lot, int(expected))
    return typed


@inner
def open_morning(
    ledger: Any,
    shelves: Records,
    branches: Branches,
    rates: Floats,
    evidence: Evidence,
    cursor: Cursor,
    row: int,
    day: int,
    chances: Singles,
) -> None:
    """Starts the ledger if need be, and takes in the morning's count.

    That count can show that the shelf did, or did not, run out on the day before.
    """
    if not ledger.shelves:
        arrivals.start(ledger, shelves, branches, day)
    if is_next(evidence.entries, cursor, row, day, OPENING):
        take_count(ledger, shelves, branches, rates, evidence.entries, cursor, row)
        judge_sell_outs(ledger, shelves, chances)


@inner
def read_day(
    ledger: Any,
    shelves: Records,
    branches: Branches,
    rates: Floats,
    evidence: Evidence,
    cursor: Cursor,
    row: int,
    day: int,
    page: Any,
) -> None:
    """From after the morning's count to the close. Fills the page, except for `assumed`."""
    entries, sales = evidence.entries, evidence.sales[row, day]
    page.opening = best_stock(ledger, shelves)
    before = ledger.closing if ledger.closing >= 0 else page.opening
    for place in range(ledger.shelves):
        shelves[place].delivered = shelves[place].wasted = 0.0

    typed = _receive(ledger, shelves, branches, rates, evidence, cursor, row, day)
    if is_next(entries, cursor, row, day, STOCK):
        if not typed >= 0:
            ledger.last_possible = day
            typed = max(entries[cursor.next[row]].units - page.opening, 0.0)
        take_count(ledger, shelves, branches, rates, entries, cursor, row)
    sold = 0.0
    if sales >= 0:
        is_out, is_recorded = evidence.sold_out[row, day], evidence.sold_out_recorded[row, day]
        recorded = 1 if is_out else 0 if is_recorded else -1
        observations.sell(ledger, shelves, branches, rates, day, sales * ledger.usage, recorded)
        ledger.assumed |= ledger.usage != 1
        sold = sales
    elif evidence.expected[row, day] != CLOSED:
        sold = best_stock(ledger, shelves)
        observations.sell_unseen(ledger, shelves, day)
        sold -= best_stock(ledger, shelves)
    logged = pop_total(entries, cursor, row, day, WASTE)
    observations.throw_out(ledger, shelves, day, logged)
    if is_next(entries, cursor, row, day, CLOSING):
        take_count(ledger, shelves, branches, rates, entries, cursor, row)

    best = median_shelf(ledger, shelves)
    page.delivered = _reported(ledger, best, best.delivered) if np.isnan(typed) else typed
    page.wasted = logged if logged >= 0 else _reported(ledger, best, best.wasted)
    page.wasted_logged = logged
    page.closing = ledger.closing = best_stock(ledger, shelves)
    page.discrepancy = page.closing - (before + page.delivered - sold - page.wasted)


@inner
def report_tally(ledger: Any, shelves: Records, tally: Floats) -> None:
    """Moves what the shelves' stories come to on average into their location's tally."""
    for outcome in range(habits.FOLLOWED):
        mean = 0.0
        for place in range(ledger.shelves):
            mean += shelves[place].weight * shelves[place].tally[outcome]
        for place in range(ledger.shelves):
            shelves[place].tally[outcome] -= mean
        tally[outcome] += mean
