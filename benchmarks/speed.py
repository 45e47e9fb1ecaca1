"""Times whole processes, warm and side by side, on a sales file or on simulated data.

python benchmarks/speed.py sales.parquet
python benchmarks/speed.py --series 30490 --days 1941 --methods adaptive --repeats 1
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).parent
NVPIPE = ("-m", "nvpipe")
ORDER = ("--fractile", "0.8")
FLOOR = """
import sys, duckdb
duckdb.execute('create table t as from query_table($1) order by all', [sys.argv[1]])
"""
COUNT = "select count(distinct (location, sku)) from sales"
PEER_SAMPLE = 200


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    output: str


def timed(*arguments: object, **environment: str) -> Timing:
    """This process stays small, since a child's peak memory starts from its parent's."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, *map(str, arguments)]
        began = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=output, stderr=errors, env=os.environ | environment
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Timing(seconds, usage.ru_maxrss * unit / 1e9, output.read())


class Bench:
    def __init__(self, sales: Path, scratch: Path, repeats: int) -> None:
        self.sales, self.scratch, self.repeats = sales, scratch, repeats
        self.db = scratch / "bench.duckdb"

    def show(self, name: str, measure: Callable[[], Timing], repeats: int | None = None) -> Timing:
        timings = sorted(
            (measure() for _ in range(repeats or self.repeats)), key=lambda t: t.seconds
        )
        median = timings[len(timings) // 2]
        print(f"| {name} | {median.seconds:.2f} | {median.gigabytes:.2f} |", flush=True)
        return median

    def stored(self, *arguments: object) -> Timing:
        return timed(*NVPIPE, *arguments, "--db", self.db, "--no-prefect")

    def fresh(self, command: str, *options: str) -> Timing:
        self.db.unlink(missing_ok=True)
        shutil.rmtree(f"{self.db}.cache", ignore_errors=True)
        return self.stored(command, self.sales, *options)

    def stages(self, methods: list[str], next_day: Path | None) -> None:
        self.show("floor: DuckDB reads and sorts", lambda: timed("-c", FLOOR, self.sales))
        self.show(
            "start-up alone", lambda: timed("-c", "import nvpipe.pipeline.jobs, nvpipe.cli.app")
        )
        self.show("load", lambda: self.fresh("load"))
        for method in methods:
            ordering = ("recommend", *ORDER, "--method", method, "--no-cache")
            self.show(f"recommend, {method}", partial(self.stored, *ordering))
        if next_day:
            self.show("load one more day", lambda: self.stored("load", next_day), repeats=1)

    def whole_run(self, method: str) -> Timing:
        return self.show(
            f"**run, {method}**", lambda: self.fresh("run", *ORDER, "--method", method)
        )

    def overheads(self, methods: list[str]) -> None:
        """Measured on the demo's sample, since they do not grow with the data."""
        sample = HERE.parent / "data/sample/sales.csv"
        run = (*NVPIPE, "run", sample, *ORDER, "--db", self.scratch / "small.duckdb")
        for method in methods:
            plain = (*run, "--method", method, "--no-prefect")
            timed(*plain)
            warm = timed(*plain)
            cold = timed(*plain, NUMBA_CACHE_DIR=str(self.scratch / method))
            print(f"| first run adds, compiling {method} | {cold.seconds - warm.seconds:.2f} | |")
        flow = (*run, "--method", methods[-1])
        home = {"PREFECT_HOME": str(self.scratch / "prefect"), "PREFECT_API_URL": ""}
        for name in ("Prefect's first run adds", "Prefect's embedded server adds"):
            print(f"| {name} | {timed(*flow, **home).seconds - warm.seconds:.2f} | |", flush=True)

    def peers(self, ours: Timing) -> None:
        counted = timed(*NVPIPE, "query", COUNT, "--db", self.db, "--format", "csv")
        series, cores = int(counted.output.split()[-1]), os.cpu_count() or 1
        for name, package in (("AutoETS", "statsforecast"), ("lifelines", "lifelines")):
            if not find_spec(package):
                print(f"| {name}: not installed | | |")
                continue
            sampled, seconds = timed(
                HERE / "speed_peers.py", name, self.sales, PEER_SAMPLE
            ).output.split()
            each = float(seconds) / int(sampled)
            scaled = each * series / cores
            print(
                f"| {name}, {1000 * each:.1f} ms a series on {sampled}, scaled to {series:,} on "
                f"{cores} cores: {scaled / ours.seconds:.0f} x the first run | {scaled:.0f} | |"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sales", nargs="?", type=Path, help="Parquet or CSV with canonical headers")
    parser.add_argument("--series", type=int, default=50_000)
    parser.add_argument("--days", type=int, default=90)
    parser.add_argument("--methods", nargs="+", default=["adaptive", "empirical", "parametric"])
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch, sales, next_day = Path(folder), options.sales, None
        if sales is None:
            sales, next_day = scratch / "sales.parquet", scratch / "next.parquet"
            timed(HERE / "simulated_chain.py", options.series, options.days, sales, next_day)
        bench = Bench(sales, scratch, options.repeats)
        print("| Process | Seconds | Peak GB |\n| --- | ---: | ---: |")
        bench.overheads(options.methods)  # Also warms the compiled kernels.
        bench.stages(options.methods, next_day)
        runs = [bench.whole_run(method) for method in options.methods]
        bench.peers(runs[0])


if __name__ == "__main__":
    main()
