"""The sample's very first run and its later ones, with Prefect, beside another checkout.

python benchmarks/first_run.py [--against FOLDER]

The very first run has no compiled kernels, no Prefect database and no nvpipe database. Python's
bytecode is there, as after `pip install`. The checkouts take turns, and medians are shown.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "data/sample"
RUN = (
    *("-m", "nvpipe", "run", SAMPLE / "sales.csv"),
    *("--products", SAMPLE / "products.csv", "--calendar", SAMPLE / "calendar.csv"),
)
FIRST, LATER = "very first run", "later run"


def timed(checkout: Path, scratch: Path) -> tuple[float, float]:
    """Seconds on the clock, and of CPU in all its processes."""
    ours = ("PREFECT_", "NVPIPE_", "NUMBA_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    environment |= {
        "PYTHONPATH": str(checkout),
        "PREFECT_HOME": str(scratch / "prefect"),
        "NUMBA_CACHE_DIR": str(scratch / "kernels"),
    }
    cpu, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    command = [sys.executable, *map(str, RUN)]
    done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout, such as the last release")
    parser.add_argument("--repeats", type=int, default=3, help="very first runs of each")
    parser.add_argument("--later", type=int, default=2, help="later runs after each of those")
    options = parser.parse_args()
    checkouts = [ROOT, *([options.against.resolve()] if options.against else [])]
    found: dict[tuple[str, Path], list[tuple[float, float]]] = {}
    for checkout in checkouts:
        subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "nvpipe"], check=True)
    for _ in range(options.repeats):
        for checkout in checkouts:
            with tempfile.TemporaryDirectory() as scratch:
                for kind in (FIRST, *[LATER] * options.later):
                    found.setdefault((kind, checkout), []).append(timed(checkout, Path(scratch)))
    print("| Run | Checkout | Seconds | CPU seconds | Seconds over the other's |")
    print("| --- | --- | ---: | ---: | ---: |")
    medians = {key: list(map(median, zip(*runs, strict=True))) for key, runs in found.items()}
    for (kind, checkout), (seconds, cpu) in sorted(medians.items(), reverse=True):
        ratio = seconds / medians[kind, checkouts[-1]][0]
        print(f"| {kind} | {checkout.name} | {seconds:.1f} | {cpu:.1f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
