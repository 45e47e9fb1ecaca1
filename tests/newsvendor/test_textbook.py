"""Published examples, to the digits given, and four worked out independently."""

import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from nvpipe import ConvexCosts, Costs, InputError, SalvageTier, overbook, profit_table, solve

PORTEUS = {7000: 0.1, 8000: 0.2, 9000: 0.4, 10_000: 0.2, 11_000: 0.1}
AGRAWAL = dict(enumerate([0.04, 0.06, 0.09, 0.11, 0.13, 0.14, 0.13, 0.10, 0.11, 0.05, 0.04], 10))
CORNELL = {700: 0.45, 800: 0.30, 900: 0.22, 1000: 0.015, 1100: 0.015}
LASCURAIN = Costs(price=5, cost=3, salvage=1, penalty=2)


def printed(figure):
    """Equal to whatever rounds to the figure."""
    decimals = len(figure.partition(".")[2])
    return approx(float(figure), abs=0.5 * 10**-decimals if decimals else 1e-9)


EXAMPLES = {
    "Lengyel": (stats.binom(10, 0.5), Costs(3, 0, -1), "6", "13.046875"),
    "Porteus table": (PORTEUS, Costs(5, 1.25), "10000", "32000"),
    "Porteus normal": (stats.norm(9000, 2000), Costs(5, 1.25), "10348.98", "30572.23"),
    "Agrawal table": (AGRAWAL, Costs(5, 4, 0.2), "13", "11.416"),
    "Agrawal normal": (stats.norm(5000, 1000), Costs(4, 3, 0.3), "4388.00", "3776.00"),
    "Cornell": (CORNELL, Costs(0.08, 0.005, 0.003), "1000", "58.291"),
    "de Lascurain uniform": (stats.uniform(50, 100), LASCURAIN, "116.667", "133.333"),
    "de Lascurain exponential": (stats.expon(scale=100), LASCURAIN, "109.861", "-19.722"),
    "de Lascurain normal": (stats.norm(100, 20), LASCURAIN, "108.615", "156.368"),
    # The source prints 20, which is the profit with perfect information.
    "de Lascurain Poisson": (stats.poisson(10), LASCURAIN, "11", "12.9952"),
    "lognormal": (stats.lognorm(0.2, scale=50), Costs(7, 5), "44.649", "79.217"),
}


@pytest.mark.parametrize(("demand", "costs", "order", "profit"), EXAMPLES.values(), ids=EXAMPLES)
def test_order_and_profit(demand, costs, order, profit):
    best = solve(demand, costs)
    assert (best.quantity, best.expected_profit) == (printed(order), printed(profit))


def test_porteus_profit_of_each_order():
    rows = profit_table(PORTEUS, Costs(5, 1.25))
    assert [row.expected_profit for row in rows] == approx([26250, 29500, 31750, 32000, 31250])
    assert [row.marginal_gain for row in rows] == approx([3.75, 3.25, 2.25, 0.25, -0.75])


def test_porteus_value_of_perfect_information():
    best = solve(stats.norm(9000, 2000), Costs(5, 1.25))
    assert best.expected_cost == best.value_of_perfect_information == printed("3177.77")


@pytest.mark.parametrize(
    ("penalty", "fractile", "order"), [(7.5, "0.9000", "11563.10"), (2, "0.8214", "10841.65")]
)
def test_porteus_penalty(penalty, fractile, order):
    best = solve(stats.norm(9000, 2000), Costs(5, 1.25, penalty=penalty))
    assert (best.fractile, best.quantity) == (printed(fractile), printed(order))


def test_porteus_buy_back():
    assert Costs(24, 4, salvage=3).fractile == approx(20 / 21)


def test_porteus_leftovers_are_kept():
    costs = Costs(24, 4, holding_cost=0.6)
    assert (costs.overage, costs.fractile) == (0.6, printed("0.9709"))


def test_porteus_underage_and_overage():
    best = solve(stats.norm(200, 20), Costs(underage=0.25, overage=0.75))
    assert (best.quantity, best.expected_profit) == (printed("186.51"), None)


@pytest.mark.parametrize(
    ("odds", "z", "cost"),
    [(1, "0", "0.798"), (3, "0.674", "1.271"), (9, "1.282", "1.755"), (99, "2.326", "2.665")],
)
def test_porteus_standard_normal(odds, z, cost):
    best = solve(stats.norm(), Costs(underage=odds, overage=1))
    assert (best.quantity, best.expected_cost) == (printed(z), printed(cost))


def test_agrawal_table():
    costs = Costs(5, 4, 0.2)
    best = solve(AGRAWAL, costs)
    units = (best.expected_lost_sales, best.expected_sales, best.expected_leftover)
    assert units == approx((2.33, 12.67, 0.33))
    assert (best.fill_rate, best.stockout_probability) == approx((12.67 / 15, 0.7))
    assert solve(AGRAWAL, costs, quantity=15).expected_profit == approx(9.912)
    assert solve(AGRAWAL, costs, quantity=20).expected_profit == approx(-4)


def test_agrawal_backup_supplier():
    costs = Costs(5, 4, 0.2, backup_cost=4.4)
    best = solve(AGRAWAL, costs)
    assert (best.fractile, best.quantity, best.expected_profit) == approx((0.4 / 4.2, 11, 13.232))
    assert (best.expected_backup, best.expected_sales, best.fill_rate) == approx((4.04, 15, 1))
    # The source rounds a probability and orders 12.
    assert solve(AGRAWAL, costs, quantity=12).expected_profit == approx(13.212)


def test_agrawal_normal():
    best = solve(stats.norm(5000, 1000), Costs(4, 3, 0.3))
    assert best.expected_lost_sales == printed("777.40")
    assert best.expected_leftover == printed("165.41")


def test_cornell_as_misprinted_is_refused():
    with pytest.raises(InputError, match=r"sum to 0\.995,"):
        solve(CORNELL | {1100: 0.010}, Costs(0.08, 0.005, 0.003))


def test_salvage_tiers():
    tiers = [SalvageTier(price=1.5, capacity=500), SalvageTier(price=0.5, capacity=1000)]
    best = solve(PORTEUS, Costs(5, 1.25), salvage_tiers=tiers)
    assert (best.quantity, best.expected_profit) == (10_000, approx(32_775))


def test_quadratic_underage():
    costs = ConvexCosts(overage=lambda x: x, underage=lambda x: 0.2 * x**2)
    best = solve(stats.norm(100, 20), costs)
    assert (best.quantity, best.expected_cost) == (printed("117.857"), printed("27.501"))


def test_overbooking():
    best = overbook(100, price=200, bump_cost=500, show_probability=0.9)
    assert (best.bookings, best.expected_profit) == (110, printed("19403.94"))
