"""Time `nvpipe load` on simulated till lines against DuckDB's own `read_csv`.

    python benchmarks/till_load.py [--lines 5000000] [--repeats 3]

Each side is a whole process that stores the same CSV file in a new database file.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np
import polars as pl

TARGET_RATIO = 5
SHOPS, PRODUCTS, DAYS = 10, 200, 365
OPENS, CLOSES = 7 * 3600, 19 * 3600
REFUND_SHARE = 0.002

DUCKDB_LOAD = """
import sys, duckdb
with duckdb.connect(sys.argv[2]) as database:
    database.execute("create table lines as from read_csv(?)", [sys.argv[1]])
"""
NVPIPE = "import sys; from nvpipe.cli import main; sys.exit(main())"


class Seconds(NamedTuple):
    wall: float
    cpu: float


def simulate(count: int) -> pl.DataFrame:
    """Receipts of two lines each, in order of time, with popular and slow products."""
    random = np.random.default_rng(0)
    receipts, receipt = (count + 1) // 2, np.arange(count) // 2
    seconds = random.integers(DAYS, size=receipts) * 86_400
    seconds = np.sort(seconds + random.integers(OPENS, CLOSES, receipts))
    popularity = 1 / np.arange(5, PRODUCTS + 5)
    product = random.choice(PRODUCTS, count, p=popularity / popularity.sum())
    units = np.where(random.random(count) < REFUND_SHARE, -1, random.geometric(0.7, count))
    shops = pl.Series([f"Shop {number}" for number in range(SHOPS)])
    items = pl.Series([f"Crème bun {number}" for number in range(PRODUCTS)])
    return pl.DataFrame(
        {
            "Timestamp": np.datetime64("2024-01-01", "ms") + seconds[receipt] * 1000,
            "Store": shops.gather(random.integers(SHOPS, size=receipts)[receipt]),
            "Receipt": receipt,
            "Item": items.gather(product),
            "Qty": units,
            "Net Sales": units * (1.5 + product % 10 / 2),
        }
    )


def timed(code: str, *arguments: str | Path) -> Seconds:
    before, start = os.times(), time.perf_counter()
    ran = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    wall, after = time.perf_counter() - start, os.times()
    if ran.returncode:
        sys.exit(ran.stderr)
    cpu = after.children_user + after.children_system
    return Seconds(wall, cpu - before.children_user - before.children_system)


def check_stored(database: Path, lines: pl.DataFrame) -> None:
    days = lines.group_by(pl.col("Timestamp").dt.date(), "Store", "Item").agg(pl.col("Qty").sum())
    expected = [(days.height, days["Qty"].clip(lower_bound=0).sum())]
    with duckdb.connect(database, read_only=True) as connection:
        stored = connection.execute("select count(*), sum(units) from sales").fetchall()
    if stored != expected:
        sys.exit(f"Stored days and units are {stored}, not {expected!r}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=5_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    lines = simulate(options.lines)
    theirs, ours = [], []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "till.csv")
        lines.write_csv(source, datetime_format="%Y-%m-%d %H:%M:%S", float_precision=2)
        print(f"{options.lines:,} lines, {source.stat().st_size / 1e6:.0f} MB")
        for repeat in range(options.repeats):
            plain, database = (Path(folder, f"{name}{repeat}.duckdb") for name in ("plain", "nv"))
            theirs.append(timed(DUCKDB_LOAD, source, plain))
            ours.append(timed(NVPIPE, "load", source, "--no-prefect", "--db", database))
            check_stored(database, lines)
    for at, clock in enumerate(Seconds._fields):
        duck, nvpipe = min(run[at] for run in theirs), min(run[at] for run in ours)
        print(
            f"{clock:4}  DuckDB {duck:.2f} s  nvpipe {nvpipe:.2f} s  "
            f"ratio {nvpipe / duck:.1f} (target {TARGET_RATIO})"
        )


if __name__ == "__main__":
    main()
