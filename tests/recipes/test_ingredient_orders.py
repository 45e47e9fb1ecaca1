"""With demand that never varies, the orders are the sums worked out by hand."""

from datetime import timedelta

import polars as pl
import pytest

import nvpipe

MILK, BEANS = 40 * 0.2 + 10 * 0.15, (2 * 40 + 10) * 0.009
BY_HAND = {
    "latte": 0,
    "mocha": 0,
    "shot": 0,
    "milk": pytest.approx(MILK),
    "beans": pytest.approx(BEANS),
}


@pytest.mark.parametrize("method", ["adaptive", "empirical"])
def test_ingredients_are_the_sums_over_their_dishes(cafe, method):
    cafe.sell(range(-350, 35))
    assert cafe.run("--method", method) == BY_HAND
    latte, milk = cafe.found["latte"], cafe.found["milk"]
    assert (latte["status"], latte["expected_demand"]) == (
        "made_to_order",
        pytest.approx(40, rel=1e-3),
    )
    assert latte["expected_profit"] == pytest.approx(40 * (4 - 0.2 - 0.36), rel=1e-3)
    assert milk["status"] == "ok"
    assert milk["ci_low"] <= milk["target"] <= milk["ci_high"]
    booked = cafe.rows("select distinct sku from _internal.order_book order by sku")
    assert booked == [("beans",), ("milk",)]


def test_a_shortage_costs_the_margins_of_the_dishes(cafe):
    cafe.run()
    lost = (40 * (4 - 0.56) + 10 * (5 - 0.33)) / MILK
    assert cafe.found["milk"]["fractile"] == pytest.approx(lost / (lost + 1), abs=0.002)


def test_a_stated_fractile_comes_first_and_the_general_one_serves_without_prices(cafe):
    products = [("milk", None, 1, "l", 0.6), ("beans", None, 20, "kg")]
    cafe.run("--fractile", 0.9, products=products, more=",fractile")
    assert [cafe.found[sku]["fractile"] for sku in ("milk", "beans")] == [0.6, 0.9]


def test_batches_and_yields_are_allowed_for(cafe):
    recipes = [("latte", "syrup", 20, "ml", 1), ("syrup", "ginger", 300, "g", "2 l")]
    products = [("latte", 4), ("ginger", None, 5, "kg", "75%")]
    header = "sku,ingredient,qty,unit,makes"
    orders = cafe.run(recipes=recipes, header=header, products=products, more=",yield")
    assert orders["ginger"] == pytest.approx(40 * 0.02 / 2 * 0.3 / 0.75)


def test_an_ingredient_may_also_be_sold(cafe):
    cafe.sell(latte=40, mocha=10, milk=3)
    products = [*cafe.products[:2], ("milk", 2, 1, "l"), cafe.products[3]]
    assert cafe.run(products=products)["milk"] == pytest.approx(MILK + 3, abs=0.02)


def test_a_new_version_takes_effect_on_its_date(cafe):
    recipes = [("latte", "milk", 0.2, None), ("latte", "oat", 0.25, cafe.day(36))]
    products = [("latte", 4), ("milk", None, 1, "l"), ("oat", None, 2, "l")]
    cafe.run("--days", 2, recipes=recipes, header="sku,ingredient,qty,from", products=products)
    rows = cafe.rows("select order_qty from orders where sku in ('milk', 'oat') order by date, sku")
    assert [units for (units,) in rows] == pytest.approx([8, 0, 0, 10])


def test_preorders_of_a_dish_are_ordered_for(cafe):
    preorders = cafe.write("preorders.csv", "date,sku,units", [(35, "latte", 100)])
    orders = cafe.run("--preorders", preorders)
    assert (orders["latte"], orders["milk"]) == (0, pytest.approx(MILK + 20))


def test_a_new_dish_counts_before_it_has_sold(cafe):
    recipes = [*cafe.recipes, ("chai", "tea", 5, "g")]
    products = [*cafe.products, ("chai", 4, None, None, "mocha"), ("tea", None, 0.1, "g")]
    assert cafe.run(recipes=recipes, products=products, more=",like")["tea"] == pytest.approx(
        50, rel=0.01
    )


def test_an_ingredient_that_keeps_is_ordered_in_packs_for_its_days(cafe):
    products = [*cafe.products[:2], ("milk", None, 1, "l", 7, 1, "Tue Fri", 2), cafe.products[3]]
    counts = cafe.write("counts.csv", "date,sku,units", [(35, "milk", 12)])
    more = ",shelf_life,lead_time,delivery_days,pack_size"
    # Monday to Thursday take 38, and 12 are there.
    assert cafe.run("--counts", counts, products=products, more=more)["milk"] == 26


def test_limits_and_overrides_hold_for_ingredients(cafe):
    limits = cafe.write("limits.csv", "sku,max_units", [("milk", 6)])
    overrides = cafe.write("overrides.csv", "date,sku,order_qty", [(35, "beans", 2)])
    orders = cafe.run("--limits", limits, "--overrides", overrides)
    assert (orders["milk"], orders["beans"]) == (pytest.approx(6, abs=0.1), 2)


