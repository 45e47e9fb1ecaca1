"""One peer on a sample of a sales file. Prints the number of series and the seconds they took.

python benchmarks/speed_peers.py AutoETS sales.parquet 200
"""

import sys
import time
import warnings
from collections.abc import Callable

import polars as pl

Order = Callable[[pl.DataFrame], float]
FRACTILE = 0.8


def auto_ets() -> Order:
    from statsforecast.models import AutoETS

    def order(series: pl.DataFrame) -> float:
        level = round(200 * FRACTILE - 100)
        model = AutoETS(season_length=7)
        return float(
            model.forecast(series["units"].to_numpy(), h=1, level=[level])[f"hi-{level}"][0]
        )

    return order


def lifelines() -> Order:
    from lifelines import KaplanMeierFitter

    def order(series: pl.DataFrame) -> float:
        exact = ~series["sold_out"].to_numpy()
        return float(
            KaplanMeierFitter().fit(series["units"].to_numpy(), exact).percentile(1 - FRACTILE)
        )

    return order


def sample(path: str, size: int) -> list[pl.DataFrame]:
    sales = pl.scan_parquet(path) if path.endswith(".parquet") else pl.scan_csv(path)
    names = sales.collect_schema().names()
    keys = [key for key in ("location", "sku") if key in names]
    if "sold_out" not in names:
        sold_out = pl.col("units") >= pl.col("stock") if "stock" in names else pl.lit(False)
        sales = sales.with_columns(sold_out=sold_out)
    series = sales.select(keys).unique().sort(keys).collect()
    chosen = series.sample(min(size, len(series)), seed=0)
    rows = sales.join(chosen.lazy(), on=keys).cast({"units": pl.Float64, "sold_out": pl.Boolean})
    return rows.sort("date").collect().partition_by(keys)


def main() -> None:
    name, path, size = sys.argv[1:]
    order = {"AutoETS": auto_ets, "lifelines": lifelines}[name]()
    warnings.simplefilter("ignore")
    chosen = sample(path, int(size))
    order(chosen[0])  # Warm up.
    began = time.perf_counter()
    for series in chosen:
        order(series)
    print(len(chosen), time.perf_counter() - began)


if __name__ == "__main__":
    main()
