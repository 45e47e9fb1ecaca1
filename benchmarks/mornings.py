"""What the next morning costs on a simulated chain: alone, under a budget, and on Dask.

python benchmarks/mornings.py [--series 8000] [--days 1460 365] [--dask]
"""

import argparse
import json
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from speed import HERE, NVPIPE, Bench, Timing, timed

PRICES = ("--price", "3", "--cost", "1")


def on_one_machine(bench: Bench, next_day: Path) -> None:
    first = bench.scratch / "first"
    bench.db = bench.scratch / "shop" / bench.db.name

    def morning(*sources: Path) -> Timing:
        shutil.rmtree(bench.db.parent)
        shutil.copytree(first, bench.db.parent)
        return bench.stored("run", *sources, *PRICES)

    bench.show("first run", lambda: bench.fresh("run", *PRICES))
    shutil.copytree(bench.db.parent, first)
    bench.show("next morning", lambda: morning(next_day), repeats=3)
    for name, files in (("database", [bench.db]), ("cache", bench.db.parent.glob("*.cache/*/*"))):
        print(f"| {name} on disk | | {sum(file.stat().st_size for file in files) / 1e9:.2f} |")
    (limits := bench.scratch / "limits.csv").write_text("location,max_cost\neach,10000\n")
    bench.show("next morning, with budgets", lambda: morning(next_day, Path(f"--limits={limits}")))


@contextmanager
def cluster(folder: Path) -> Iterator[tuple[str, list[int]]]:
    """A scheduler and two workers on loopback: its address, and their process ids."""
    from distributed import Client

    with ExitStack() as stack:

        def start(module: str, *arguments: str) -> int:
            local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.terminate)
            return process.pid

        file = folder / "scheduler.json"
        start("dask_scheduler", "--port", "0", "--scheduler-file", str(file), "--no-jupyter")
        while not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        alone = address, "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)
        workers = [start("dask_worker", *alone) for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2)
        yield address, workers


def on_dask(sales: Path, next_day: Path, folder: Path) -> None:
    import psutil
    from distributed import Client

    from nvpipe.pipeline import jobs
    from nvpipe.settings import Settings

    sent, submit = [], Client.submit

    def counting(client: Client, *task: Any, **options: Any) -> Any:
        began = time.process_time()
        sent.append((len(pickle.dumps(task)), time.process_time() - began))
        return submit(client, *task, **options)

    Client.submit = counting  # type: ignore[method-assign, assignment]
    with cluster(folder) as (address, workers):

        def seconds() -> tuple[float, float]:
            return time.process_time(), sum(sum(psutil.Process(n).cpu_times()[:2]) for n in workers)

        for name, source in (("first run", sales), ("next morning", next_day)):
            settings = Settings(
                sales=[str(source)], db=folder / "dask.duckdb", dask=address, price=3, cost=1
            )
            jobs.load(settings, jobs.Engine())
            sent.clear()
            before = seconds()
            jobs.recommend(settings, jobs.Engine())
            writer, others = (now - then for now, then in zip(seconds(), before, strict=True))
            size, counted = map(sum, zip(*sent, strict=True))
            print(
                f"Dask, {name}: {size / 1e6:.1f} MB sent; processor time of the writer "
                f"{writer - counted:.2f} s, of the workers {others:.2f} s"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--series", type=int, default=8000)
    parser.add_argument("--days", type=int, nargs="+", default=[1460, 365])
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown")
    parser.add_argument("--dask", action="store_true")
    options = parser.parse_args()
    for days in options.days:
        with tempfile.TemporaryDirectory() as folder:
            sales, next_day = Path(folder, "sales.parquet"), Path(folder, "next.parquet")
            timed(HERE / "simulated_chain.py", options.series, days, sales, next_day)
            timed(*NVPIPE, "run", next_day, *PRICES, "--db", Path(folder, "warm"), "--no-prefect")
            if options.dask:
                on_dask(sales, next_day, Path(folder))
            else:
                print(f"| {days} days | Seconds | GB |\n| --- | ---: | ---: |")
                on_one_machine(Bench(sales, Path(folder), options.repeats), next_day)


if __name__ == "__main__":
    main()
