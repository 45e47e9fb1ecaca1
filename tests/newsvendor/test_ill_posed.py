"""A problem without an answer gets an explanation."""

from math import inf, nan, sqrt

import pandas as pd
import pytest
from scipy import stats

from nvpipe import ConvexCosts, Costs, InputError, SalvageTier, overbook, solve

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"price": 5, "cost": 2, "salvage": 2}, "no finite best order.*probably missing"),
        ({"price": 5, "cost": 2, "salvage": 3}, r"salvage \(3\) is at or above cost \(2\)"),
        ({"price": 5, "cost": 2, "holding_cost": 0}, "holding_cost is 0"),
        ({"underage": 1, "overage": -1}, "no finite best order"),
        ({"price": nan, "cost": 2}, "price must be a finite number, not nan"),
        ({"price": "5", "cost": 2}, "price must be a finite number"),
        ({"price": 5, "cost": 2, "salvage": -inf}, "salvage must be a finite"),
        ({"price": 5, "cost": 2, "penalty": -1}, "penalty must be 0 or more"),
        ({"price": 5}, "both price and cost"),
        ({"underage": 5}, "both underage and overage"),
        ({"salvage": 1, "underage": 5, "overage": 1}, "not some of each"),
    ],
)
def test_costs(terms, message):
    with pytest.raises(InputError, match=message):
        Costs(**terms)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({1: 40, 2: 60}, "sum to 100,"),
        ({}, "sum to 0,"),
        ({1: nan, 2: 1}, "probability of 1 must be a finite"),
        ({1: -0.5, 2: 1.5}, "probability of 1 must be 0 or more"),
        ({-1: 1}, "0 or more"),
        ([], "empty"),
        ([1, None], "contains nan"),
        ([1, -2], "contains -2"),
        ([[1, 0.5], [2, 0.5]], "must be a table"),
        ("normal", "must be a table"),
        (None, "must be a table"),
        (pd.Series({10: 0.4, 11: 0.6}), "to_dict"),
        (stats.norm(nan, 1), "location of demand must be a finite"),
        (stats.norm(1, -1), "outside the range"),
        (stats.norm([1, 2], 1), "one distribution at a time"),
        (stats.poisson(nan), "mu of demand must be a finite"),
        (stats.poisson(inf), "mu of demand"),
        (stats.binom(10, 2), "outside the range"),
        (stats.gamma, r"gamma\(a\)"),
        (stats.cauchy(100), "expected leftover is infinite"),
        (stats.zipf(1.05), "too far to add up"),
    ],
)
def test_demand(demand, message):
    with pytest.raises(InputError, match=message):
        solve(demand, Costs(5, 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quantity": -1}, "quantity must be 0 or more"),
        ({"costs": 0.9}, "nvpipe.Costs"),
        ({"costs": ConvexCosts(overage=sqrt, underage=abs)}, "overage function must be convex"),
        ({"costs": ConvexCosts(overage=abs, underage=lambda x: x + 1)}, "0 for 0 units"),
        ({"costs": ConvexCosts(overage=lambda x: 0, underage=abs)}, "no finite best order"),
        ({"costs": ConvexCosts(overage=1, underage=abs)}, "must be a function"),
        ({"salvage_tiers": [SalvageTier(price=6, capacity=1)]}, "price must lie between"),
        ({"salvage_tiers": [SalvageTier(price=1, capacity=-1)]}, "capacity must be 0 or more"),
        ({"salvage_tiers": [(1, 1)]}, "SalvageTier"),
    ],
)
def test_other_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        solve([1, 2, 3], **{"costs": Costs(5, 2)} | arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bump_cost": 200, "show_probability": 0.9}, "refund is probably missing"),
        ({"show_probability": 90}, "Write 90% as 0.9"),
        ({"show_probability": 0}, "nobody comes"),
        ({}, "either"),
        ({"no_shows": {0: 0.9, 500: 0.1}}, "more no-shows than"),
        ({"no_shows": 3, "bookings": 1.5}, "whole number"),
    ],
)
def test_overbooking(arguments, message):
    with pytest.raises(InputError, match=message):
        overbook(100, **{"price": 200, "bump_cost": 500} | arguments)


@pytest.mark.parametrize(
    ("costs", "reason"),
    [
        (Costs(2, 3), "price (2) is not above the cost (3)"),
        (Costs(0.1, 0.3, penalty=0.2), "price plus penalty (0.3)"),
        (Costs(5, 3, backup_cost=3), "backup cost (3)"),
        (Costs(underage=0, overage=1), "underage is 0"),
    ],
)
def test_a_product_that_cannot_make_money_orders_nothing_and_says_why(costs, reason):
    best = solve(stats.uniform(50, 100), costs)
    assert (best.quantity, best.fractile, best.value_of_perfect_information) == (0, 0, 0)
    assert reason in best.warnings[0]


@pytest.mark.parametrize(
    ("costs", "warning"),
    [
        (Costs(5, 3, salvage=1, holding_cost=1), "salvage is not used"),
        (Costs(5, 3, penalty=1, backup_cost=4), "penalty is not used"),
        (Costs(5, 3, backup_cost=6), "costs more than a lost sale"),
    ],
)
def test_terms_at_odds_with_each_other_are_pointed_out(costs, warning):
    assert warning in solve([8, 9], costs).warnings[0]
