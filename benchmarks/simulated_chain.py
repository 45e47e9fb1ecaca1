"""Writes a simulated chain's sales, and the following day's in a second file.

python benchmarks/simulated_chain.py SERIES DAYS sales.parquet next.parquet
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
import polars as pl
import pyarrow.parquet as pq

PRODUCTS = 3_049
SERIES_AT_A_TIME = 500
WEEK = np.array([0.85, 0.8, 0.85, 0.95, 1.15, 1.35, 1.05])


def chunks(series: int, days: int) -> Iterator[pl.DataFrame]:
    """Slow and fast movers with drifting levels, about a third of days sold out."""
    rng = np.random.default_rng(0)
    dates = np.datetime64("2026-01-05") - np.arange(days)[::-1]
    for start in range(0, series, SERIES_AT_A_TIME):
        ids = np.arange(start, min(start + SERIES_AT_A_TIME, series))
        drift = rng.normal(0, 0.01, (len(ids), days)).cumsum(axis=1)
        mean = rng.lognormal(1, 1.2, (len(ids), 1)) * np.exp(drift) * WEEK[np.arange(days) % 7]
        demand = rng.poisson(mean * rng.gamma(12, 1 / 12, mean.shape))
        stock = np.ceil(mean * rng.lognormal(0.15, 0.15, mean.shape))
        yield pl.DataFrame(
            {
                "date": np.tile(dates, len(ids)),
                "series": np.repeat(ids, days),
                "units": np.minimum(demand, stock).ravel(),
                "stock": stock.ravel(),
            }
        ).select(
            "date",
            location=pl.format("shop {}", pl.col("series") // PRODUCTS),
            sku=pl.format("item {}", pl.col("series") % PRODUCTS),
            units="units",
            stock="stock",
        )


def main() -> None:
    series, days, history, next_day = sys.argv[1:]
    schema = next(chunks(1, 1)).to_arrow().schema
    is_last = pl.col("date") == pl.col("date").max()
    with ExitStack() as stack:
        writers = [
            stack.enter_context(pq.ParquetWriter(path, schema)) for path in (history, next_day)
        ]
        for rows in chunks(int(series), int(days) + 1):
            for writer, wanted in zip(writers, (~is_last, is_last), strict=True):
                writer.write_table(rows.filter(wanted).to_arrow())


if __name__ == "__main__":
    main()
