"""What each part of the adaptive method is worth: the model with that part switched off.

python benchmarks/ablation.py

Costs are on the year before the days that quality.py scores, learned from cut-off sales.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from ddop_data import SERIES, DataSet, bakery, cut_off, restaurant
from situations import SITUATIONS

from nvpipe._arrays import Floats
from nvpipe.demand.adaptive import AdaptiveLearner
from nvpipe.demand.adaptive.constants import CONSTANTS, Constants
from nvpipe.demand.panel import COUNT, Drivers, Panel

FRACTILES = np.array([0.3, 0.7, 0.9])
NONE = 1e-9
WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the slope": {"slope_variance": (0.0,) * len(CONSTANTS.slope_variance)},
    "the block's mix of filters": {"vote_rate": NONE},
    "rival levels": {"shift_hazard": NONE, "first_shift": 0.0},
    "rival effects": {"weekday_surprise": 0.0, "driver_surprise": 0.0},
    "heavy-tailed priors and recurring effects": {"conflict": 1 / NONE},
    "recurring effects": {"yearly_chance": 0.0, "monthly_chance": 0.0},
    "learned prior variances": {"prior_groups": 1 / NONE},
    "variants of a flag": {"interaction_sd": 0.0, "edge_sd": 0.0, "flatten_sd": 0.0},
    "aftermaths, pairs and siblings": dict.fromkeys(
        ("aftermath_sd", "nonzero_sd", "pair_sd", "sibling_sd"), 0.0
    ),
    "recent errors": {"error_ridge": 1 / NONE},
    "earlier years in the correction": {"year_ridge": 1 / NONE},
    "flags and states in the dispersion": {"dispersion_flag_sd": 0.0, "state_sd": NONE},
}


def as_panel(data: DataSet) -> tuple[Panel, Floats]:
    """The sales, and the demand behind them."""
    days = pl.date_range(data.calendar["date"].sort()[0], data.last, eager=True).to_frame("date")
    series = data.demand.select(SERIES).unique().sort(SERIES)
    sales = cut_off(data.demand).with_columns(demand=data.demand["units"])
    rows = series.join(days, how="cross")
    for frame in (sales, data.calendar):
        rows = rows.join(frame, on=["date", *SERIES], how="left")
    rows = rows.sort(*SERIES, "date")

    def table(name: str) -> Floats:
        return np.array(rows[name].cast(pl.Float64)).reshape(len(series), len(days))

    names = tuple(data.calendar.drop("date", *SERIES, "closed").columns)
    location, product = (np.array(series[key].rank("dense"), np.int64) - 1 for key in SERIES)
    drivers = Drivers(
        names,
        tuple("flag" if data.calendar[name].n_unique() <= 2 else "number" for name in names),
        ((),) * len(names),
        np.stack([table(name) for name in names], axis=2).astype(np.float32),
        np.arange(len(series)),
    )
    units, counted = table("units"), np.full(len(series), COUNT)
    sold_out = units >= table("stock")
    return Panel(days.item(0, 0), units, sold_out, location, product, counted, drivers), table(
        "demand"
    )


def costs(panel: Panel, demand: Floats, until: int, constants: Constants) -> Floats:
    learner, total = AdaptiveLearner(panel, window=365, constants=constants), np.zeros(3)
    for day in range(until - 365, until):
        learner.learn(day)
        short = demand[:, day, None] - learner.forecast(day).quantiles(FRACTILES)
        total += np.nansum(np.maximum(FRACTILES * short, (FRACTILES - 1) * short), axis=0)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=Path("data/ddop"), help="where to download")
    parser.add_argument("--draws", type=int, default=3, help="of each simulated situation")
    options = parser.parse_args()
    sets = []
    for data in (restaurant(options.cache), bakery(options.cache)):
        panel, demand = as_panel(data)
        until = (data.first - panel.start).days
        sets.append((panel, demand, until, costs(panel, demand, until, CONSTANTS)))
    draws = [(holds, seed) for holds in SITUATIONS.values() for seed in range(options.draws)]
    print(
        f"| Without | restaurant | bakery | Missed, of {len(draws)} draws |\n" + "| --- " * 4 + "|"
    )
    for name, changes in WITHOUT.items():
        constants = replace(CONSTANTS, **changes)
        more = [np.mean(costs(*each[:3], constants) / each[3]) - 1 for each in sets]
        missed = sum(not holds(seed, constants) for holds, seed in draws)
        print(f"| {name} | {more[0]:+.1%} | {more[1]:+.1%} | {missed} |", flush=True)


if __name__ == "__main__":
    main()
