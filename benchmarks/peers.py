"""Other ways to order. Each takes the history as demand and orders one day ahead."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl
from ddop_data import SERIES, DataSet
from scipy.stats import norm

FRACTILES = (0.3, 0.7, 0.9)
REFIT_DAYS = 91

Peer = Callable[[pl.DataFrame, DataSet], pl.DataFrame]
"""From a history to date, location, sku, and a column of orders named after each fractile."""

SAME_WEEKDAY = [*map(pl.col, SERIES), pl.col("date").dt.weekday()]


def _stretches(data: DataSet) -> Iterator[tuple[date, date]]:
    for offset in range(0, (data.last - data.first).days + 1, REFIT_DAYS):
        first = data.first + timedelta(days=offset)
        yield first, first + timedelta(days=REFIT_DAYS - 1)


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
        for first, last in _stretches(data):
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
    """One quantile model for all series, on scaled lags and the calendar, refitted quarterly."""
    import lightgbm as lgb

    units = pl.col("units")
    earlier = {
        **{f"lag {lag}": units.shift(lag).over(SERIES) for lag in (1, 2, 3)},
        **{f"weeks ago {lag}": units.shift(lag).over(SAME_WEEKDAY) for lag in (1, 2, 3)},
        **{
            f"{name} {size}": units.rolling_mean(size, min_samples=1).shift().over(group)
            for name, group, sizes in (("days", SERIES, (7, 91)), ("weeks", SAME_WEEKDAY, (4, 12)))
            for size in sizes
        },
    }
    rows = (
        history.select("date", *SERIES, "units")
        .with_columns(scale=units.rolling_mean(28, min_samples=1).shift().over(SERIES) + 1)
        .with_columns(**{name: value / pl.col("scale") for name, value in earlier.items()})
        .with_columns(weekday=pl.col("date").dt.weekday(), day=pl.col("date").dt.ordinal_day())
        .join(data.calendar.drop("closed"), on=["date", *SERIES])
        .drop_nulls("scale")
        .sort(*SERIES, "date")
    )
    features = pl.exclude("date", *SERIES, "units")
    frames = []
    for first, last in _stretches(data):
        past = rows.filter(pl.col("date") < first)
        coming = rows.filter(pl.col("date").is_between(first, last))
        training = lgb.Dataset(
            past.select(features).to_numpy(),
            (past["units"] / past["scale"]).to_numpy(),
            weight=past["scale"].to_numpy(),
        )
        orders = {}
        for fractile in FRACTILES:
            settings = {"objective": "quantile", "alpha": fractile, "learning_rate": 0.05}
            model = lgb.train(settings | {"verbose": -1, "num_threads": 1}, training, 300)
            scaled = model.predict(coming.select(features).to_numpy())
            orders[str(fractile)] = coming["scale"] * pl.Series(scaled)
        frames.append(coming.select("date", *SERIES, **orders))
    return pl.concat(frames)


PEERS: dict[str, Peer] = {
    "weekday quantile": weekday_quantile,
    "AutoETS": auto_ets,
    "LightGBM": lightgbm,
}
