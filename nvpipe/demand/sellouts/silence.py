"""Whether the silence after a series' last sale is a sell-out, from that day and earlier ones."""

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.sellouts.odds import Odds, Silence
from nvpipe.demand.sellouts.outlook import Expectations, Outlook, Shelf
from nvpipe.demand.sellouts.till import TINY, Till

# A day is marked when a sell-out is at least this probable, and chance alone would leave such a
# silence at most this often. Looser finds more sell-outs near closing, and more false ones.
LEAST_PROBABILITY = 0.7
MOST_CHANCE = 0.1
# A series with fewer purchases than this on a usual day is silent too often to tell.
SLOW_MOVER = 4.0
# The relative variance of the rest of a day, given how it began. Higher forgives longer lulls.
LULL_VARIANCE = 0.01

FOUND = pl.Schema(
    {
        "series_id": pl.Int32,
        "date": pl.Date,
        "inferred_second": pl.Float64,
        "share_seen": pl.Float64,
    }
)


def _silence(outlook: Outlook, shelf: Shelf) -> Silence:
    """Gamma-Poisson: the day's sales update its level, which predicts the rest of it."""
    # Every command imports this module, and few of them need SciPy.
    from scipy.special import betainc

    day, purchases = outlook.day, outlook.purchases
    selling = day.up_to(outlook.end)
    silent = ~selling & (shelf.appeal > 0)
    due = shelf.appeal * outlook.traffic / shelf.location_appeal(without_own=silent)
    evidence = outlook.steadiness + (np.maximum(purchases, day.sales > 0) * selling).sum(axis=1)
    pace = evidence / (outlook.steadiness + (due * selling).sum(axis=1))
    missed = pace * (due * silent).sum(axis=1)
    strays = (purchases * silent).sum(axis=1)
    # With few other customers, footfall is itself in doubt.
    witnesses = (outlook.traffic * silent).sum(axis=1)
    doubt = LULL_VARIANCE + 1 / evidence + 1 / (witnesses + TINY)
    return Silence(
        chance=betainc(1 / doubt, strays + 1, 1 / (1 + doubt * missed)),
        day_purchases=pace * due.sum(axis=1),
        trade_left=witnesses / (outlook.traffic.sum(axis=1) + TINY),
    )


def _marked(outlook: Outlook, silence: Silence, gone: Floats, usual: Floats) -> Bools:
    return (
        np.isnan(outlook.day.recorded)
        & (gone >= LEAST_PROBABILITY)
        & (silence.chance <= MOST_CHANCE)
        & (usual >= SLOW_MOVER)
        & (outlook.day.sold | outlook.always_sells)
    )


def _found(till: Till, outlook: Outlook, marked: Bools, share: Floats) -> pl.DataFrame:
    day = outlook.day
    rows = np.flatnonzero(marked | (~np.isnan(day.recorded_second) & (share > 0)))
    columns = {
        "series_id": till.series_ids.gather(rows),
        "date": np.full(len(rows), np.datetime64(day.date)),
        "inferred_second": np.where(marked, day.second_of(outlook.end), np.nan)[rows],
        "share_seen": share[rows].round(3),
    }
    return pl.DataFrame(columns, schema=FOUND, nan_to_null=True)


def find_sell_outs(till: Till) -> pl.DataFrame:
    """FOUND: the days to mark, and the recorded sell-outs with a time (no `inferred_second`)."""
    found = [FOUND.to_frame()]
    expectations, odds = Expectations(till), Odds(till)
    for day in till:
        outlook = expectations.outlook(day)
        gone = np.nan_to_num(day.recorded)
        # The second look knows which of the other products had left the shelf.
        for _ in range(2):
            silence = _silence(outlook, Shelf(till, outlook, gone))
            gone = odds.probability(outlook, silence)
        expectations.learn(outlook, gone)
        usual = expectations.usual_purchases(outlook)
        odds.learn(day, silence, gone, usual.sum(axis=1))
        marked = _marked(outlook, silence, gone, usual.sum(axis=1))
        found.append(_found(till, outlook, marked, expectations.share_seen(outlook, usual)))
    return pl.concat(found)
