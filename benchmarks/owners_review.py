"""The review, the backtest of goods that keep and the watch on forecasts, against known truths.

    python benchmarks/owners_review.py [complete] [patchy] [backtest] [watch] [--seed N]
                                       [--reliable]

All but the watch use the simulated grocer of patchy_shop.py.
"""

import argparse
import io
import tempfile
from collections.abc import Callable
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
import patchy_shop as grocer
import polars as pl

import nvpipe
from nvpipe.cli import main as command
from nvpipe.store import outcomes
from nvpipe.store.database import reading

col = pl.col
DB = Path("shop.duckdb")
WATCHED, HISTORY, HEALTHY_DAYS, STEPPED = 200, 112, 60, 10


def quietly(*arguments: str) -> None:
    with suppress(SystemExit), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        command([*arguments, f"--db={DB}", "--no-prefect"])


def load(shop: grocer.Shop, mode: str) -> None:
    grocer.write_products(shop.range)
    records = grocer.write_records(shop, mode, grocer.DAYS)
    quietly("run", "sales.csv", "--products=products.csv", *records)


def truth(shop: grocer.Shop) -> pl.DataFrame:
    """From the first day on which nvpipe may have ordered."""
    cost = pl.lit(pl.Series(shop.range.cost)).gather(col("sku"))
    days = pl.DataFrame(shop.days).filter(col("day") >= grocer.BY_BUYER)
    margin = shop.range.price - cost
    return days.select("day", waste=col("wasted") * cost, lost=col("lost") * margin)


def review(mode: str, seed: int) -> None:
    shop = grocer.play(partial(grocer.ask_nvpipe, mode=mode, seen=[]), seed)
    load(shop, mode)
    weeks = truth(shop).group_by(col("day") // 7 * 7).sum().sort("day")
    found = pl.concat(
        nvpipe.review(DB, end=grocer.FIRST + timedelta(day + 6)).totals.head(1)
        for day in weeks["day"]
    )
    for name, column in ("waste", "waste_cost"), ("lost", "lost_margin"):
        held = weeks[name].is_between(found[f"{name}_low"] - 0.01, found[f"{name}_high"] + 0.01)
        total, true = found[column].sum(), weeks[name].sum()
        print(
            f"{mode}, {column}: {total:.0f} for {true:.0f}, in range in {held.sum()} of {len(held)}"
        )


def backtest(seed: int) -> None:
    """The truth is what nvpipe really gains when it runs the same shop."""
    own = truth(grocer.play(partial(grocer.ask_nvpipe, mode="complete", seen=[]), seed)).sum()
    DB.unlink()
    shop = grocer.play(grocer.Shop.buy, seed)
    load(shop, "complete")
    first, last = (grocer.FIRST + timedelta(day) for day in (grocer.BY_BUYER, grocer.DAYS - 1))
    quietly("backtest", f"--from={first}", f"--to={last}")
    with reading(DB) as sql:
        # The grocer's costs have nothing for holding stock, so that is taken out again.
        query = "select policy, cost_estimate, stock_held * days from backtest_scores"
        rows = sql.connection.sql(query).fetchall()
    holding = 0.25 / 365 * np.mean(shop.range.cost)
    costs = {policy: cost - holding * held for policy, cost, held in rows}
    real = (truth(shop).sum() - own).select(col("waste") + col("lost")).item()
    print(f"backtest: a gain of {costs['shop'] - costs['adaptive']:.0f}, and truly {real:.0f}")


def watch(seed: int, method: str) -> None:
    """After some healthy weeks, the best sellers' demand steps up or down by 30%."""
    random, days = np.random.default_rng(seed), HISTORY + HEALTHY_DAYS + 14
    means = -np.sort(-random.lognormal(2, 1, WATCHED))
    level = means * grocer.WEEK[np.arange(days) % 7, None] * random.lognormal(0, 0.08, (days, 1))
    level[-14:, :STEPPED] *= np.resize([1.3, 1 / 1.3], STEPPED)
    units = random.poisson(level * random.gamma(50, 1 / 50, level.shape))
    dates = np.datetime64(grocer.FIRST) + np.arange(days).repeat(WATCHED)
    skus = np.tile(np.arange(WATCHED), days).astype(str)
    sales = pl.DataFrame({"date": dates, "sku": skus, "units": units.ravel(), "sold_out": False})
    alarms, found = 0, set()
    for day in range(HISTORY - 14, days + 1):
        sales.head(day * WATCHED).write_parquet("sales.parquet")
        quietly("run", "sales.parquet", "--fractile=0.7", f"--method={method}")
        with reading(DB) as sql:
            named = outcomes.new_bias(sql)["sku"]
        alarms += len(named) * (HISTORY < day <= days - 14)
        found |= {sku for sku in named.drop_nulls() if day > days - 14 and int(sku) < STEPPED}
    print(
        f"watch, {method}: {alarms} named in {HEALTHY_DAYS} healthy days; {len(found)} of "
        f"{STEPPED} steps named within two weeks"
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["complete", "patchy", "backtest", "watch"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--method", default="adaptive", help="for the watch")
    parser.add_argument("--reliable", action="store_true", help="every order comes as placed")
    asked = parser.parse_args()
    if asked.reliable:
        grocer.DROPPED = grocer.HALVED = 0
    parts: dict[str, Callable[[int], None]] = {
        "complete": partial(review, "complete"),
        "patchy": partial(review, "patchy"),
        "backtest": backtest,
        "watch": partial(watch, method=asked.method),
    }
    for name in asked.parts:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            parts[name](asked.seed)


if __name__ == "__main__":
    main()
