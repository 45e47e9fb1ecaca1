"""LightGBM as a forecasting competition's expert would set it up: one model for all series.

Every feature of a day is built from earlier days and from that day's calendar alone.
"""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl
from ddop_data import SERIES
from scipy.special import gammaincc

col = pl.col
SAME_WEEKDAY = [*SERIES, "weekday"]
IMPUTING_PASSES = 4
# Smoothing weights of the newest day, and of the newest week.
DAY_RATES, WEEK_RATES = (0.5, 0.2, 0.07, 0.02), (0.4, 0.15, 0.05)
TREES = 300
SETTINGS = {
    "objective": "quantile",
    "feature_fraction": 0.6,
    "bagging_fraction": 0.8,
    "bagging_freq": 1,
    "min_data_in_leaf": 40,
    "max_bin": 127,
    "num_threads": 1,
    "verbose": -1,
}
# With fewer rows than this, small trees and slow learning keep the model from fitting noise.
MANY_ROWS = 20_000
SMALL, LARGE = {"num_leaves": 7, "learning_rate": 0.02}, {"num_leaves": 63, "learning_rate": 0.04}


def _smoothed(values: pl.Expr, rate: float, keys: list[str]) -> pl.Expr:
    return values.ewm_mean(alpha=rate, ignore_nulls=True).forward_fill().shift().over(keys)


def _with_forecast(days: pl.DataFrame) -> pl.DataFrame:
    """Adds a plain forecast: a smoothed level times the weekday's smoothed factor."""
    demand = col("demand")
    return (
        days.with_columns(slow=_smoothed(demand, 0.04, SERIES) + 0.1)
        .with_columns(
            factor=(
                _smoothed(demand + 0.1, 0.04, SAME_WEEKDAY)
                / _smoothed(col("slow"), 0.04, SAME_WEEKDAY)
            ).fill_null(1)
        )
        .with_columns(adjusted=demand / col("factor"))
        .with_columns(level=_smoothed(col("adjusted"), 0.08, SERIES) + 0.1)
        .with_columns(forecast=col("level") * col("factor"))
    )


def _imputed(history: pl.DataFrame) -> pl.DataFrame:
    """`demand` is the sales or, where they sold out, E[demand | demand >= sales] under a gamma."""
    sold_out = col("units") >= col("stock") if "stock" in history.columns else pl.lit(False)
    days = history.sort(*SERIES, "date").select("date", *SERIES, "units", sold_out=sold_out)
    days = days.with_columns(demand="units", weekday=col("date").dt.weekday())
    for _ in range(IMPUTING_PASSES):
        squared_error = (col("demand") / col("forecast") - 1).clip(-1, 2) ** 2
        days = _with_forecast(days).with_columns(variance=_smoothed(squared_error, 0.02, SERIES))
        shape = 1 / days["variance"].fill_null(0.1).clip(0.01, 4).to_numpy()
        mean, sales = days["forecast"].to_numpy(), days["units"].to_numpy()
        edge = np.minimum(sales / mean, 4) * shape
        beyond = pl.Series(mean * gammaincc(shape + 1, edge) / gammaincc(shape, edge))
        expected = pl.max_horizontal("units", pl.lit(beyond.fill_nan(None)))
        days = days.with_columns(demand=pl.when("sold_out").then(expected).otherwise("units"))
    return _with_forecast(days)


def _with_errors(days: pl.DataFrame, name: str, keys: list[str]) -> pl.DataFrame:
    """How far the plain forecast missed for a group of series: lately, and a year ago."""
    error = ((col("demand").sum() + 1) / (col("forecast").sum() + 1)).log()
    errors = days.drop_nulls("forecast").group_by(*keys, "date").agg(error=error).sort("date")
    lately = errors.with_columns(
        _smoothed(col("error"), rate, keys).alias(f"{name} error {rate}") for rate in (1, 0.3)
    )
    days = days.join(lately.drop("error"), on=[*keys, "date"], how="left", maintain_order="left")
    for offset in ("364d", "1y"):
        later = errors.with_columns(col("date").dt.offset_by(offset))
        later = later.group_by(*keys, "date").agg(col("error").mean().alias(f"{name} {offset}"))
        days = days.join(later, on=[*keys, "date"], how="left", maintain_order="left")
    return days


def _features(history: pl.DataFrame, calendar: pl.DataFrame) -> pl.DataFrame:
    days = _imputed(history)
    for name, keys in (("series", SERIES), ("location", ["location"]), ("product", ["sku"])):
        days = _with_errors(days, name, keys)
    demand, adjusted, factor = col("demand"), col("adjusted"), col("factor")
    in_units = {
        **{f"lag {lag}": adjusted.shift(lag).over(SERIES) * factor for lag in (1, 2, 3)},
        **{f"weeks ago {lag}": demand.shift(lag).over(SAME_WEEKDAY) for lag in (1, 2)},
        **{f"level {rate}": _smoothed(adjusted, rate, SERIES) * factor for rate in DAY_RATES},
        **{f"weekday {rate}": _smoothed(demand, rate, SAME_WEEKDAY) for rate in WEEK_RATES},
    }
    drivers = [name for name in calendar.columns if name not in ("date", *SERIES, "closed")]
    calendar = calendar.sort("date").with_columns(
        **{f"{name} anomaly": col(name) - _smoothed(col(name), 0.12, SERIES) for name in drivers},
        closed_yesterday=col("closed").shift().over(SERIES),
        closed_tomorrow=col("closed").shift(-1).over(SERIES),
    )
    return (
        days.with_columns(
            **{name: value / col("forecast") for name, value in in_units.items()},
            scatter=_smoothed((demand / col("forecast") - 1).abs().clip(0, 2), 0.04, SERIES),
            imputed=_smoothed(col("sold_out").cast(pl.Float64), 0.02, SERIES),
            day_of_month=col("date").dt.day(),
            day_of_year=col("date").dt.ordinal_day(),
        )
        .join(calendar.drop("closed"), on=["date", *SERIES], maintain_order="left")
        .drop("units", "sold_out", "adjusted", "variance", "slow")
        .drop_nulls("forecast")
    )


def orders(
    history: pl.DataFrame,
    calendar: pl.DataFrame,
    stretches: Iterable[tuple[date, date]],
    fractiles: tuple[float, ...],
) -> pl.DataFrame:
    """Each stretch is ordered for by models fitted to the days before it."""
    import lightgbm as lgb

    rows, features = _features(history, calendar), pl.exclude("date", *SERIES, "demand")
    frames = []
    for first, last in stretches:
        past = rows.filter(col("date") < first)
        coming = rows.filter(col("date").is_between(first, last))
        # Scaled by the forecast and weighted by it, the loss is the cost in units.
        training = lgb.Dataset(
            past.select(features).to_numpy(),
            (past["demand"] / past["forecast"]).to_numpy(),
            weight=past["forecast"].to_numpy(),
        )
        settings = SETTINGS | (LARGE if len(past) >= MANY_ROWS else SMALL)
        found = {}
        for fractile in fractiles:
            model = lgb.train(settings | {"alpha": fractile}, training, TREES)
            multiple = pl.Series(model.predict(coming.select(features).to_numpy()))
            if fractile >= 0.9:
                # Imputed days sit at their mean, which thins the upper tail.
                multiple += (multiple - 1).clip(0) * coming["imputed"]
            found[str(fractile)] = coming["forecast"] * multiple
        frames.append(coming.select("date", *SERIES, **found))
    return pl.concat(frames)
