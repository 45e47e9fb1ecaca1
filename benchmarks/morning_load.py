"""CPU seconds of one morning's `nvpipe load`, by the length of the history and the way it comes.

python benchmarks/morning_load.py [--series 8000] [--years 1 4] [--against OTHER_CHECKOUT]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from simulated_chain import chunks

HERE = Path(__file__).parent.parent.resolve()


def load(tree: Path, source: Path, database: Path) -> float:
    command = [sys.executable, "-P", "-m", "nvpipe", "load", str(source), "--db", str(database)]
    before = os.times()
    variables = os.environ | {"PYTHONPATH": str(tree)}
    subprocess.run([*command, "--no-prefect"], env=variables, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - sum(before[2:4])


def mornings(tree: Path, sales: pl.DataFrame, folder: Path) -> Iterator[tuple[str, float]]:
    age = (pl.col("date").max() - pl.col("date")).dt.total_days()
    history, today = sales.filter(age > 0), sales.filter(age == 0)
    first, database = folder / "first.duckdb", folder / "morning.duckdb"

    def morning(source: Path) -> float:
        return load(tree, source, shutil.copyfile(first, database))

    history.write_csv(growing := folder / "sales.csv")
    yield "the first load", load(tree, growing, first)
    yield "nothing new", morning(growing)
    for name, days in (("a day", 1), ("the last week", 7), ("the last month", 30)):
        sales.filter(age < days).write_csv(export := folder / "export.csv")
        yield f"a file of {name}", morning(export)
    with growing.open("ab") as file:
        today.write_csv(file, include_header=False)
    yield "one file that grows at its end", morning(growing)
    sales.sort("location", "sku", "date").write_csv(growing)
    yield "one file that is written anew", morning(growing)

    first.unlink()
    (exports := folder / "exports").mkdir()
    for (fortnight,), rows in history.group_by(age // 14):
        rows.write_csv(exports / f"{999 - fortnight}.csv")
    load(tree, exports, first)
    today.write_csv(exports / "today.csv")
    yield "a day, in a folder of fortnights", morning(exports)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=8_000)
    parser.add_argument("--years", type=int, nargs="+", default=[1, 4])
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    for years in options.years:
        sales = pl.concat(chunks(options.series, 365 * years + 1)).sort("date", maintain_order=True)
        for tree in filter(None, (HERE, options.against)):
            with tempfile.TemporaryDirectory() as folder:
                for name, seconds in mornings(tree, sales, Path(folder)):
                    print(f"{tree.name}, {years} years, {name}: {seconds:.2f} s", flush=True)


if __name__ == "__main__":
    main()
