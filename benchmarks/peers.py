"""Other ways to order. Each orders one day ahead, and only LightGBM allows for sell-outs."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta

import expert_lightgbm
import numpy as np
import polars as pl
from ddop_data import SERIES, DataSet
from scipy.stats import norm

FRACTILES = (0.3, 0.7, 0.9)
ETS_REFIT_DAYS, LIGHTGBM_REFIT_DAYS = 91, 61

Peer = Callable[[pl.DataFrame, DataSet], pl.DataFrame]
"""From a history to date, location, sku, and a column of orders named after each fractile."""

SAME_WEEKDAY = [*map(pl.col, SERIES), pl.col("date").dt.weekday()]


def _stretches(data: DataSet, days: int) -> Iterator[tuple[date, date]]:
    for offset in range(0, (data.last - data.first).days + 1, days):
        first = data.first + timedelta(days=offset)
        yield first, first + timedelta(days=days - 1)


def weekday_quantile(history: pl.DataFrame, data: DataSet) -> pl.DataFrame:
    """The quantile of the last twelve same weekdays."""
    return history.with_columns(
        pl.col("units")
        .rolling_quantile(fractile, "equiprobable", window_size=12, min_samples=1)
        .shift()
        .over(SAME_WEEKDAY)
        .alias(str(fractile))
        for fractile in FRACTILES
    )


def auto_ets(history: pl.DataFrame, data: DataSet) -> pl.DataFrame:
    """statsforecast's AutoETS on the last two years, chosen anew every quarter, updated daily."""
    from statsforecast.models import AutoETS

    frames = []
    for series in history.partition_by(SERIES):
        # ETS takes no gaps, so a closed day repeats the week before.
        days = series.upsample("date", every="1d").with_columns(
            pl.col(SERIES).forward_fill(),
            pl.col("units").forward_fill().over(pl.col("date").dt.weekday()).forward_fill(),
        )
        for first, last in _stretches(data, ETS_REFIT_DAYS):
            seen = days.filter(pl.col("date").is_between(first - timedelta(days=730), last))
            units, known = seen["units"].to_numpy(), int((seen["date"] < first).sum())
            if known < 28 or known == len(seen):
                continue
            model = AutoETS(season_length=7).fit(units[:known])
            mean = model.forward(units, h=1, fitted=True)["fitted"][known:]
            scale = mean if model.model_["components"][0] == "M" else 1
            spread = np.sqrt(model.model_["sigma2"]) * scale
            orders = {str(p): mean + norm.ppf(p) * spread for p in FRACTILES}
            frames.append(seen[known:].select("date", *SERIES, **orders))
    return pl.concat(frames)


def lightgbm(history: pl.DataFrame, data: DataSet) -> pl.DataFrame:
    stretches = _stretches(data, LIGHTGBM_REFIT_DAYS)
    return expert_lightgbm.orders(history, data.calendar, stretches, FRACTILES)


PEERS: dict[str, Peer] = {
    "weekday quantile": weekday_quantile,
    "AutoETS": auto_ets,
    "expert LightGBM": lightgbm,
}
