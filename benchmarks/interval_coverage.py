"""How often the adaptive method's interval holds the true best order, on simulated demand.

Run `python benchmarks/interval_coverage.py`. Each shop is simulated for a year and learned on its
own; its intervals for each day of the next week are then checked against the true quantiles.
"""

import argparse
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np
from scipy import stats

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive import AdaptiveLearner
from nvpipe.demand.panel import COUNT, Drivers, Panel

HISTORY_DAYS = 364
CHECKED_DAYS = 7
CONFIDENCE = 0.95
FRACTILES = (0.3, 0.7, 0.9)
WEEK = np.array([0.8, 0.8, 0.85, 0.95, 1.2, 1.5, 0.9])
DAILY_DRIFT = 0.02
# Negative binomial demand with variance mean + mean^2 / SIZE.
SIZE = 30


@dataclass(frozen=True)
class Case:
    pattern: str
    mean: float
    sold_out_share: float


def quantile(mean: Floats, fractile: float) -> Floats:
    return np.asarray(stats.nbinom.ppf(fractile, SIZE, SIZE / (SIZE + mean)))


def simulate(case: Case, products: int, rng: np.random.Generator) -> tuple[Panel, Floats]:
    """One shop's sales, and the true mean demand behind them."""
    days = HISTORY_DAYS + CHECKED_DAYS
    mean = case.mean * rng.uniform(0.7, 1.3, (products, 1)) * np.ones(days)
    if case.pattern != "steady":
        mean *= WEEK[np.arange(days) % 7]
    if case.pattern == "drifting":
        mean *= np.exp(rng.normal(0, DAILY_DRIFT, mean.shape).cumsum(axis=1))
    demand = rng.negative_binomial(SIZE, SIZE / (SIZE + mean)).astype(float)
    stock = np.full(mean.shape, np.inf)
    if case.sold_out_share:
        stock = stock_for(case.sold_out_share, demand, mean * rng.lognormal(0, 0.12, mean.shape))
    panel = Panel(
        start=date(2024, 1, 1),
        units=np.minimum(demand, stock),
        sold_out=demand >= stock,
        location=np.zeros(products, np.int64),
        product=np.arange(products),
        sold_by=np.full(products, COUNT),
        drivers=Drivers.none(products, days),
    )
    return panel, mean


def stock_for(share: float, demand: Floats, guess: Floats) -> Floats:
    """The multiple of the shop's guess that sells out on about this share of days."""
    stocks = [np.ceil(multiple * guess) for multiple in np.linspace(0.5, 2, 76)]
    return np.asarray(min(stocks, key=lambda stock: abs((demand >= stock).mean() - share)))


def exact_width(same_weekday: Floats, fractile: float) -> Floats:
    """Width of the order-statistic interval of each row, which has no sell-outs."""
    days, tail = same_weekday.shape[1], (1 - CONFIDENCE) / 2
    ordered = np.pad(np.sort(same_weekday), ((0, 0), (1, 1)), constant_values=(0, np.inf))
    low, high = stats.binom.ppf([tail, 1 - tail], days, fractile).astype(int)
    return np.asarray(ordered[:, high + 1] - ordered[:, low])


def measure(case: Case, shops: int, products: int, seed: int) -> dict[str, Floats]:
    """Per fractile: coverage, share with no upper bound, and median width over the exact one."""
    rng = np.random.default_rng(seed)
    found: dict[float, list[Floats]] = {fractile: [] for fractile in FRACTILES}
    for _ in range(shops):
        panel, mean = simulate(case, products, rng)
        learner = AdaptiveLearner(panel, window=365)
        for day, fractile in product(range(HISTORY_DAYS, mean.shape[1]), FRACTILES):
            learner.learn(day)
            made = learner.forecast(day).estimate(np.full(products, fractile), CONFIDENCE)
            exact = exact_width(panel.units[:, day - HISTORY_DAYS : day : 7], fractile)
            best = quantile(mean[:, day], fractile)
            found[fractile].append(np.array([made.low, best, made.high, exact]))
    low, best, high, exact = np.stack([np.hstack(rows) for rows in found.values()], axis=1)
    return {
        "covered": ((low <= best) & (best <= high)).mean(axis=1),
        "unbounded": np.isinf(high).mean(axis=1),
        "width": np.median(high - low, axis=1) / np.median(exact, axis=1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=40)
    parser.add_argument("--products", type=int, default=10, help="in each shop")
    parser.add_argument("--means", type=float, nargs="+", default=[2, 100], help="units a day")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print(f"Each cell gives the fractiles {', '.join(map(str, FRACTILES))}.\n")
    print("| Demand | Mean | Sold out | Covered, % | No upper bound, % | Width over exact |")
    print("| --- " * 6 + "|")
    for pattern, mean, share in product(("steady", "weekly", "drifting"), args.means, (0, 0.4)):
        result = measure(Case(pattern, mean, share), args.shops, args.products, args.seed)
        cells = [
            pattern,
            f"{mean:g}",
            f"{share:.0%}",
            ", ".join(f"{100 * value:.1f}" for value in result["covered"]),
            ", ".join(f"{100 * value:.0f}" for value in result["unbounded"]),
            "" if share else ", ".join(f"{value:.2f}" for value in result["width"]),
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
