"""How far the backtest's best estimate is from the truth, on sales cut off by a simulated stock.

python benchmarks/backtest_estimate.py [FOLDER...]

Without folders it takes the restaurant and the bakery chain. A folder holds sales.parquet,
demand.parquet, calendar.parquet and period.json ({"from": ..., "to": ...}).
"""

import argparse
import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl
from ddop_data import SERIES, DataSet, bakery, cut_off, restaurant
from quality import print_table

import nvpipe

col = pl.col
FRACTILES = (0.3, 0.7, 0.9)


def from_folder(folder: Path) -> tuple[DataSet, pl.DataFrame]:
    sales, demand, calendar = (
        pl.read_parquet(folder / f"{name}.parquet") for name in ("sales", "demand", "calendar")
    )
    period = json.loads((folder / "period.json").read_text())
    first, last = (date.fromisoformat(period[end]) for end in ("from", "to"))
    return DataSet(folder.name, demand, calendar, first, last), sales


def rows(data: DataSet, sales: pl.DataFrame, method: str) -> Iterator[list[str]]:
    """Money is in percent of the shop's own takings, since its profit can be near zero."""
    for fractile in FRACTILES:
        cost = 1 - fractile
        replay = nvpipe.backtest(
            sales,
            calendar=data.calendar,
            start=data.first,
            end=data.last,
            price=1,
            cost=cost,
            method=method,
        )
        demand = data.demand.select("date", col(SERIES).cast(pl.String), demand="units")
        days = replay.orders.drop_nulls(["units", "order_qty", "stock"])
        days = days.join(demand, on=["date", *SERIES], how="left").fill_null(0)
        order, sold = col("order_qty"), pl.min_horizontal("order_qty", "demand")
        takings, profit, waste, sold_out = days.select(
            takings=col("units").sum(),
            profit=(sold - cost * order).sum(),
            waste=(order - sold).sum(),
            sold_out=((col("demand") >= order) & (col("demand") > 0)).mean(),
        ).row(0)
        own, _, shop = replay.scores.tail(3).rows(named=True)
        assert own["days"] == len(days)
        ends = profit, own["profit_estimate"], own["profit_low"], own["profit_high"]
        true, best, low, high = (100 * (end - shop["profit_low"]) / takings for end in ends)
        yield [
            *(data.name, str(fractile), f"{true:+.1f}", f"{best:+.1f}"),
            f"{low:+.1f} to {high:+.1f}",
            f"{own['waste_estimate'] / waste - 1:+.1%}",
            f"{sold_out:.1%}",
            f"{own['sold_out_share_estimate']:.1%}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--cache", type=Path, default=Path("data/ddop"), help="where to download")
    parser.add_argument("--method", default="adaptive")
    options = parser.parse_args()
    sets = [from_folder(folder) for folder in options.folders] or [
        (data, cut_off(data.demand)) for data in (restaurant(options.cache), bakery(options.cache))
    ]
    header = ["Data", "Fractile", "True gain", "Estimate", "Bounds", "Error in waste"]
    print_table(
        [*header, "Truly sold out", "Estimate"],
        [row for data, sales in sets for row in rows(data, sales, options.method)],
    )


if __name__ == "__main__":
    main()
