"""When to try more stock than the target, and what to tell the person who orders."""

import math

import numpy as np

from nvpipe._arrays import Bools, Floats, Texts
from nvpipe.demand.adaptive.likelihood import demand_at
from nvpipe.demand.adaptive.records import Record, Records
from nvpipe.demand.compiled import kernel

# Fewer known days than this are a short history: each weekday has been seen at most twice.
SHORT_HISTORY_DAYS = 21
# Recent share of sold-out days that counts as "mostly", unless the fractile intends as many.
MOSTLY = 0.6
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
# A series that sells this many of its smallest sales a day is missed when it stops.
WORTH_MISSING = 3.0
# Days without a sale after which it is tried again, in case it only went unordered.
RETRY_AFTER = (3, 7, 14, 21)

_NOTES = {
    "paused": "No sale on the last {silent}, so it is taken to be off the shelf. If it is on "
    "sale, expect about {usual} a day, and order by hand.",
    "mostly_sold_out": "About {share}% of recent days sold out, so the target rests on an "
    "assumed tail and demand may be higher.",
    "short_history": "Sales are known for only {days}, so the target is a rough one.",
}


@kernel
def _is_next_open_day(fact: Record, today: int) -> bool:
    """True once a week at most, so that an order for several days does not probe on each."""
    last = int(fact.known_on.max())
    first = last + 1
    while fact.known_on[(first - 1) % 7] <= last - 14:
        first += 1
    return (today - first) % 7 == 0


@kernel
def probes(
    c, outlook: Records, facts: Records, today: int, target: Floats, fractile: Floats, counted: Bools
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
            stock = max(PROBE_STEP * latest, demand_at(c, out.mean, out.cv, 0.0))
            wait = min(max(math.log(UNLIKELY_RUN) / math.log1p(-p), 7.0), 2.0 * LONGEST_WAIT)
        else:
            stock = max(SMALL_PROBE * out.mean, 2 * out.floor, 2 * latest)
            # Balances the waste of probes against the sales lost while waiting for the next.
            missed = COMEBACK * p * max(demand_at(c, out.mean, out.cv, math.log(p / (1 - p))) - out.floor, 0.0)
            wait = math.sqrt(2 * (1 - p) * stock / missed)
            wait = min(max(wait, SHORTEST_WAIT), LONGEST_WAIT)
        if fact.sold_out_run >= wait and _is_next_open_day(fact, today):
            result[i] = np.ceil(stock) if counted[i] else stock
    return result


def pauses(outlook: Records, off: Floats, target: Floats) -> Bools:
    """Good sellers whose target is 0 because of a spell of zeros."""
    good = outlook["mean"] >= WORTH_MISSING * 2 * outlook["floor"]
    return np.asarray((target == 0) & (off > 0.5) & good)


@kernel
def retry(
    probe: Floats, paused: Bools, outlook: Records, facts: Records, today: int, counted: Bools
) -> None:
    """Without stock records, an order of 0 looks like no demand and would confirm itself."""
    for i in range(len(probe)):
        fact, out = facts[i], outlook[i]
        due = paused[i] and not fact.sold_out_run and int(fact.zero_run) in RETRY_AFTER
        if due and _is_next_open_day(fact, today):
            stock = max(SMALL_PROBE * out.mean, 2 * out.floor)
            probe[i] = np.ceil(stock) if counted[i] else stock


def _days(count: float) -> str:
    return f"{count:.0f} day{'' if count == 1 else 's'}"


def describe(
    facts: Records, outlook: Records, fractile: Floats, paused: Bools
) -> tuple[Texts, Texts]:
    """Each series' status, and a note on everything that applies to it."""
    days, share = facts["days"], facts["recent_sold_out"]
    applies = {
        "paused": paused,
        "mostly_sold_out": (share >= np.maximum(MOSTLY, 1 - fractile / 2)) & (days >= 5),
        "short_history": days < SHORT_HISTORY_DAYS,
    }
    status, note = np.full(len(days), "ok", object), np.full(len(days), "", object)
    for word, chosen in reversed(applies.items()):
        status[chosen] = word
        for i in np.flatnonzero(chosen):
            sentence = _NOTES[word].format(
                silent=_days(facts["zero_run"][i]),
                usual=np.format_float_positional(outlook["mean"][i], 2, fractional=False, trim="-"),
                share=round(100 * share[i]),
                days=_days(days[i]),
            )
            note[i] = f"{sentence} {note[i]}".rstrip()
    return status, note


def note_probes(note: Texts, facts: Records, probe: Floats) -> None:
    for i in np.flatnonzero((probe > 0) & (facts["sold_out_run"] > 0)):
        run = _days(facts["sold_out_run"][i])
        note[i] = f"Sell-outs or an empty shelf have hidden demand for {run}. {note[i]}".rstrip()


def note_missing_drivers(note: Texts, names: tuple[str, ...], missing: Bools) -> None:
    """Add to the notes of series that lack a driver's value. `missing` is series x drivers."""
    sentences: dict[bytes, str] = {}
    for i in np.flatnonzero(missing.any(axis=1)):
        key = missing[i].tobytes()
        if key not in sentences:
            listed = ", ".join(names[d] for d in np.flatnonzero(missing[i]))
            sentences[key] = f"The calendar has no value for {listed}, so the usual one is taken."
        note[i] = f"{note[i]} {sentences[key]}".lstrip()
