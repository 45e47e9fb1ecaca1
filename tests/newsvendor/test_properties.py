"""Identities from the literature, and agreement with a search written from the definitions."""

from fractions import Fraction
from itertools import product
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import stats

from nvpipe import ConvexCosts, Costs, SalvageTier, overbook, solve

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
few = settings(seeded, max_examples=25)


def tables(largest=15, size=6):
    """Small exact probabilities, which make ties common."""
    weights = st.dictionaries(st.integers(0, largest), st.integers(1, 3), min_size=1, max_size=size)
    return weights.map(lambda ws: {units: Fraction(w, sum(ws.values())) for units, w in ws.items()})


@st.composite
def economics(draw):
    cost = draw(st.integers(1, 4))
    price, salvage = cost + draw(st.integers(1, 4)), cost - draw(st.integers(1, 5))
    return price, cost, salvage, draw(st.integers(0, 3))


def mean_of(table, function):
    return sum(chance * function(units) for units, chance in table.items())


def search(payoff, orders):
    """The least best order, the greatest if it differs, and their payoff."""
    payoffs = {order: payoff(order) for order in orders}
    most = max(payoffs.values())
    best = [order for order in orders if payoffs[order] == most]
    return best[0], best[-1] if len(best) > 1 else None, approx(float(most), abs=1e-9)


def profit(demand, order, price, cost, salvage, penalty):
    sold = min(demand, order)
    return price * sold + salvage * (order - sold) - penalty * (demand - sold) - cost * order


@seeded
@given(tables(), economics())
def test_a_table_agrees_with_a_search(table, terms):
    best = solve(table, Costs(*terms))
    found = search(lambda q: mean_of(table, lambda d: profit(d, q, *terms)), range(20))
    assert (best.quantity, best.tied_quantity, best.expected_profit) == found


@seeded
@given(tables(), economics(), st.integers(0, 6), st.integers(1, 4))
def test_backup_and_holding_agree_with_a_search(table, terms, backup, holding):
    price, cost = terms[:2]
    backup += cost + 1

    def earned(demand, order):
        kept = max(order - demand, 0) * (cost - holding)
        return price * demand - cost * order - backup * max(demand - order, 0) + kept

    best = solve(table, Costs(price, cost, backup_cost=backup, holding_cost=holding))
    found = search(lambda q: mean_of(table, lambda d: earned(d, q)), range(20))
    assert (best.quantity, best.tied_quantity, best.expected_profit) == found


@settings(seeded, max_examples=60)
@given(tables(), economics(), st.lists(st.tuples(st.integers(0, 5), tables(5, 2)), max_size=2))
def test_tiers_agree_with_a_search(table, terms, outlets):
    price, _, salvage, _ = terms
    outlets = [(min(salvage + premium, price), capacity) for premium, capacity in outlets]
    ranked = sorted(outlets, key=lambda outlet: -outlet[0])

    def premiums(leftover, remaining):
        if not remaining:
            return 0
        (pays, capacity), *rest = remaining
        return mean_of(
            capacity,
            lambda k: (pays - salvage) * min(leftover, k) + premiums(max(leftover - k, 0), rest),
        )

    def earned(demand, order):
        return profit(demand, order, *terms) + premiums(max(order - demand, 0), ranked)

    tiers = [SalvageTier(price=pays, capacity=capacity) for pays, capacity in outlets]
    best = solve(table, Costs(*terms), salvage_tiers=tiers)
    found = search(lambda q: mean_of(table, lambda d: earned(d, q)), range(28))
    assert (best.quantity, best.tied_quantity, best.expected_profit) == found
    foresight = mean_of(table, lambda d: max(earned(d, d + extra) for extra in range(11)))
    assert best.expected_profit + best.value_of_perfect_information == approx(float(foresight))


@seeded
@given(tables(), st.integers(1, 3), st.integers(1, 3), st.integers(0, 3))
def test_convex_costs_agree_with_a_search(table, over_power, under_power, free):
    costs = ConvexCosts(
        overage=lambda x: max(x - free, 0) ** over_power, underage=lambda x: 2 * x**under_power
    )

    def loss(demand, order):
        return costs.overage(max(order - demand, 0)) + costs.underage(max(demand - order, 0))

    best = solve(table, costs)
    found = search(lambda q: -mean_of(table, lambda d: loss(d, q)), range(25))
    assert (best.quantity, best.tied_quantity, -best.expected_cost) == found


@few
@given(st.integers(0, 8), st.integers(2, 4), st.integers(1, 4), st.integers(1, 4))
def test_binomial_overbooking_agrees_with_a_search(capacity, quarters, price, extra):
    chance = Fraction(quarters, 4)

    def earned(n):
        shows = {k: comb(n, k) * chance**k * (1 - chance) ** (n - k) for k in range(n + 1)}
        return mean_of(shows, lambda k: price * k - (price + extra) * max(k - capacity, 0))

    best = overbook(capacity, price=price, bump_cost=price + extra, show_probability=chance)
    assert (best.bookings, best.tied_bookings, best.expected_profit) == search(earned, range(30))


