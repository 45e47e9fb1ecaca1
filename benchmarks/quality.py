"""The cost of nvpipe's orders beside its peers', on a restaurant's and a bakery chain's data.

python benchmarks/quality.py

The peers' costs are kept in peer_costs.json, so only nvpipe is run. `--rerun` measures them anew.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import polars as pl
from ddop_data import SERIES, DataSet, bakery, cut_off, restaurant
from peers import FRACTILES, PEERS

KEYS = ["date", *SERIES]
PEER_COSTS = Path(__file__).with_name("peer_costs.json")
# What nvpipe and the peers learn from.
COMPARED = (("sales", "sales"), ("demand", "demand"), ("own sales", "demand"), ("sales", "demand"))

Costs = dict[str, tuple[float, ...]]
"""By contender, the cost at each fractile."""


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


def peer_costs(data: DataSet, given: str, history: pl.DataFrame, rerun: list[str]) -> Costs:
    kept = json.loads(PEER_COSTS.read_text()) if PEER_COSTS.exists() else {}
    costs = kept.setdefault(f"{data.name}, {given}", {})
    for name, peer in PEERS.items():
        if name in rerun:
            measured = mean_costs(peer(history, data), data)
            costs[name] = {str(p): round(c, 5) for p, c in zip(FRACTILES, measured, strict=True)}
            PEER_COSTS.write_text(json.dumps(kept, indent=2) + "\n")
    return {name: tuple(costs[name].values()) for name in PEERS if name in costs}


def own_costs(data: DataSet, history: pl.DataFrame, *options: str) -> tuple[float, ...]:
    return mean_costs(replayed(history, data, *options), data)


def measure(data: DataSet, rerun: list[str]) -> dict[str, Costs]:
    """By what they learn from, each contender's costs."""
    found = {}
    for given, history in (("sales", cut_off(data.demand)), ("demand", data.demand)):
        found[given] = peer_costs(data, given, history, rerun) | {
            f"nvpipe {method}": own_costs(data, history, "--method", method)
            for method in ("empirical", "adaptive")
        }
    return found | {"own sales": {"nvpipe adaptive": own_costs(data, data.demand, "--closed-loop")}}


def over_best_peer(found: dict[str, Costs], own: str, peers: str) -> list[float]:
    rivals = [costs for name, costs in found[peers].items() if name in PEERS]
    pairs = zip(found[own]["nvpipe adaptive"], *rivals, strict=True)
    return [cost / min(others) for cost, *others in pairs]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=Path("data/ddop"), help="where to download")
    parser.add_argument("--rerun", nargs="*", choices=list(PEERS), help="these peers, or all")
    options = parser.parse_args()
    rerun = list(PEERS) if options.rerun == [] else options.rerun or []
    sets = restaurant(options.cache), bakery(options.cache)
    found = {data.name: measure(data, rerun) for data in sets}

    leads = []
    for own, peers in COMPARED:
        ratios = [over_best_peer(each, own, peers) for each in found.values()]
        cells = [", ".join(f"{ratio:.2f}" for ratio in each) for each in ratios]
        mean = geometric_mean(ratio for each in ratios for ratio in each)
        leads.append([own, peers, *cells, f"{mean:.3f}"])
    print_table(["nvpipe learns from", "Peers learn from", *found, "Geometric mean"], leads)
    print()
    print_table(
        ["Data", "Learns from", "Method", *map(str, FRACTILES)],
        [
            [data, given, name, *(f"{cost:.3f}" for cost in costs)]
            for data, measured in found.items()
            for given, contenders in measured.items()
            for name, costs in contenders.items()
        ],
    )


if __name__ == "__main__":
    main()
