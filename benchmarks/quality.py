"""The cost of nvpipe's orders beside its peers', on a restaurant's and a bakery chain's data.

python benchmarks/quality.py
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from ddop_data import SERIES, DataSet, bakery, cut_off, restaurant
from peers import FRACTILES, PEERS

KEYS = ["date", *SERIES]


def nvpipe(*arguments: object) -> None:
    command = [sys.executable, "-m", "nvpipe", *map(str, arguments), "--no-prefect"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)


def replayed(history: pl.DataFrame, data: DataSet, *options: str) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        db, sales, calendar, out = (
            Path(scratch, name) for name in ("db.duckdb", "s.parquet", "c.parquet", "o.parquet")
        )
        history.write_parquet(sales)
        data.calendar.write_parquet(calendar)
        nvpipe("load", sales, "--calendar", calendar, "--db", db)
        orders = history.select(KEYS)
        for fractile in FRACTILES:
            period = "--from", data.first, "--to", data.last
            nvpipe("backtest", "--db", db, *period, "--fractile", fractile, "--out", out, *options)
            one = pl.read_parquet(out).select(*KEYS, pl.col("order_qty").alias(str(fractile)))
            orders = orders.join(one, on=KEYS)
    return orders


def mean_costs(orders: pl.DataFrame, data: DataSet) -> tuple[float, ...]:
    """fractile x units short + (1 - fractile) x units over, against true demand."""
    days = data.demand.filter(pl.col("date") >= data.first).join(orders, on=KEYS, how="left")
    short = {p: pl.col("units") - pl.col(str(p)).fill_null(0).round().clip(0) for p in FRACTILES}
    return days.select(
        pl.max_horizontal(p * gap, (p - 1) * gap).mean().alias(str(p)) for p, gap in short.items()
    ).row(0)


def contenders(data: DataSet, peers: list[str]) -> Iterator[tuple[str, str, pl.DataFrame]]:
    for given, history in (("sales", cut_off(data.demand)), ("demand", data.demand)):
        for name in peers:
            yield given, name, PEERS[name](history, data)
        for method in ("empirical", "adaptive"):
            yield given, f"nvpipe {method}", replayed(history, data, "--method", method)
    yield "own sales", "nvpipe adaptive", replayed(data.demand, data, "--closed-loop")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=Path("data/ddop"), help="where to download")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    options = parser.parse_args()
    print(f"| Data | Learns from | Method | {' | '.join(map(str, FRACTILES))} |")
    print("| --- " * (3 + len(FRACTILES)) + "|")
    for data in (restaurant(options.cache), bakery(options.cache)):
        for given, name, orders in contenders(data, options.peers):
            costs = " | ".join(f"{cost:.3f}" for cost in mean_costs(orders, data))
            print(f"| {data.name} | {given} | {name} | {costs} |", flush=True)


if __name__ == "__main__":
    main()
