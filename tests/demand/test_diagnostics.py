import numpy as np
import pytest

from nvpipe.demand.diagnostics import doubts

pytestmark = pytest.mark.filterwarnings("error")

DAYS = np.arange(140)


def doubts_about(mean):
    sales = np.random.default_rng(0).poisson(mean).astype(float)
    return " ".join(doubts(sales, np.zeros(len(sales), bool)))


def test_a_trend_is_found_with_its_direction():
    assert "higher in later days" in doubts_about(20 + DAYS / 10)
    assert "lower in later days" in doubts_about(40 - DAYS / 10)


def test_a_level_that_leaves_and_returns_is_found():
    assert "shifted" in doubts_about(np.where(abs(DAYS - 70) < 30, 35, 20))


def test_a_weekly_pattern_is_found():
    assert "depends on the days before" in doubts_about(np.where(DAYS % 7 > 4, 35, 20))


@pytest.mark.parametrize(
    ("mean", "stock"),
    [(20, np.inf), (0.3, np.inf), (20, np.linspace(16, 30, 80))],
    ids=["fast", "slow", "rising stock"],
)
def test_false_alarms_are_rare(mean, stock):
    demand = np.random.default_rng(1).poisson(mean, (200, 80))
    stock = np.ceil(stock)
    alarms = [bool(doubts(np.minimum(days, stock), days >= stock)) for days in demand]
    assert np.mean(alarms) <= 0.06


@pytest.mark.parametrize(
    "sales", [[], [3], [1, 2, 3], [5] * 60, [0] * 59 + [4], [np.nan] * 30], ids=len
)
@pytest.mark.parametrize("sold_out", [False, True])
def test_tiny_or_constant_input_raises_no_doubt(sales, sold_out):
    assert doubts(np.array(sales, float), np.full(len(sales), sold_out)) == []


def test_a_perfect_line_is_a_trend():
    assert "trend" in doubts(np.arange(30.0), np.zeros(30, bool))[0]
