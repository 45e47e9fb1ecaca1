"""Simulated kitchens whose demand varies."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

import nvpipe

DISHES = {"latte": (50, 0.2), "mocha": (20, 0.15)}
FIRST, WEEKS, USAGE = 56, 6, 1.1


@pytest.mark.slow
def test_a_cafe_that_uses_more_milk_than_its_recipes_say_does_not_drift(cafe):
    random, sales, counts, coming = np.random.default_rng(3), [], [], Counter()
    recipes = [(dish, "milk", litres, "l") for dish, (_, litres) in DISHES.items()]
    products = [*cafe.products[:2], ("milk", None, 1, "l", 14, 1, "Tue Fri", 2)]
    more = ",shelf_life,lead_time,delivery_days,pack_size"
    stock, errors, short = 40.0, [], 0
    for day in range(FIRST + 7 * WEEKS):
        if day >= FIRST:
            counts += [(day, "milk", round(stock, 1))] * (day % 7 == 0)
            cafe.write("sales.csv", "date,sku,units", sales)
            cafe.write("counts.csv", "date,sku,units", counts)
            cafe.run("--counts", "counts.csv", recipes=recipes, products=products, more=more)
            coming[day + 1] += cafe.found["milk"]["order_qty"]
            errors.append(cafe.found["milk"]["stock_now"] - stock)
            stock += coming[day]
        trade = random.lognormal(0, 0.1)
        sold = {dish: random.poisson(mean * trade) for dish, (mean, _) in DISHES.items()}
        used = USAGE * sum(sold[dish] * litres for dish, (_, litres) in DISHES.items())
        if day >= FIRST:
            share = min(stock / used, 1)
            sold = {dish: int(units * share) for dish, units in sold.items()}
            stock, short = stock - used * share, short + (share < 1) * (day >= FIRST + 14)
        sales += [(day, dish, units) for dish, units in sold.items()]

    # By the recipes alone, the estimate would be 7.8 litres too high on each Sunday.
    sundays = errors[6::7]
    assert sundays[0] > 5
    assert np.abs(sundays[-3:]).max() < 1.5
    assert short <= 1
    assert stock < 5 * 14.3
    assert "more is used than the recipes say" in " ".join(cafe.do("explain", "milk").out.split())


@pytest.mark.parametrize("shared", [0, 0.3])
def test_the_spread_allows_for_dishes_that_rise_and_fall_together(shop, shared):
    random, dishes = np.random.default_rng(5), [f"dish {n}" for n in range(8)]

    def demand(days):
        return random.poisson(20 * random.lognormal(0, shared, (days, 1)), (days, len(dishes)))

    rows = [
        (shop.day(day), dish, units)
        for day, sold in enumerate(demand(300).tolist())
        for dish, units in zip(dishes, sold, strict=True)
    ]
    sales = pl.DataFrame(rows, ["date", "sku", "units"], orient="row")
    recipes = pl.DataFrame({"sku": dishes, "ingredient": "rice", "qty": 0.1})
    rice = nvpipe.forecast(sales, recipes=recipes, days=7).filter(sku="rice")
    low, high = np.quantile(0.1 * demand(100_000).sum(axis=1), [0.1, 0.9])
    assert (rice["q90"] - rice["q10"]).mean() == pytest.approx(high - low, rel=0.25)
