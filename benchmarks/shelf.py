"""Orders for goods that keep against the optimal policy, on simulated steady demand.

nvpipe learns the demand in a closed-loop backtest, and the optimal policy is told it. The cases
are those of De Moor, Gijsbrechts and Boute (2022), Hendrix et al. (2019) and Zipkin (2008).

    python -m benchmarks.shelf
"""

import logging
from datetime import date, timedelta

import numpy as np
import polars as pl
from scipy import stats

import nvpipe
from benchmarks.shelf_optimum import Optimum, play

HISTORY, WARM_UP = 365, 14
START = date(2023, 1, 2)
CHANCES = {
    "gamma": np.diff(stats.gamma(4).cdf(np.arange(31) - 0.5)),
    "poisson": stats.poisson(5).pmf(np.arange(25)),
    "negbin": stats.geom(1 / 6, loc=-1).pmf(np.arange(90)),
}
_DEAR_WASTE = {"price": 5, "cost": 3, "salvage": -7, "holding_cost": 1}
_KEEPS = {"cost": 1, "holding_cost": 1}
# The demand, the largest order that the optimum may need, and the product.
CASES = [
    ("gamma", 10, _DEAR_WASTE | {"shelf_life": 2, "lead_time": 1, "picking": "freshest"}),
    ("gamma", 10, _DEAR_WASTE | {"shelf_life": 2, "lead_time": 2}),
    ("gamma", 10, _DEAR_WASTE | {"shelf_life": 3, "lead_time": 1}),
    ("gamma", 10, _DEAR_WASTE | {"shelf_life": 3, "lead_time": 2, "picking": "freshest"}),
    ("poisson", 12, {"price": 1, "cost": 0.5, "shelf_life": 2, "lead_time": 1}),
    ("poisson", 10, _KEEPS | {"price": 5, "lead_time": 2}),
    ("poisson", 10, _KEEPS | {"price": 10, "lead_time": 3}),
    ("negbin", 22, _KEEPS | {"price": 20, "lead_time": 2}),
]


def compare(family, most, product, series=100, days=300):
    """The optimum's long-run cost, nvpipe's cost over the optimum's, and nvpipe's orders."""
    chances = CHANCES[family] / CHANCES[family].sum()
    demand = np.random.default_rng(0).choice(len(chances), (series, HISTORY + days), p=chances)
    skus = [f"p{number:03}" for number in range(series)]
    dates = [START + timedelta(day) for day in range(HISTORY + days)]
    sales = pl.DataFrame({"sku": skus}).join(pl.DataFrame({"date": dates}), how="cross")
    replay = nvpipe.backtest(
        sales.with_columns(units=demand.ravel()),
        pl.DataFrame([{"sku": sku, **product} for sku in skus]),
        start=dates[HISTORY],
        closed_loop=True,
        method=family,
        pool="all",
    )
    orders = replay.orders.sort("sku", "order_date")["order_qty"].to_numpy().reshape(series, days)
    optimum = Optimum(product, chances, most)
    ours = play(product, demand[:, HISTORY:], lambda day, *_: orders[:, day])
    best = play(product, demand[:, HISTORY:], lambda _, *state: optimum.order(*state))
    return optimum.long_run_cost, ours[:, WARM_UP:].sum() / best[:, WARM_UP:].sum(), replay, ours


def target_coverage(family, product, method, series=100):
    """How often the interval holds the target that ten years of the same demand give."""
    chances = CHANCES[family] / CHANCES[family].sum()
    products = pl.DataFrame([{"sku": f"p{number}", **product} for number in range(series)])

    def orders(days, rows, **options):
        dates = pl.DataFrame({"date": [START - timedelta(day) for day in range(days)]})
        sales = products.head(rows).select("sku").join(dates, how="cross")
        units = np.random.default_rng(days).choice(len(chances), len(sales), p=chances)
        return nvpipe.recommend(sales.with_columns(units=units), products, **options)

    truth = orders(3650, 5, method=family, pool="all", window=3650)["target"].median()
    found = orders(84, series, method=method)
    return ((found["ci_low"] <= truth) & (found["ci_high"].fill_null(np.inf) >= truth)).mean()


def main():
    logging.disable(logging.WARNING)
    print("optimum  nvpipe / optimum  coverage: adaptive  empirical  case")
    for family, most, product in CASES:
        long_run, ratio, *_ = compare(family, most, product)
        covered = [target_coverage(family, product, name) for name in ("adaptive", "empirical")]
        print(f"{long_run:7.3f} {ratio:17.3f} {covered[0]:19.0%} {covered[1]:10.0%}  {product}")


if __name__ == "__main__":
    main()
