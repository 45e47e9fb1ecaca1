"""Write the simulated bakery's sales, products and calendar beside this script."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

SEED = 2026
FIRST_DAY = date(2025, 10, 1)
LAST_SALE = date(2026, 11, 29)
LAST_PLANNED = LAST_SALE + timedelta(weeks=3)
HOLIDAYS = {date(2025, 12, 25), date(2025, 12, 26), date(2026, 1, 1), date(2026, 4, 5)}
REFIT = {date(2026, 8, 10) + timedelta(days) for days in range(6)}
PROMOTION_LIFT = 1.4
USUAL_TEMPERATURE = 11

Row = Sequence[object]


@dataclass(frozen=True)
class Product:
    sku: str
    level: float
    """Mean demand on an ordinary day at the larger shop."""
    price: float
    cost: float
    salvage: float = 0
    pack_size: int | None = None
    min_order: int | None = None
    max_order: int | None = None
    sold_by: str = "count"
    per_degree: float = 0
    """Change in log demand for each degree of warmth."""
    cover: float = 1.2
    """The baker stocks this multiple of recent sales."""
    first_day: date = FIRST_DAY
    last_day: date = LAST_SALE
    promoted: bool = False


@dataclass(frozen=True)
class Shop:
    name: str
    size: float
    weekdays: tuple[float, ...]
    """Relative trade from Monday to Sunday; 0 when closed."""
    shut: frozenset[date]

    def is_closed(self, day: date) -> bool:
        return day in self.shut or not self.weekdays[day.weekday()]


PRODUCTS = (
    Product("baguette", 70, 1.8, 0.55, salvage=0.1, max_order=150),
    Product("croissant", 95, 1.9, 0.6, pack_size=12, promoted=True),
    Product("sourdough", 30, 5.2, 1.7, salvage=0.8, min_order=6, per_degree=-0.008),
    Product("cinnamon-bun", 42, 3.2, 0.8, pack_size=6, cover=1.03, per_degree=-0.01),
    Product("fruit-tart", 14, 4.5, 2.1, per_degree=0.03, promoted=True),
    Product("walnut-cake", 1.6, 18, 7, salvage=3, cover=1.4),
    Product("focaccia", 7.5, 14, 4.5, sold_by="weight", per_degree=0.012),
    Product("cardamom-knot", 22, 3.4, 1, first_day=date(2026, 11, 10)),
    Product("rye-roll", 18, 1.1, 0.45, last_day=date(2026, 6, 30)),
)
SHOPS = (
    Shop("high-street", 1, (0.8, 0.8, 0.85, 0.9, 1.1, 1.45, 1.2), frozenset(HOLIDAYS)),
    Shop("station", 0.6, (1.15, 1.1, 1.1, 1.1, 1.2, 0.6, 0), frozenset(HOLIDAYS | REFIT)),
)


def days_from(first: date, last: date) -> list[date]:
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def simulate_temperatures(random: np.random.Generator) -> dict[date, int]:
    temperatures, spell = {}, 0.0
    for day in days_from(FIRST_DAY, LAST_PLANNED):
        spell = 0.7 * spell + random.normal(0, 2.2)
        season = -8 * math.cos(2 * math.pi * (day.timetuple().tm_yday - 20) / 365)
        temperatures[day] = round(USUAL_TEMPERATURE + season + spell)
    return temperatures


def on_promotion(product: Product, day: date) -> bool:
    """One week in seven, and a different week for each product."""
    return product.promoted and day.isocalendar().week % 7 == PRODUCTS.index(product)


def bakers_stock(product: Product, recent_sales: list[float], lift: float) -> float:
    """A margin over the last four such weekdays' sales, whether or not they sold out."""
    wanted = product.cover * lift * float(np.mean(recent_sales[-4:]))
    if product.sold_by == "weight":
        return math.ceil(2 * wanted) / 2
    pack = product.pack_size or 1
    stock = max(pack * round(wanted / pack), pack, product.min_order or 0)
    return min(stock, product.max_order or stock)


def simulate_series(
    shop: Shop, product: Product, temperatures: dict[date, int], random: np.random.Generator
) -> Iterator[Row]:
    usual = [product.level * shop.size * weekday for weekday in shop.weekdays]
    past_sales = [[guess] for guess in usual]
    drift = 0.0
    for day in days_from(product.first_day, product.last_day):
        drift = 0.99 * drift + random.normal(0, 0.012)
        if shop.is_closed(day):
            continue
        lift = PROMOTION_LIFT if on_promotion(product, day) else 1
        weather = product.per_degree * (temperatures[day] - USUAL_TEMPERATURE)
        mean = usual[day.weekday()] * lift * math.exp(drift + weather + random.normal(0, 0.1))
        if product.sold_by == "weight":
            demand = round(random.gamma(30, mean / 30), 2)
        else:
            demand = random.poisson(mean)
        stock = bakers_stock(product, past_sales[day.weekday()], lift)
        units = min(demand, stock)
        past_sales[day.weekday()].append(units / lift)
        yield day, shop.name, product.sku, f"{units:g}", f"{stock:g}"


def calendar_rows(temperatures: dict[date, int]) -> Iterator[Row]:
    for day, temperature in temperatures.items():
        for shop in SHOPS:
            closed = int(shop.is_closed(day))
            yield day, shop.name, None, closed, 0, temperature
            for product in PRODUCTS:
                if on_promotion(product, day) and not closed:
                    yield day, shop.name, product.sku, closed, 1, temperature


def write(path: Path, header: str, rows: Iterable[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    temperatures = simulate_temperatures(random)
    sales = [
        row
        for shop in SHOPS
        for product in PRODUCTS
        for row in simulate_series(shop, product, temperatures, random)
    ]
    write(folder / "sales.csv", "date location sku units stock", sorted(sales, key=tuple))
    fields = "sku price cost salvage pack_size min_order max_order sold_by"
    products = ([getattr(product, field) for field in fields.split()] for product in PRODUCTS)
    write(folder / "products.csv", fields, products)
    header = "date location sku closed promo temperature"
    write(folder / "calendar.csv", header, calendar_rows(temperatures))


if __name__ == "__main__":
    main(Path(__file__).parent)
