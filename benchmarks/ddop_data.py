"""The restaurant and bakery data of the `ddop` package (BSD-3), with simulated stock."""

import subprocess
import sys
import tarfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

RELEASE = "ddop-0.7.6"
SERIES = ["location", "sku"]
# The simulated shop stocks this multiple of the last four same weekdays, with this much noise.
STOCK_MARGIN, STOCK_NOISE = 1.08, 0.12


@dataclass(frozen=True)
class DataSet:
    name: str
    demand: pl.DataFrame
    """date, location, sku, units: the recorded figures on open days, taken as true demand."""
    calendar: pl.DataFrame
    """date, location, sku, closed, and drivers. Recorded weather stands in for a forecast."""
    first: date
    last: date


def _table(folder: Path, name: str) -> pl.DataFrame:
    archive = folder / f"{RELEASE}.tar.gz"
    if not archive.exists():
        # Only its data are wanted, so it is not installed.
        download = ["pip", "download", "--quiet", "--no-deps", RELEASE.replace("-", "==")]
        subprocess.run([sys.executable, "-m", *download, "--dest", folder], check=True)
    with tarfile.open(archive) as files:
        parts = [
            files.extractfile(f"{RELEASE}/ddop/datasets/data/{name}_{part}.csv")
            for part in ("data", "target")
        ]
        features, target = (
            pl.read_csv(part.read(), try_parse_dates=True) for part in parts if part
        )
    return features.hstack(target)


def _data_set(name: str, rows: pl.DataFrame, drivers: list[str], first: date) -> DataSet:
    rows = rows.with_columns(
        pl.col(SERIES).cast(pl.String),
        pl.col("units").cast(pl.Float64).round(),
        closed=(pl.col("units").sum().over("date", "location") == 0).cast(pl.Int8),
    ).sort(*SERIES, "date")
    demand = rows.filter(closed=0).select("date", *SERIES, "units")
    calendar = rows.select("date", *SERIES, "closed", *drivers)
    return DataSet(name, demand, calendar, first, max(rows["date"]))


def restaurant(folder: Path) -> DataSet:
    drivers = ["is_holiday", "rain", "sunshine", "temperature"]
    dishes = ["calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"]
    rows = _table(folder, "yaz").unpivot(
        dishes, index=["date", *drivers], variable_name="sku", value_name="units"
    )
    rows = rows.with_columns(location=pl.lit("stuttgart"))
    return _data_set("restaurant", rows, drivers, date(2015, 2, 11))


def bakery(folder: Path) -> DataSet:
    rows = _table(folder, "bakery").rename(
        {"store": "location", "product": "sku", "demand": "units"}
    )
    drivers = [name for name in rows.columns if name.startswith(("is_", "promotion_"))]
    return _data_set("bakery", rows, [*drivers, "rain", "temperature"], date(2018, 5, 1))


def cut_off(demand: pl.DataFrame) -> pl.DataFrame:
    """The sales of a simulated shop, with its stock."""
    same_weekday = [*map(pl.col, SERIES), pl.col("date").dt.weekday()]
    usual = pl.col("units").rolling_mean(4, min_samples=1).shift().over(same_weekday)
    noise = pl.Series(np.random.default_rng(0).lognormal(0, STOCK_NOISE, len(demand)))
    stock = (STOCK_MARGIN * usual.fill_null(2 * pl.col("units")) * noise).round().clip(1)
    return demand.with_columns(stock=stock).with_columns(units=pl.min_horizontal("units", "stock"))
