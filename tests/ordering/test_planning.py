"""No stage changes what it is given."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from nvpipe.ordering import day_plan
from nvpipe.ordering.forecast.forecaster import Forecaster
from nvpipe.ordering.history.arrays import BlockArrays
from nvpipe.ordering.history.reader import HistoryReader
from nvpipe.ordering.rows import expected_of, order_rows
from nvpipe.settings import OrderOptions
from tests.ordering.blocks import block_of, daily, day, on, orders, replayed, together


def contents(value, path="", seen=None):
    """A path and a copy of each array, frame and number that can be reached from a value.

    The adaptive `model` is left out, since it makes each forecast in scratch arrays of its own.
    """
    seen = set() if seen is None else seen
    if isinstance(value, np.ndarray):
        yield path, str(value.tolist()) if value.dtype == object else value.tobytes()
    elif isinstance(value, pl.DataFrame | pl.Series):
        yield path, repr(pl.DataFrame(value).rows())
    elif isinstance(value, int | float | str | None):
        yield path, repr(value)
    elif isinstance(value, list | tuple):
        yield path, len(value)
        for index, item in enumerate(value):
            yield from contents(item, f"{path}[{index}]", seen)
    elif id(value) not in seen and not callable(value):
        seen.add(id(value))
        parts = value if isinstance(value, dict) else getattr(value, "__dict__", {})
        for name, part in parts.items():
            if name != "model":
                yield from contents(part, f"{path}.{name}", seen)


def watched(stage):
    """Fails if a call changes its arguments. It may add to what they have cached."""

    def call(*arguments, **named):
        before = dict(contents((arguments, named)))
        result = stage(*arguments, **named)
        after = dict(contents((arguments, named)))
        assert [path for path in before if after.get(path) != before[path]] == [], stage
        return result

    return call


def orders_of(day_plan):
    return [decision.order.tolist() for decision in day_plan.decisions]


@pytest.fixture
def block():
    """It has everything that makes a stage correct the sales or the stock."""
    rng = np.random.default_rng(0)
    sales = together(
        daily("rye", np.minimum(rng.poisson(20, 56), 22), stock=22),
        daily("milk", rng.poisson(10, 56)),
        daily("spelt", rng.poisson(9, 5), range(51, 56)),
    )
    products = [{"sku": "milk", "shelf_life": 5, "lead_time": 1}, {"sku": "spelt", "like": "rye"}]
    return block_of(
        sales,
        products,
        counts=[on(50, "milk", units=25), on(53, "milk", units=0)],
        preorders=[on(52, "rye", units=6), on(57, "milk", units=4)],
        overrides=[on(56, "spelt", order_qty=3)],
        limits=[{"max_units": 25}],
    )


def test_the_watch_sees_a_change_deep_in_an_argument(block):
    data = BlockArrays.of(block, day(56), OrderOptions(fractile=0.8))
    with pytest.raises(AssertionError, match=r"sales\.units"):
        watched(lambda data: data.sales.units.fill(0))(data)


@pytest.mark.parametrize("method", ["adaptive", "empirical"])
def test_no_stage_changes_what_it_is_given(block, method, monkeypatch):
    options = OrderOptions(price=3, cost=1, method=method)
    data = watched(BlockArrays.of)(block, day(57), options)

    def read(data):
        reader = HistoryReader(data)
        return reader, reader.read(56)

    reader, history = watched(read)(data)
    demand = watched(lambda history: Forecaster(reader, options).learn(history))(history)
    for stage in ("allocate", "review"):
        monkeypatch.setattr(day_plan, stage, watched(getattr(day_plan, stage)))
    request = day_plan.Request(order_day=56, live=True, policy=watched(day_plan.best_orders))
    today = watched(day_plan.plan_day)(demand, request)
    tomorrow = watched(day_plan.plan_day)(demand, replace(request, order_day=57), today.inventory)
    assert any(decision.allocation.limited_by.any() for decision in tomorrow.decisions)
    assert orders_of(day_plan.plan_day(demand, request)) == orders_of(today)
    for decision in today.decisions + tomorrow.decisions:
        watched(order_rows)(decision, watched(expected_of)(decision))


@pytest.mark.parametrize("closed_loop", [False, True])
def test_a_backtest_leaves_the_block_and_its_orders_as_they_were(block, closed_loop):
    options = {"price": 3, "cost": 1, "method": "empirical"}
    before = orders(block, **options)
    watched(replayed)(block, 50, closed_loop=closed_loop, **options)
    assert orders(block, **options).equals(before)
