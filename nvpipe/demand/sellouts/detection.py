"""Whether the silence after a series' last sale is a sell-out, from that day and earlier ones."""

import numpy as np
import polars as pl

from nvpipe._arrays import Bools, Floats
from nvpipe.demand.sellouts.intraday import Availability, DayForecast, IntradayModel
from nvpipe.demand.sellouts.posterior import Posterior, SalesGap
from nvpipe.demand.sellouts.till import TINY, Till

# A day is marked when a sell-out is at least this probable, and chance alone would leave such a
# silence at most this often. Looser finds more sell-outs near closing, and more false ones.
LEAST_PROBABILITY = 0.7
MOST_P_VALUE = 0.1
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


def _sales_gap(forecast: DayForecast, shelf: Availability) -> SalesGap:
    """Gamma-Poisson: the day's sales update its level, which predicts the rest of it."""
    # Every command imports this module, and few of them need SciPy.
    from scipy.special import betainc

    day, purchases = forecast.day, forecast.purchases
    selling = day.up_to(forecast.end)
    silent = ~selling & (shelf.rate > 0)
    due = shelf.rate * forecast.traffic / shelf.location_rate(without_own=silent)
    evidence = forecast.gamma_shape + (np.maximum(purchases, day.sales > 0) * selling).sum(axis=1)
    pace = evidence / (forecast.gamma_shape + (due * selling).sum(axis=1))
    missed = pace * (due * silent).sum(axis=1)
    strays = (purchases * silent).sum(axis=1)
    # With few other customers, footfall is itself in doubt.
    witnesses = (forecast.traffic * silent).sum(axis=1)
    variance = LULL_VARIANCE + 1 / evidence + 1 / (witnesses + TINY)
    return SalesGap(
        p_value=betainc(1 / variance, strays + 1, 1 / (1 + variance * missed)),
        day_purchases=pace * due.sum(axis=1),
        trade_left=witnesses / (forecast.traffic.sum(axis=1) + TINY),
    )


def _marked(forecast: DayForecast, gap: SalesGap, gone: Floats, usual: Floats) -> Bools:
    return (
        np.isnan(forecast.day.recorded)
        & (gone >= LEAST_PROBABILITY)
        & (gap.p_value <= MOST_P_VALUE)
        & (usual >= SLOW_MOVER)
        & (forecast.day.sold | forecast.always_sells)
    )


def _found(till: Till, forecast: DayForecast, marked: Bools, share: Floats) -> pl.DataFrame:
    day = forecast.day
    rows = np.flatnonzero(marked | (~np.isnan(day.recorded_second) & (share > 0)))
    columns = {
        "series_id": till.series_ids.gather(rows),
        "date": np.full(len(rows), np.datetime64(day.date)),
        "inferred_second": np.where(marked, day.second_of(forecast.end), np.nan)[rows],
        "share_seen": share[rows].round(3),
    }
    return pl.DataFrame(columns, schema=FOUND, nan_to_null=True)


def find_sell_outs(till: Till) -> pl.DataFrame:
    """FOUND: the days to mark, and the recorded sell-outs with a time (no `inferred_second`)."""
    found = [FOUND.to_frame()]
    model, posterior = IntradayModel(till), Posterior(till)
    for day in till:
        forecast = model.forecast(day)
        gone = np.nan_to_num(day.recorded)
        # The second look knows which of the other products had left the shelf.
        for _ in range(2):
            gap = _sales_gap(forecast, Availability(till, forecast, gone))
            gone = posterior.probability(forecast, gap)
        model.learn(forecast, gone)
        usual = model.usual_purchases(forecast)
        posterior.learn(day, gap, gone, usual.sum(axis=1))
        marked = _marked(forecast, gap, gone, usual.sum(axis=1))
        found.append(_found(till, forecast, marked, model.share_seen(forecast, usual)))
    return pl.concat(found)
