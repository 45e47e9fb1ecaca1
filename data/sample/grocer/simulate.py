"""Write the simulated grocer's sales, products and stock records beside this script."""

import csv
import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from datetime import date, timedelta
from pathlib import Path

import numpy as np

SEED = 2027
FIRST_DAY, LAST_SALE = date(2026, 6, 1), date(2026, 11, 29)
# Relative trade from Monday to Sunday.
WEEKDAYS = (0.9, 0.85, 0.9, 1.0, 1.25, 1.4, 0.7)
# The grocer orders up to this multiple of the usual demand until the next delivery.
COVER = 1.2


@dataclass(frozen=True)
class Product:
    sku: str
    supplier: str
    price: float
    cost: float
    pack_size: int
    shelf_life: int | None
    lead_time: int
    delivery_days: str
    holding_cost: float | None = None

    def comes(self, day: date) -> bool:
        return f"{day:%a}" in self.delivery_days


# With their mean demand on an ordinary day.
PRODUCTS = {
    Product("milk", "Valley Dairy", 1.3, 0.85, 6, 7, 3, "Mon Thu"): 14,
    Product("yoghurt", "Valley Dairy", 0.9, 0.5, 12, 12, 3, "Mon Thu"): 6,
    Product("salad", "Green Fields", 1.9, 0.9, 4, 3, 1, "Tue Thu Sat"): 7,
    Product("strawberries", "Green Fields", 3.8, 2.1, 1, 3, 1, "Tue Thu Sat"): 4,
    Product("chicken", "Hill Farm", 6.9, 4.3, 1, 4, 2, "Tue Fri"): 3,
    Product("coffee", "Town Wholesale", 7.5, 5, 6, None, 4, "Fri", 0.02): 2,
}


def grocers_order(product: Product, level: float, day: date, stock: int) -> int:
    days = [day + timedelta(later) for later in range(8)]
    until = next(place for place, each in enumerate(days) if place and product.comes(each))
    wanted = COVER * level * sum(WEEKDAYS[each.weekday()] for each in days[:until])
    return product.pack_size * max(round((wanted - stock) / product.pack_size), 0)


def simulate(
    product: Product, level: float, random: np.random.Generator
) -> Iterator[tuple[str, date, int]]:
    """Each record's file, date and units. Past the last sale, only the open orders."""
    shelf: list[date] = []  # Each unit's last day, oldest first.
    drift = 0.0
    for number in range((LAST_SALE - FIRST_DAY).days + 1 + product.lead_time):
        day = FIRST_DAY + timedelta(number)
        past = day <= LAST_SALE
        if past and day.weekday() == 0:
            yield "counts", day, len(shelf)
        if product.comes(day) or not number:
            units = grocers_order(product, level, day, len(shelf))
            shelf += [day + timedelta((product.shelf_life or 9999) - 1)] * units
            yield "deliveries", day, units
        drift = 0.98 * drift + random.normal(0, 0.02)
        mean = level * WEEKDAYS[day.weekday()] * math.exp(drift + random.normal(0, 0.15))
        sold = min(int(random.poisson(mean)), len(shelf))
        wasted = shelf[sold:].count(day)
        shelf = shelf[sold + wasted :]
        if past:
            yield "sales", day, sold
        if past and wasted:
            yield "waste", day, wasted


def main(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    records = sorted(
        (name, day, product.sku, units)
        for product, level in PRODUCTS.items()
        for name, day, units in simulate(product, level, random)
    )
    files = {"products": [[each.name for each in fields(Product)], *map(astuple, PRODUCTS)]}
    for name, *row in records:
        files.setdefault(name, [["date", "sku", "units"]]).append(row)
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main(Path(__file__).parent)
