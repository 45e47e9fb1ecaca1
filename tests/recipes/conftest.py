import pytest

LATTES, MOCHAS = 40, 10
RECIPES = [
    ("latte", "milk", 200, "ml"),
    ("latte", "shot", 2, ""),
    ("mocha", "milk", 0.15, "l"),
    ("mocha", "shot", 1, ""),
    ("shot", "beans", 9, "g"),
]
PRODUCTS = [
    ("latte", 4, None, None),
    ("mocha", 5, None, None),
    ("milk", None, 1, "l"),
    ("beans", None, 20, "kg"),
]


@pytest.fixture
def cafe(shop):
    """Five weeks of demand that never varies. Its `run` gives the next day's orders by sku."""

    def files(recipes=RECIPES, header="sku,ingredient,qty,unit", products=PRODUCTS, more=""):
        fields = f"sku,price,cost,unit{more}"
        rows = [(*row, *[None] * (fields.count(",") + 1 - len(row))) for row in products]
        return (
            *("--recipes", shop.write("recipes.csv", header, recipes)),
            *("--products", shop.write("products.csv", fields, rows)),
        )

    def sell(days=range(35), **units):
        units = units or {"latte": LATTES, "mocha": MOCHAS}
        rows = [(day, sku, sold, 0) for day in days for sku, sold in units.items()]
        return shop.write("sales.csv", "date,sku,units,sold_out", rows)

    def run(*arguments, **changes):
        found = shop.orders("sales.csv", *files(**changes), *arguments)
        shop.found = found
        return {sku: row["order_qty"] for sku, row in found.items()}

    sell()
    shop.files, shop.sell, shop.run = files, sell, run
    shop.recipes, shop.products = RECIPES, PRODUCTS
    return shop
