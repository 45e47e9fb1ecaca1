"""A simulated grocer who follows nvpipe's orders and keeps records as real shops do.

    python benchmarks/patchy_shop.py [complete] [patchy] [till]

Every morning is a real `nvpipe run`. The cost is waste and lost margin, over that of a buyer who
sees the true shelf and orders up to a level, with the same customers and lapses.
"""

import io
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import duckdb
import numpy as np
import polars as pl

from nvpipe.cli import main as nvpipe

FIRST, PRODUCTS, LEAD = date(2026, 2, 2), 80, 2
BY_BUYER, UNSCORED, DAYS = 84, 7, 133
DELIVERY_DAYS = {"Tue": 1, "Thu": 3, "Sat": 5}
WEEK = np.array([0.8, 0.85, 0.9, 1, 1.25, 1.4, 0.8])
# The share of order lines that never come or come half, and of sales that also vanish.
DROPPED, HALVED, VANISHED = 0.04, 0.06, 0.03
# In a patchy shop: the share of delivery days and of waste that are typed, and of weekly counts.
TYPED, LOGGED, COUNTED = 0.65, 0.3, 0.15

Orders = dict[int, float]
"""By product."""


@dataclass(frozen=True)
class Range:
    """One value per product."""

    mean: list[float]
    life: list[int]
    pack: list[int]
    cost: list[float]
    price: float = 2.0

    @classmethod
    def draw(cls) -> "Range":
        rng = np.random.default_rng(7)
        life, pack = rng.choice([4, 6, 10, 30, 120], PRODUCTS), rng.choice([1, 4, 6], PRODUCTS)
        mean, cost = rng.lognormal(1.7, 0.7, PRODUCTS), rng.uniform(0.9, 1.4, PRODUCTS)
        return cls(mean.tolist(), life.tolist(), pack.tolist(), cost.round(2).tolist())


class Shop:
    """The truth. Lots are counted by their last day on sale."""

    def __init__(self, seed: int) -> None:
        self.range, self.seed = Range.draw(), seed
        self.lots: list[Counter[int]] = [Counter() for _ in range(PRODUCTS)]
        self.coming: dict[int, Orders] = {}
        self.days: list[dict[str, float]] = []

    def trade(self, day: int) -> None:
        for product, lots in enumerate(self.lots):
            rng, opening = np.random.default_rng([day + DAYS * self.seed, product]), lots.total()
            lapse, came = rng.random(), int(self.coming.get(day, {}).get(product, 0))
            came = 0 if lapse < DROPPED else came // 2 if lapse < DROPPED + HALVED else came
            lots[day + self.range.life[product] - 1] += came
            demand = rng.poisson(self.range.mean[product] * WEEK[day % 7] * rng.gamma(15, 1 / 15))
            sold = min(demand, lots.total())
            gone = sold + rng.binomial(sold, VANISHED)
            for last in sorted(lots):
                lots[last], gone = max(lots[last] - gone, 0), max(gone - lots[last], 0)
            row = {"day": day, "sku": product, "opening": opening, "came": came, "sold": sold}
            self.days.append(row | {"lost": demand - sold, "wasted": lots.pop(day, 0)})

    def buy(self, day: int) -> Orders:
        """The buyer knows each product's true mean, its stock and what is on order."""
        due = day + LEAD
        cover = next(ahead for ahead in range(1, 8) if (due + ahead) % 7 in DELIVERY_DAYS.values())
        orders: Orders = {}
        for product, lots in enumerate(self.lots):
            daily = self.range.mean[product] * WEEK[np.arange(day, due + cover) % 7]
            stock = lots.total() + sum(
                self.coming.get(n, {}).get(product, 0) for n in (day, day + 1)
            )
            safety = (0.7 if self.range.life[product] < 7 else 1.8) * np.sqrt(1.5 * daily.sum())
            wanted = daily[LEAD:].sum() + safety - max(stock - daily[:LEAD].sum(), 0)
            orders[product] = self.range.pack[product] * max(
                round(wanted / self.range.pack[product]), 0
            )
        return orders

    def cost(self) -> float:
        scored = [row for row in self.days if row["day"] >= BY_BUYER + UNSCORED]
        costs = (self.range.cost[int(row["sku"])] for row in scored)
        return sum(
            row["wasted"] * cost + row["lost"] * (self.range.price - cost)
            for row, cost in zip(scored, costs, strict=True)
        )


