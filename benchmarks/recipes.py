"""Time a simulated chain with recipes, beside one with as many plain products.

Each has 50 shops and 120 days of sales. One sells 200 dishes of four to six of 150 ingredients, and
the other 350 products. In both, 150 products keep for a week and take a day to come.
"""

import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

SHOPS, DISHES, INGREDIENTS, DAYS, REPEATS = 50, 200, 150, 120, 2


def write_chain(folder: Path, *, with_recipes: bool) -> list[str]:
    """Returns the arguments that name its files."""
    random, skus = np.random.default_rng(1), [f"p{n}" for n in range(DISHES + INGREDIENTS)]
    sold = skus[:DISHES] if with_recipes else skus
    keys = pl.DataFrame({"location": [f"shop {n}" for n in range(SHOPS)]})
    keys = keys.join(pl.DataFrame({"sku": sold}), how="cross")
    keys = keys.with_columns(mean=random.lognormal(2, 0.8, len(keys)))
    days = pl.DataFrame({"date": [date(2026, 1, 5) + timedelta(days=n) for n in range(DAYS)]})
    sales = days.join(keys, how="cross")
    sales = sales.with_columns(units=random.poisson(sales["mean"]), sold_out=False)
    sales.drop("mean").write_parquet(folder / "sales.parquet")

    dishes = pl.DataFrame({"sku": skus[:DISHES], "price": 9.0, "cost": 3.0})
    kept = pl.DataFrame({"sku": skus[DISHES:], "cost": 2.0, "shelf_life": 7, "lead_time": 1})
    kept = kept if with_recipes else kept.with_columns(price=5.0)
    pl.concat([dishes, kept], how="diagonal").write_csv(folder / "products.csv")
    lines = [
        (dish, str(part), round(random.uniform(0.02, 0.3), 3))
        for dish in skus[:DISHES]
        for part in random.choice(skus[DISHES:], random.integers(4, 7), replace=False)
    ]
    pl.DataFrame(lines, ["sku", "ingredient", "qty"], orient="row").write_csv(folder / "r.csv")
    return ["sales.parquet", "--products", "products.csv", *["--recipes", "r.csv"] * with_recipes]


def seconds(*, with_recipes: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        files = write_chain(Path(folder), with_recipes=with_recipes)
        start = time.perf_counter()
        command = [sys.executable, "-m", "nvpipe", "run", *files, "--no-prefect"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    runs = [(seconds(with_recipes=False), seconds(with_recipes=True)) for _ in range(REPEATS)]
    plain, recipes = np.min(runs, axis=0)
    print(f"plain {plain:.1f} s, with recipes {recipes:.1f} s: {recipes / plain:.2f} times")
