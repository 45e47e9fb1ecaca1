"""Write the simulated café's sales, recipes, products and stock records beside this script."""

import csv
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np

SEED = 2028
FIRST_DAY, LAST_SALE = date(2026, 8, 3), date(2026, 11, 29)
# Relative trade from Monday to Sunday.
WEEKDAYS = (0.85, 0.85, 0.9, 0.95, 1.1, 1.4, 1.1)
# Each dish's price, and its mean demand on an ordinary day.
DISHES = {
    "espresso": (2.4, 18),
    "americano": (2.9, 30),
    "latte": (3.6, 55),
    "hot-chocolate": (3.4, 12),
    "toastie": (5.8, 16),
    "scone": (2.8, 24),
}
# The sku, the ingredient, its quantity and unit, and how much of the sku that makes.
RECIPES = [
    ("espresso", "beans", 18, "g", "1"),
    ("americano", "espresso", 1, "", "1"),
    ("latte", "espresso", 1, "", "1"),
    ("latte", "milk", 220, "ml", "1"),
    ("hot-chocolate", "milk", 250, "ml", "1"),
    ("toastie", "cheese", 60, "g", "1"),
    ("toastie", "butter", 10, "g", "1"),
    ("scone", "scone-dough", 1, "kg", "12"),
    ("scone-dough", "flour", 1100, "g", "2 kg"),
    ("scone-dough", "butter", 300, "g", "2 kg"),
    ("scone-dough", "milk", 600, "ml", "2 kg"),
]
# The same, worked out for one dish in litres and kilograms.
TAKES = {
    "espresso": {"beans": 0.018},
    "americano": {"beans": 0.018},
    "latte": {"beans": 0.018, "milk": 0.22},
    "hot-chocolate": {"milk": 0.25},
    "toastie": {"cheese": 0.06, "butter": 0.01},
    "scone": {"flour": 1.1 / 24, "butter": 0.3 / 24, "milk": 0.6 / 24},
}
# The supplier, unit, cost, pack size, pack name, shelf life, lead time and delivery days.
INGREDIENTS = {
    "milk": ("Valley Dairy", "l", 0.95, 12, "crate", 8, 1, "Tue Fri"),
    "butter": ("Valley Dairy", "kg", 8.5, 1, "block", 40, 1, "Tue Fri"),
    "cheese": ("Valley Dairy", "kg", 9.8, 2.5, "block", 21, 1, "Tue Fri"),
    "beans": ("Hill Roasters", "kg", 19, 3, "bag", 60, 3, "Thu"),
    "flour": ("Town Mill", "kg", 0.9, 16, "sack", 180, 2, "Wed"),
}
# What is really used for each unit that the recipes say.
USAGE = {"milk": 1.1}
# The café orders up to this many days' usual use.
DAYS_OF_STOCK = {"milk": 6.5, "butter": 9, "cheese": 8, "beans": 11, "flour": 11}


def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with (Path(__file__).parent / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def use_of(made: dict[str, int]) -> Counter[str]:
    used: Counter[str] = Counter()
    for dish, units in made.items():
        used.update({sku: units * qty * USAGE.get(sku, 1) for sku, qty in TAKES[dish].items()})
    return used


def main() -> None:
    random = np.random.default_rng(SEED)
    usual = use_of({dish: mean for dish, (_, mean) in DISHES.items()})
    stock = {sku: round(usual[sku] * days) for sku, days in DAYS_OF_STOCK.items()}
    sales, deliveries, counts = [], [], []
    for offset in range((LAST_SALE - FIRST_DAY).days + 1):
        day = FIRST_DAY + timedelta(days=offset)
        for sku, (*_, pack, _, _, _, delivery_days) in INGREDIENTS.items():
            if day.weekday() == 0:
                counts.append((day, sku, round(stock[sku], 1)))
            short = usual[sku] * DAYS_OF_STOCK[sku] - stock[sku]
            if f"{day:%a}" in delivery_days and short > 0:
                deliveries.append((day, sku, math.ceil(short / pack) * pack))
                stock[sku] += deliveries[-1][2]
        weekday = WEEKDAYS[day.weekday()]
        trade = weekday * random.lognormal(0, 0.12)
        sold = {dish: int(random.poisson(mean * trade)) for dish, (_, mean) in DISHES.items()}
        baked = 12 * round(DISHES["scone"][1] * weekday * 1.2 / 12)
        sold["scone"] = min(sold["scone"], baked)
        sales += [(day, dish, n, baked if dish == "scone" else "") for dish, n in sold.items()]
        for sku, units in use_of(sold | {"scone": baked}).items():
            stock[sku] -= units

    write("sales", "date,sku,units,stock", sales)
    write("deliveries", "date,sku,units", deliveries)
    write("counts", "date,sku,units", counts)
    write("recipes", "sku,ingredient,qty,unit,makes", RECIPES)
    bought = "supplier,unit,cost,pack_size,pack_name,shelf_life,lead_time,delivery_days"
    rows = [[dish, price, "", *[""] * 8] for dish, (price, _) in DISHES.items() if dish != "scone"]
    rows += [["scone", DISHES["scone"][0], "ahead", "", "", "", 12, "tray", "", "", ""]]
    rows += [[sku, "", "", *terms] for sku, terms in INGREDIENTS.items()]
    write("products", f"sku,price,made,{bought}", rows)


if __name__ == "__main__":
    main()