def write_records(shop: Shop, mode: str, day: int) -> list[str]:
    """Returns the options that name the files."""
    now = [{"day": day, "sku": n, "opening": lots.total()} for n, lots in enumerate(shop.lots)]
    days = pl.DataFrame([*shop.days, *now]).with_columns(
        date=pl.lit(FIRST) + pl.duration(days="day"), sku=pl.format("p{}", "sku"), number="sku"
    )

    def on_some_days(share: float, key: int) -> pl.Expr:
        kept = np.random.default_rng(key).random(DAYS + 1) < share
        return pl.lit(pl.Series(kept)).gather(pl.col("day")) | (mode == "complete")

    weekly = (pl.col("number") < COUNTED * PRODUCTS) & (pl.col("day") % 7 == 0)
    files = {
        "sales": ("sold", pl.col("sold") > 0),
        "deliveries": ("came", (pl.col("came") > 0) & on_some_days(TYPED, 1)),
        "waste": ("wasted", (pl.col("wasted") > 0) & on_some_days(LOGGED, 2)),
        "counts": ("opening", weekly | (mode == "complete")),
    }
    for name, (column, kept) in files.items():
        days.filter(kept).select("date", "sku", units=column).write_csv(f"{name}.csv")
    return [] if mode == "till" else [f"--{name}={name}.csv" for name in list(files)[1:]]


def write_products(goods: Range) -> None:
    pl.DataFrame(
        {
            "sku": [f"p{number}" for number in range(PRODUCTS)],
            "price": goods.price,
            "cost": goods.cost,
            "shelf_life": goods.life,
            "pack_size": goods.pack,
            "lead_time": LEAD,
            "delivery_days": " ".join(DELIVERY_DAYS),
        }
    ).write_csv("products.csv")


def ask_nvpipe(shop: Shop, day: int, mode: str, seen: list[tuple[bool, bool]]) -> Orders:
    """Adds to `seen` whether each range held the stock, and whether a count was asked for."""
    write_products(shop.range)
    command = ["run", "sales.csv", "--products=products.csv", "--db=shop.duckdb", "--no-prefect"]
    quiet = io.StringIO()
    with suppress(SystemExit), redirect_stdout(quiet), redirect_stderr(quiet):
        nvpipe([*command, *write_records(shop, mode, day)])
    with duckdb.connect("shop.duckdb", read_only=True) as database:
        rows = database.execute(
            "select sku[2:]::int, order_qty, stock_low, stock_high, status from orders "
            "where order_date = ? and status != 'no_delivery'",
            [FIRST + timedelta(day)],
        ).fetchall()
    assert rows, quiet.getvalue()
    if day >= BY_BUYER + UNSCORED:
        seen += [
            (low <= shop.lots[product].total() <= high, status == "check_stock")
            for product, _, low, high, status in rows
        ]
    return {product: units for product, units, *_ in rows}


def play(order: Callable[[Shop, int], Orders], seed: int = 0) -> Shop:
    shop = Shop(seed)
    for day in range(DAYS):
        if (day + LEAD) % 7 in DELIVERY_DAYS.values():
            shop.coming[day + LEAD] = shop.buy(day) if day < BY_BUYER else order(shop, day)
        shop.trade(day)
    return shop


def main() -> None:
    buyer = play(Shop.buy).cost()
    print("| Records | Cost over the buyer's | Stock in its range | Rows marked check_stock |")
    print("| --- | ---: | ---: | ---: |")
    for mode in sys.argv[1:] or ["complete", "patchy", "till"]:
        seen: list[tuple[bool, bool]] = []
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            cost = play(partial(ask_nvpipe, mode=mode, seen=seen)).cost()
        held, marked = np.mean(seen, axis=0)
        print(f"| {mode} | {cost / buyer:.2f} | {held:.0%} | {marked:.0%} |", flush=True)


if __name__ == "__main__":
    main()
