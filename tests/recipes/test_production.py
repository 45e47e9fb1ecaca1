"""Goods that are made ahead, and their ingredients."""

import fastexcel
import pytest

HEADER, MORE = "sku,ingredient,qty,unit,makes", ",made,lead_time,shelf_life,pack_size"
RECIPES = [("bread", "dough", 500, "g", 1), ("dough", "flour", 6, "kg", "10 kg")]
FLOUR = "flour", None, 1, "kg"


@pytest.fixture
def bakery(cafe):
    def run(*arguments, bread=(), dough=("to_order",), flour=()):
        products = [("bread", 3, None, None, "ahead", *bread), (*FLOUR, None, *flour)]
        products.append(("dough", None, None, "kg", *dough))
        return cafe.run(*arguments, recipes=RECIPES, header=HEADER, products=products, more=MORE)

    cafe.sell(bread=50)
    cafe.bake = run
    return cafe


def flour_by_day(shop):
    query = "select order_qty from orders where sku = 'flour' order by date"
    return [units for (units,) in shop.rows(query)]


def test_ingredients_follow_the_amount_made_and_not_the_sales(bakery):
    assert bakery.bake(bread=(0, 1, 20)) == {"bread": 60, "dough": 0, "flour": pytest.approx(18)}


def test_an_override_of_the_production_changes_its_ingredients(bakery):
    overrides = bakery.write("overrides.csv", "date,sku,order_qty", [(35, "bread", 100)])
    assert bakery.bake("--overrides", overrides)["flour"] == pytest.approx(30)


def test_ingredients_come_for_the_day_on_which_the_goods_are_made(bakery):
    preorders = bakery.write("preorders.csv", "date,sku,units", [(37, "bread", 100)])
    bakery.bake("--preorders", preorders, "--days", 3, bread=(1,))
    assert flour_by_day(bakery) == pytest.approx([15, 45, 15], rel=0.01)


def test_a_sub_recipe_that_is_made_ahead_is_planned_before_its_own_ingredients(bakery):
    orders = bakery.bake(dough=("ahead", 0, 1, 10))
    assert orders == {"bread": 50, "dough": 30, "flour": pytest.approx(18)}


def test_an_ingredient_with_a_lead_time_is_ordered_for_later_production(bakery):
    counts = bakery.write("counts.csv", "date,sku,units", [(35, "flour", 35)])
    orders = bakery.bake("--counts", counts, flour=(2, 100, 1))
    assert orders["flour"] == pytest.approx(3 * 15 - 35, abs=1)


def test_past_use_is_by_the_amount_that_was_made(bakery):
    bakery.write("sales.csv", "date,sku,units,stock", [(day, "bread", 50, 70) for day in range(35)])
    bakery.bake()
    used = bakery.rows("select distinct units from ingredient_use where ingredient = 'flour'")
    assert used == [(21,)]


def test_the_production_list_has_the_sub_recipes_in_batches(bakery):
    bakery.bake("--sheets", "sheets")
    made, bought = (next(bakery.folder.glob(f"sheets/*{end}.xlsx")) for end in ("n_main", "9_main"))
    rows = fastexcel.read_excel(made).load_sheet(0, header_row=None).to_polars().rows()
    cells = [[cell for cell in row if cell] for row in rows]
    assert cells[0][0].startswith("Production list")
    assert [row for row in cells[5:] if row] == [
        ["Code", "Units", "Unit", "Batches"],
        ["bread", "50"],
        *(["Prepare first"], ["dough", "25", "kg", "2.5"]),
        *(["Take from stock"], ["flour", "15", "kg"]),
    ]
    assert "bread" not in str(fastexcel.read_excel(bought).load_sheet(0).to_polars().rows())


def test_a_backtest_plans_the_production_each_morning(bakery):
    bakery.bake(flour=(1, 100, 1))
    bakery.do("backtest", "--from", bakery.day(28), "--to", bakery.day(34), "--closed-loop")
    query = "select order_qty from backtest_orders where sku = 'flour' order by date desc limit 3"
    assert [units for (units,) in bakery.rows(query)] == pytest.approx([15] * 3, abs=1)


def test_what_would_be_made_on_a_closed_day_takes_its_ingredients_the_day_before(bakery):
    bakery.sell([day for day in range(40) if day % 7 != 6], bread=50)
    bakery.bake("--days", 3, bread=(1,))
    assert flour_by_day(bakery) == pytest.approx([15, 0, 15], rel=0.01)
