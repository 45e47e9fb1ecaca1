import numpy as np
import polars as pl
import pytest

from nvpipe.ordering import blocks
from nvpipe.ordering.scoring import scores, tally

HEADER = "date,location,sku,units,stock"
COLUMNS = "location, sku, order_qty, target, ci_low, ci_high, status"


def simulated(seed=0, days=110):
    rng = np.random.default_rng(seed)
    rows = []
    for place, began in (("A", 0), ("B", 30), ("C", 95)):
        for sku, mean, late in (("rye", 40, 0), ("bun", 1.5, 0), ("cod", 6, 0), ("new", 9, 72)):
            for day in range(began + late, days):
                demand = rng.gamma(9, mean / 9) if sku == "cod" else rng.poisson(mean)
                stock = int(mean * rng.uniform(0.9, 1.4)) + 1
                if day % 7 != 6:
                    rows.append((day, place, sku, round(min(demand, stock), 2), stock))
    return rows


def period(shop, first, last):
    return "--from", shop.day(first), "--to", shop.day(last)


@pytest.mark.parametrize("method", ["adaptive", "empirical", "parametric"])
def test_a_replayed_order_is_the_live_one_and_ignores_later_sales(shop, method, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_FULL", 5)
    options = ("--fractile", 0.8, "--method", method, "--country", "DE")
    events = [(d, d % 2, f"fair {-d % 5}" if d % 9 == 0 else None) for d in range(120)]
    calendar = ("--calendar", shop.write("c.csv", "date,promo,event", events))
    shop.do("load", shop.write("s.csv", HEADER, simulated()), *calendar)
    shop.do("backtest", *period(shop, 85, 105), *options)
    assert shop.rows("from recommendations") == []
    replayed = shop.rows(f"select date, {COLUMNS} from backtest_orders order by all")

    for day in (85, 93, 103):
        expected = [row[1:] for row in replayed if row[0] == shop.day(day)]
        earlier = [row for row in simulated() if row[0] < day]
        for later in ([], [row for row in simulated(seed=1) if row[0] >= day]):
            shop.db.unlink()
            shop.write("s.csv", HEADER, earlier + later)
            shop.do("run", "s.csv", *calendar, "--date", shop.day(day), *options)
            assert shop.rows(f"select {COLUMNS} from orders order by all") == expected


def test_the_comparison_is_printed_stored_and_written(shop):
    shop.do("load", shop.write("s.csv", HEADER, simulated()))
    ran = shop.do("backtest", *period(shop, 80, 109), "--price", 4, "--cost", 1, "--out", "b.csv")
    for word in ("adaptive", "weekday rule", "shop", "profit", "25%", "bounds"):
        assert word in ran.out
    written = pl.read_csv("b.csv")
    assert shop.rows("select count(*) from backtest_orders") == [(len(written),)]
    assert {"date", "location", "sku", "order_qty"} <= set(written.columns)
    real = shop.rows("select sum(4 * units - stock) from backtest_orders")[0][0]
    assert shop.rows(
        "select profit_low, profit_high from backtest_scores where policy = 'shop'"
    ) == [(pytest.approx(real), pytest.approx(real))]


def test_in_a_closed_loop_a_policy_learns_only_what_its_orders_let_it_see(shop):
    rows = [(d, "rye", 10 if d < 56 else 30) for d in range(200)]
    shop.do("load", shop.write("s.csv", "date,sku,units", rows))
    last = {}
    for loop in ([], ["--closed-loop"]):
        shop.do("backtest", *period(shop, 56, 199), "--fractile", 0.8, *loop)
        newest = "select order_qty, rule_qty from backtest_orders order by run_id desc, date desc"
        last[bool(loop)] = shop.rows(newest)[0]
    assert last[False][1] == 30
    assert last[True][1] == 10
    assert last[True][0] >= 29
    assert shop.rows("select max(units), bool_or(sold_out) from sales") == [(30, False)]


def test_the_bounds_hold_the_truth_that_sell_outs_hide():
    rng = np.random.default_rng(5)
    demand, stock, order = (rng.poisson(20, 500).astype(float) for _ in range(3))
    days = pl.DataFrame(
        {"units": np.minimum(demand, stock), "sold_out": demand >= stock, "stock": stock}
    ).with_columns(
        order_qty=order, rule_qty=np.minimum(order, stock), fractile=0.75, margin=3.0,
        underage=3.0, overage=1.0,
    )  # fmt: skip
    mine, rule, _ = scores([tally(days, "mine", closed_loop=False)]).rows(named=True)
    assert mine["profit_low"] < (4 * np.minimum(demand, order) - order).sum() < mine["profit_high"]
    assert mine["waste_low"] < np.maximum(order - demand, 0).sum() < mine["waste_high"]
    assert mine["sold_out_share_low"] < (demand >= order).mean() < mine["sold_out_share_high"]
    assert rule["profit_low"] == rule["profit_high"]


def test_lost_sales_estimates_what_sell_outs_hid(shop):
    rng = np.random.default_rng(4)
    demand, stock = rng.negative_binomial(10, 0.2, 300), rng.integers(34, 56, 300)
    rows = [(d, "A", "rye", min(demand[d], stock[d]), stock[d]) for d in range(300)]
    for _ in range(2):
        shop.do("run", shop.write("s.csv", HEADER, rows), "--price", 3, "--cost", 1)
    ((days, lost, margin),) = shop.rows(
        "select count(estimated_demand), sum(estimated_lost_sales), sum(estimated_lost_margin) "
        "from lost_sales"
    )
    assert days == 300
    assert lost == pytest.approx(np.maximum(demand - stock, 0).sum(), rel=0.3)
    assert margin == pytest.approx(2 * lost)


def test_a_period_without_sales_is_refused(shop):
    shop.do("load", shop.write("s.csv", HEADER, simulated(days=20)))
    assert "nothing to replay" in shop.refused("backtest", *period(shop, 40, 50), "--fractile", 0.5)
    assert "is after" in shop.refused("backtest", *period(shop, 9, 8), "--fractile", 0.5)
