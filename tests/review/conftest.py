import pytest

PRICES = "--price", 3, "--cost", 1


@pytest.fixture
def bakery(shop):
    """`sell` takes a day's number, and gives the units sold and the stock."""

    def sell(days, day_of=lambda day: (20, 26), *more):
        rows = [(day, "bread", *day_of(day)) for day in days]
        return shop.do("run", shop.write("sales.csv", "date,sku,units,stock", rows), *PRICES, *more)

    shop.sell = sell
    return shop
