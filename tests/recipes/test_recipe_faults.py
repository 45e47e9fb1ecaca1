"""Reading recipes as kitchens keep them, and what a fault in them stops."""

import pytest


def said(cafe, **changes):
    return " ".join(cafe.do("run", "sales.csv", *cafe.files(**changes)).err.split())


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Dish,Milk (ml),Beans (g)", [("Latte", 200, 18), ("MOCHA", 150, 9)]),
        (
            "Dish,Milk \uff08ml\uff09,Beans [g]",
            [("latte", 200, 18), ("mocha", 150, 9), ("Total", 350, 27)],
        ),
        ("Item,Price,milk,beans", [("latte", 4, "0.2 l", "18 g"), ("mocha", 5, "150ml", "9g")]),
        (
            "Recipe,Item,Amount,Serves",
            [
                *(("latte", "milk", "2 l", 10), (None, "beans", "180 g", None)),
                *(("mocha", "milk", 0.15, 1), (None, "beans", 0.009, None)),
            ],
        ),
    ],
)
def test_each_layout_gives_the_same_orders(cafe, header, rows):
    orders = cafe.run(recipes=rows, header=header)
    assert (orders["milk"], orders["beans"]) == (pytest.approx(9.5), pytest.approx(0.81))
    assert cafe.rows("select count(*) from recipes") == [(4,)]


def test_dishes_and_ingredients_may_be_named_by_name(cafe):
    products = [("latte", 4, None, None, "Caffè Latte"), ("M1", None, 1, "l", "Whole milk")]
    recipes = [("Caffè Latte", "whole milk", 200, "ml")]
    assert cafe.run(recipes=recipes, products=products, more=",name")["M1"] == pytest.approx(8)


def test_a_circle_stops_only_what_is_in_it(cafe):
    recipes = [*cafe.recipes, ("mocha", "a", 1, ""), ("a", "b", 1, ""), ("b", "a", 1, "")]
    assert "form a circle" in said(cafe, recipes=recipes)
    orders = cafe.run(recipes=recipes)
    assert (orders["a"], orders["b"], orders["milk"]) == (None, None, pytest.approx(9.5))
    assert cafe.found["a"]["status"] == "bad_product"
    assert "'a' needs 'b'" in cafe.found["a"]["note"]


def test_a_unit_that_cannot_be_converted_marks_its_ingredient(cafe):
    recipes = [("mocha", "milk", 150, "g"), *cafe.recipes[:2], *cafe.recipes[3:]]
    assert "The recipe of 'mocha' has 'milk' in g" in said(cafe, recipes=recipes)
    orders = cafe.run(recipes=recipes)
    assert (orders["milk"], orders["beans"]) == (pytest.approx(8), pytest.approx(0.81))
    assert [cafe.found[sku]["status"] for sku in ("milk", "beans")] == ["unusual", "ok"]


def test_a_misspelt_ingredient_is_named_with_the_product_that_is_meant(cafe):
    recipes = [("mocha", "mlik", 150, "ml"), *cafe.recipes[:2], *cafe.recipes[3:]]
    assert "Did you mean 'milk'?" in said(cafe, recipes=recipes)
    assert cafe.run(recipes=recipes)["mlik"] is None
    assert [cafe.found[sku]["status"] for sku in ("milk", "beans")] == ["unusual", "ok"]


def test_an_ingredient_that_is_not_listed_is_named(cafe):
    recipes = [*cafe.recipes, ("mocha", "cocoa", 20, "g")]
    assert "not in the products" in said(cafe, recipes=recipes)
    assert cafe.run("--fractile", 0.8, recipes=recipes)["cocoa"] == pytest.approx(200)


def test_dishes_without_a_recipe_are_named_once_with_their_share(cafe):
    cafe.sell(latte=40, mocha=10, toast=35, tea=15)
    assert "50% of the units sold lately" in (warning := said(cafe))
    assert "toast (35%), tea (15%)" in warning.replace(" and ", ", ")
    cafe.sell(range(36), latte=40, mocha=10, toast=35, tea=15)
    assert said(cafe) == ""
