"""Forecasts as rows of a table: the mean and some quantiles of each series' demand on each day."""

from collections.abc import Sequence

import numpy as np
import polars as pl
import polars.selectors as cs

from nvpipe._arrays import Floats, Ints
from nvpipe.demand.interface import Forecast
from nvpipe.ordering.forecast.forecaster import Demand

# The quantiles that every run stores.
STORED_QUANTILES = (0.1, 0.5, 0.9)


def quantile_column(level: float) -> str:
    """The letter q and the percentage, as in q90 or q97.5."""
    return f"q{100 * level:.10g}"


def forecast_rows(
    demand: Demand, day: int, forecast: Forecast, quantiles: Sequence[float]
) -> pl.DataFrame:
    """One row for each series of the block, from `forecast`, which is `demand.on(day)`.

    The figures include preorders. They are 0 on a closed day, and null for a series of which no
    day is known. An inactive series keeps a small chance of a sale, as in its orders.
    """
    data = demand.history.data
    closed, preordered = demand.history.opening.closed(day), data.plans.preordered(day)
    share = demand.share_on(day, forecast)

    def quantile(level: float) -> Floats:
        within = np.where(share < 1, 1 - (1 - level) / share, level)
        return np.where(within > 0, forecast.quantile(np.where(within > 0, within, level)), 0.0)

    def column(units: Floats) -> pl.Series:
        units = units + preordered
        units = np.where(demand.has_history & np.isfinite(units), units, np.nan)
        return pl.Series(np.where(closed, 0.0, units), nan_to_null=True)

    figures = {"mean": column(share * forecast.mean())}
    figures |= {quantile_column(level): column(quantile(level)) for level in quantiles}
    return data.grid.series.select(
        "series_id", pl.lit(data.grid.date(day)).alias("date"), "location", "sku", **figures
    )


class CoveredDays:
    """Collects the forecasts that a run stores for one block.

    Each series gets every day from the run's order day to the last day that its orders cover.
    """

    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._last_day = np.full(len(demand.counted), -1)
        self._rows: dict[int, pl.DataFrame] = {}

    def add(self, day: int, forecast: Forecast, covers_to: Ints) -> None:
        """Note a delivery on `day`. `covers_to` is each series' last day, or -1 if it has none."""
        self._last_day = np.maximum(self._last_day, covers_to)
        self._rows_of(day, forecast)

    def _rows_of(self, day: int, forecast: Forecast | None = None) -> pl.DataFrame:
        if day not in self._rows:
            forecast = forecast or self._demand.on(day)
            self._rows[day] = forecast_rows(self._demand, day, forecast, STORED_QUANTILES)
        return self._rows[day]

    def table(self, replaced: pl.DataFrame) -> pl.DataFrame:
        """series_id, date, mean and the quantiles. `replaced` is that of the block's `Plans`."""
        history = self._demand.history
        last = max(self._last_day.max(), history.until)
        days = range(history.until, last + 1, history.data.period_days)
        rows = pl.concat(self._rows_of(day).filter(day <= self._last_day) for day in days)
        if len(replaced):
            # The new sku has the demand now, so no earlier forecast of the old one may stand.
            ended = rows.join(replaced, on=["location", "sku"]).with_columns(
                cs.float().fill_null(0) * 0,
                series_id=pl.col("member").cast(rows["series_id"].dtype),
            )
            rows = pl.concat([rows, ended.select(rows.columns)])
        return rows.drop("location", "sku")
