"""The figures in docs/sellouts.md.

python -m benchmarks.sellouts                                  simulated shops
python -m benchmarks.sellouts till.parquet stockouts.parquet   recorded stockouts
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from nvpipe.store.database import reading

START = date(2025, 1, 6)
DAYS, SCORED_FROM = 240, 60
FRACTILE = 0.8
OPENS, CLOSES = 7, 19
WEEKDAYS = np.array([0.85, 0.9, 0.9, 0.95, 1.1, 1.35, 0.95])
# Beta distributions over the opening hours: even, morning, midday, afternoon.
SHAPES = ((1.0, 1.0), (1.1, 1.7), (1.6, 1.6), (1.5, 1.1))
KEYS = ["date", "location", "sku"]
BUSY_UNITS = 900


@dataclass(frozen=True)
class Simulated:
    lines: pl.DataFrame
    """timestamp, location, sku, units."""
    days: pl.DataFrame
    """date, location, sku, demand, units, sold_out, sold_out_at."""


def simulate(
    seed: int, sold_out: float, *, products: int = 12, days: int = DAYS, hourly: bool = False
) -> Simulated:
    """A shop whose products sell 8 to 80 units a day, and sell out on a given share of days."""
    rng = np.random.default_rng(seed)
    trade = WEEKDAYS[np.arange(days) % 7] * rng.gamma(100, 1 / 100, days)
    wishes, plans = [], []
    for product, size in enumerate(np.geomspace(8, 80, products)):
        level = size * np.exp(np.cumsum(rng.normal(0, 0.01, days)))
        customers = rng.poisson(level * trade * rng.gamma(40, 1 / 40, days) / 1.25)
        day = np.repeat(np.arange(days), customers)
        hour = OPENS + (CLOSES - OPENS) * rng.beta(*SHAPES[product % len(SHAPES)], len(day))
        second = day * 86_400 + (hour * 3_600).astype(np.int64)
        names = {"location": f"shop {seed}", "sku": f"product {product:02}"}
        wanted = 1 + rng.poisson(0.25, len(day))
        demand = np.bincount(day, wanted, days)
        usual = level * WEEKDAYS[np.arange(days) % 7] * rng.lognormal(0, 0.1, days)
        stock = np.ceil(usual * np.quantile(demand / usual, 1 - sold_out) - 0.5).clip(1)
        stock = stock if sold_out else demand + 1
        wishes.append(pl.DataFrame({"day": day, "second": second, "wanted": wanted, **names}))
        plans.append(pl.DataFrame({"day": range(days), "demand": demand, "stock": stock, **names}))
    return _ring_up(pl.concat(wishes), pl.concat(plans), hourly)


def _ring_up(wishes: pl.DataFrame, plans: pl.DataFrame, hourly: bool) -> Simulated:
    keys = ["day", "location", "sku"]
    left = pl.col("stock") - pl.col("wanted").cum_sum().over(keys) + pl.col("wanted")
    lines = (
        wishes.join(plans, on=keys)
        .sort("second", "sku", "wanted")
        .with_columns(
            timestamp=pl.lit(START).cast(pl.Datetime) + pl.duration(seconds="second"),
            units=pl.min_horizontal("wanted", left),
        )
        .filter(pl.col("units") > 0)
    )
    ends = lines.group_by(keys).agg(last=pl.col("timestamp").max().dt.time())
    ran_out = pl.col("demand") >= pl.col("stock")
    days = plans.join(ends, on=keys, how="left").select(
        (pl.lit(START) + pl.duration(days="day")).alias("date"),
        "location",
        "sku",
        "demand",
        units=pl.min_horizontal("demand", "stock"),
        sold_out=ran_out,
        sold_out_at=pl.when(ran_out).then("last"),
    )
    lines = lines.select("timestamp", "location", "sku", "units")
    if hourly:
        lines = lines.group_by(pl.col("timestamp").dt.truncate("1h"), "location", "sku").sum()
    return Simulated(lines.sort("timestamp", "sku"), days.sort(KEYS))


def _nvpipe(database: Path, *arguments: object) -> None:
    command = [sys.executable, "-m", "nvpipe", *map(str, arguments), "--db", str(database)]
    subprocess.run([*command, "--no-prefect"], check=True, capture_output=True)


def _table(database: Path, name: str) -> pl.DataFrame:
    with reading(database) as sql:
        return pl.DataFrame(sql.connection.table(name).to_arrow_table())


def _replay(sales: pl.DataFrame, truth: pl.DataFrame, *options: str) -> tuple[float, pl.DataFrame]:
    """The mean cost of the replayed orders against true demand, and the days with their marks."""
    with tempfile.TemporaryDirectory() as folder:
        file, database = Path(folder, "sales.csv"), Path(folder, "shop.duckdb")
        sales.write_csv(file, time_format="%H:%M:%S", datetime_format="%Y-%m-%d %H:%M:%S")
        _nvpipe(database, "load", file, *options)
        first, last = START + timedelta(SCORED_FROM), START + timedelta(DAYS - 1)
        _nvpipe(database, "backtest", "--from", first, "--to", last, "--fractile", FRACTILE)
        orders = _table(database, "backtest_orders").join(truth, on=KEYS)
        marks = _table(database, "demand_history").select(*KEYS, marked="sold_out_inferred")
    short = (orders["demand"] - orders["order_qty"]).to_numpy()
    cost = np.maximum(FRACTILE * short, (FRACTILE - 1) * short).mean()
    return float(cost), truth.join(marks, on=KEYS)


def _share(days: pl.DataFrame, column: str) -> str:
    return f"{days[column].sum() / max(len(days), 1):.1%} of {len(days):,}"


def simulated_figures(seeds: range) -> None:
    for sold_out, hourly in ((0.0, False), (0.0, True), (0.4, False), (0.4, True)):
        shops = [simulate(seed, sold_out, hourly=hourly) for seed in seeds]
        lines = pl.concat(shop.lines for shop in shops)
        truth = pl.concat(shop.days for shop in shops)
        ignored, _ = _replay(lines, truth)
        inferred, days = _replay(lines, truth, "--infer-sellouts")
        print(f"Sold out {_share(days, 'sold_out')} days, by the {'hour' if hourly else 'second'}")
        print(f"  marked: {_share(days, 'marked')}")
        print(f"  cost: ignored {ignored:.3f}, inferred {inferred:.3f}", end=" ")
        print(f"({inferred / ignored - 1:+.1%})")
        if not sold_out:
            continue
        known, _ = _replay(truth.drop("demand", "sold_out_at"), truth)
        print(f"  marks that are right: {_share(days.filter('marked'), 'sold_out')}")
        print(f"  sell-outs found: {_share(days.filter('sold_out'), 'marked')}")
        print(f"  known {known:.3f}; gap won back {(ignored - inferred) / (ignored - known):.0%}")
        if not hourly:
            print(f"  known with sold_out_at {_replay(truth.drop('demand'), truth)[0]:.3f}")


def recorded_figures(till: Path, stockouts: Path) -> None:
    """`stockouts` has date, location, sku, ran_out and out_by_16."""
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder, "shop.duckdb")
        _nvpipe(database, "load", till, "--infer-sellouts")
        marks = _table(database, "demand_history").select(*KEYS, marked="sold_out_inferred")
    stamp = pl.col("timestamp")
    sales = (
        pl.read_parquet(till)
        .group_by(stamp.dt.date().alias("date"), "location", "sku")
        .agg(pl.col("units").sum(), sold_late=stamp.dt.hour().max() >= 16)
    )
    days = (
        pl.read_parquet(stockouts)
        .join(sales, on=KEYS, how="left")
        .join(marks, on=KEYS, how="left")
        .with_columns(pl.col("marked", "sold_late").fill_null(False))
        .with_columns(busy=pl.col("units").sum().over("location", "sku") >= BUSY_UNITS)
    )
    for name, part in (("at least", days.filter("busy")), ("under", days.filter(busy=False))):
        silent = part.filter(out_by_16=True, sold_late=False)
        print(f"Series that sold {name} {BUSY_UNITS} units")
        print(f"  marks that are right: {_share(part.filter('marked'), 'ran_out')}")
        print(f"  out and silent from 16:00, marked: {_share(silent, 'marked')}")
        print(f"  never out, marked: {_share(part.filter(ran_out=False), 'marked')}")
        print(f"  out at any hour, marked: {_share(part.filter('ran_out'), 'marked')}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure how well sell-outs are inferred.")
    parser.add_argument("files", nargs="*", type=Path, help="till lines, then their stockouts")
    files = parser.parse_args().files
    if len(files) == 2:
        recorded_figures(*files)
    elif files:
        parser.error("give both the till lines and the stockouts, or neither")
    else:
        simulated_figures(range(101, 105))


if __name__ == "__main__":
    main()