def test_a_location_may_have_its_own_recipe(cafe):
    sales = [(day, place, "latte", 40) for day in range(35) for place in "ab"]
    cafe.write("sales.csv", "date,location,sku,units", sales)
    recipes = [("latte", "milk", 0.2, None), ("latte", "milk", 0.3, "b")]
    cafe.run(recipes=recipes, header="sku,ingredient,qty,location")
    rows = cafe.rows("select location, order_qty from orders where sku = 'milk' order by 1")
    assert rows == [("a", pytest.approx(8)), ("b", pytest.approx(12))]


def test_weekly_sales_give_a_weeks_ingredients(cafe):
    cafe.sell(range(0, 140, 7))
    assert cafe.run("--period", "week") == BY_HAND


def test_a_late_export_marks_the_ingredients_as_stale(cafe):
    assert cafe.run("--date", cafe.day(39))["milk"] == pytest.approx(MILK, rel=0.01)
    assert cafe.found["milk"]["status"] == "stale"


def test_the_next_morning_and_a_rerun_agree_with_learning_afresh(cafe):
    cafe.run()
    cafe.sell(range(36))
    assert cafe.run() == cafe.run() == cafe.run("--no-cache") == BY_HAND


def test_the_view_gives_each_dishs_use_and_forgetting_takes_it_back(cafe):
    cafe.do("load", "sales.csv", *cafe.files())
    query = f"select ingredient, sku, units from ingredient_use where date = '{cafe.day(3)}'"
    assert sorted(cafe.rows(query)) == [
        *(("beans", "latte", pytest.approx(0.72)), ("beans", "mocha", pytest.approx(0.09))),
        *(("milk", "latte", 8), ("milk", "mocha", 1.5)),
        *(("shot", "latte", 80), ("shot", "mocha", 10)),
    ]
    cafe.do("forget", "recipes.csv")
    assert cafe.rows(query) == []
    assert cafe.orders("sales.csv", "--fractile", 0.5)["latte"]["order_qty"] == 40


def test_recipes_wait_beside_a_held_database(cafe, analyst):
    cafe.do("load", "sales.csv")
    with analyst(cafe.db, "read"):
        cafe.do("run", "sales.csv", *cafe.files(), "--out", "orders.csv")
    assert dict(pl.read_csv("orders.csv")["sku", "order_qty"].rows()) == BY_HAND
    assert cafe.run() == BY_HAND


def test_the_python_calls_take_recipes(cafe):
    cafe.files()
    sales, products, recipes = (pl.read_csv(f"{n}.csv") for n in ("sales", "products", "recipes"))
    orders = nvpipe.recommend(sales, products, recipes=recipes)
    assert dict(orders["sku", "order_qty"].rows()) == BY_HAND
    forecast = nvpipe.forecast(sales, products, recipes=recipes, days=3).filter(sku="milk")
    assert forecast["mean"].to_list() == pytest.approx([MILK] * 3, rel=0.01)
    start = cafe.day(34) - timedelta(days=2)
    replayed = nvpipe.backtest(sales, products, recipes=recipes, start=start)
    milk = replayed.orders.filter(sku="milk")
    assert milk["order_qty"].to_list() == milk["units"].to_list() == pytest.approx([MILK] * 3)
    assert replayed.scores["days"].max() == 2 * 3


def test_explain_and_the_page_name_the_dishes(cafe):
    cafe.run("--report", "page.html")
    lines = [line.split() for line in cafe.do("explain", "milk").out.splitlines()]
    assert ["latte", "40", "0.2", "l", "8", "l"] in lines
    assert "latte 8 l (40 x 0.2 l); mocha 1.5 l" in (cafe.folder / "page.html").read_text()
    assert "only its ingredients" in " ".join(cafe.do("explain", "latte").out.split())


def test_a_typed_count_of_an_ingredient_changes_its_order(cafe):
    products = [*cafe.products[:2], ("milk", None, 1, "l", 7, 1, "Tue Fri", 2), cafe.products[3]]
    cafe.run(products=products, more=",shelf_life,lead_time,delivery_days,pack_size")
    cafe.do("count", "milk=12", "--date", cafe.day(35))
    assert cafe.rows("select order_qty from orders where sku = 'milk'") == [(26,)]


def test_recipes_may_be_loaded_before_the_products_and_the_sales(cafe):
    _, recipes, _, products = cafe.files()
    cafe.do("load", "--recipes", recipes)
    cafe.do("load", "--products", products)
    assert {sku: row["order_qty"] for sku, row in cafe.orders("sales.csv").items()} == BY_HAND


def test_ingredients_are_in_their_recipes_units_if_the_products_name_none(cafe):
    recipes = [("latte", "egg", 0.5, ""), ("mocha", "egg", 0.25, ""), ("latte", "milk", 200, "ml")]
    orders = cafe.run("--fractile", 0.8, recipes=recipes, products=cafe.products[:2])
    assert (orders["egg"], orders["milk"], cafe.found["milk"]["unit"]) == (22.5, 8000, "ml")