@seeded
@given(tables(), st.sampled_from([1, 2]), st.integers(1, 4), st.integers(1, 4))
def test_independent_overbooking_agrees_with_a_search(table, divisor, price, extra):
    table = {Fraction(units, divisor): chance for units, chance in table.items()}

    def earned(n):
        return mean_of(table, lambda k: price * (n - k) - (price + extra) * max(n - k - 20, 0))

    best = overbook(20, price=price, bump_cost=price + extra, no_shows=table)
    assert (best.bookings, best.tied_bookings, best.expected_profit) == search(earned, range(40))
    assert best.bump_probability == approx(float(mean_of(table, lambda k: best.bookings - k > 20)))
    assert best.expected_shows - best.expected_bumped + best.expected_empty == approx(20)


@seeded
@given(st.lists(st.integers(0, 40), min_size=1, max_size=12), st.integers(1, 5), st.integers(1, 5))
def test_the_order_is_a_weighted_median_of_a_sample(quarters, underage, overage):
    sample = [Fraction(units, 4) for units in quarters]

    def deviation(q):
        return sum(abs(d - q) * (underage if d > q else overage) for d in sample) / len(sample)

    best = solve(sample, Costs(underage=underage, overage=overage))
    found = search(lambda q: -deviation(q), [Fraction(units, 4) for units in range(42)])
    assert (best.quantity, best.tied_quantity, -best.expected_cost) == found


FAMILIES = [stats.norm(100, 20), stats.uniform(50, 100), stats.expon(0, 100), stats.gamma(2, 0, 9)]
demands = tables() | st.sampled_from([*FAMILIES, stats.poisson(10)])


@seeded
@given(demands, economics())
def test_a_penalty_folds_into_the_price(demand, terms):
    price, cost, salvage, penalty = terms
    best, folded = (
        solve(demand, Costs(*terms)),
        solve(demand, Costs(price + penalty, cost, salvage)),
    )
    assert best.quantity == folded.quantity
    assert best.expected_profit == approx(folded.expected_profit - penalty * best.expected_demand)


@seeded
@given(demands, economics(), st.none() | st.floats(0, 200))
def test_profit_is_the_full_margin_less_the_cost(demand, terms, order):
    result = solve(demand, Costs(*terms), quantity=order)
    ceiling = (terms[0] - terms[1]) * result.expected_demand
    assert result.expected_profit == approx(ceiling - result.expected_cost, abs=1e-9)
    assert result.expected_cost >= 0
    if order is None:
        assert (result.expected_cost == 0) == (isinstance(demand, dict) and len(demand) == 1)


@pytest.mark.parametrize("demand", [*FAMILIES, stats.weibull_min(1.5, scale=30)])
def test_the_best_profit_from_partial_means(demand):
    best = solve(demand, Costs(price=5, cost=3, salvage=1, penalty=2))
    below = demand.expect(lambda d: d, ub=best.quantity)
    assert best.expected_profit == approx((5 - 1) * below - 2 * (demand.mean() - below))


@few
@given(economics(), st.integers(0, 50), st.integers(1, 100))
def test_the_best_profit_in_closed_form(terms, low, width):
    price, cost, salvage, penalty = terms
    costs, margin = Costs(*terms), price - cost
    flat = solve(stats.uniform(low, width), costs)
    twice = margin * (low + flat.quantity) - penalty * (low + width - flat.quantity)
    assert flat.expected_profit == approx(twice / 2, abs=1e-9)
    skewed = solve(stats.expon(scale=width), costs)
    assert skewed.expected_profit == approx(margin * width - (cost - salvage) * skewed.quantity)
    normal = stats.norm(low + width, width)
    bell = solve(normal, costs)
    loss = (price - salvage + penalty) * width**2 * normal.pdf(bell.quantity)
    assert bell.expected_profit == approx(margin * (low + width) - loss)


def test_when_the_best_profit_is_positive_if_the_penalty_equals_the_margin():
    conditions = [
        (stats.uniform(10, 100), lambda d, q: 2 * q > 100),
        (stats.expon(scale=100), lambda d, q: 2 * q < d.cdf(q) / d.pdf(q)),
        (stats.norm(100, 40), lambda d, q: 2 * 40**2 * d.pdf(q) / d.cdf(q) < 100),
    ]
    for demand, condition in conditions:
        seen = set()
        for margin in (1, 2, 4, 8, 16, 64):
            best = solve(demand, Costs(10 + margin, 10, penalty=margin))
            seen.add(positive := best.expected_profit > 0)
            assert positive == condition(demand, best.quantity)
            assert positive != any("loses money" in warning for warning in best.warnings)
        assert seen == {True, False}


@seeded
@given(demands, st.floats(0.1, 10), st.floats(0.1, 10), st.floats(1.01, 5))
def test_the_order_rises_with_underage_and_falls_with_overage(demand, under, over, factor):
    lower, usual, higher = (
        solve(demand, Costs(underage=u, overage=o)).quantity
        for u, o in [(under, over * factor), (under, over), (under * factor, over)]
    )
    assert lower <= usual <= higher


def test_more_spread_moves_a_symmetric_order_away_from_the_mean():
    families = [lambda s: stats.norm(100, s), lambda s: stats.uniform(100 - s, 2 * s)]
    for family, underage in product(families, [0.1, 0.9, 1.1, 10]):
        costs = Costs(underage=underage, overage=1)
        narrow, wide = (solve(family(spread), costs).quantity for spread in (10, 20))
        assert wide > narrow if underage > 1 else wide < narrow
