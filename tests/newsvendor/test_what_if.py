import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from nvpipe import ConvexCosts, Costs, profit_table, sensitivity, solve


@pytest.mark.parametrize(
    "demand", [stats.norm(9000, 2000), stats.poisson(3), stats.expon(0, 1e-4), range(500), 0]
)
def test_the_profit_table_is_short_and_peaks_at_the_best_order(demand):
    rows = profit_table(demand, Costs(7, 2))
    assert len(rows) <= 25
    peak = max(rows, key=lambda row: row.expected_profit)
    assert peak.quantity == solve(demand, Costs(7, 2)).quantity


def test_the_marginal_gain_is_that_of_the_last_unit():
    first, later = profit_table(stats.poisson(10), Costs(5, 3), quantities=[0, 9])
    assert first.marginal_gain is None
    assert later.marginal_gain == approx(5 * stats.poisson.sf(8, 10) - 3)


def test_each_sensitivity_row_is_the_changed_problem_solved_again():
    terms = {"price": 5, "cost": 3, "salvage": 1, "penalty": 2}
    rows = sensitivity(stats.norm(100, 20), Costs(**terms), change=0.2)
    assert [row.parameter for row in rows[::2]] == [*terms, "spread"]
    assert [row.value for row in rows] == [4, 6, 2.4, 3.6, 0.8, 1.2, 1.6, 2.4, 0.8, 1.2]
    for row in rows:
        changed = terms | {"spread": 1, row.parameter: row.value}
        best = solve(stats.norm(100, 20 * changed.pop("spread")), Costs(**changed))
        assert (row.quantity, row.expected_profit) == approx((best.quantity, best.expected_profit))


def test_an_ill_posed_change_spares_the_other_rows_and_counts_stay_whole():
    rows = sensitivity(stats.poisson(10), Costs(5, 3, 2.9))
    assert [row.value for row in rows if row.quantity is None] == [2.7, 3.19]
    assert all(row.quantity % 1 == 0 for row in rows if row.quantity is not None)


def test_convex_costs_are_scaled():
    rows = sensitivity([0, 100], ConvexCosts(overage=lambda x: x**2, underage=lambda x: x**2))
    assert [row.quantity for row in rows] == [47, 52, 53, 48, 50, 50]
