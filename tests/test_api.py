import inspect
import logging
import typing
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest

import nvpipe
from nvpipe import api
from nvpipe._bundled import bundled
from nvpipe.settings import INPUT_FILES, TYPES, OrderOptions, ReadOptions, names_in

FILES = [bundled("data/sample") / f"{name}.csv" for name in ("sales", "products", "calendar")]


def test_frames_give_the_orders_of_the_command_and_leave_no_file(shop):
    from_polars = nvpipe.recommend(*map(pl.read_csv, FILES), days=2)
    from_pandas = nvpipe.recommend(*map(pd.read_csv, FILES), days=2)
    assert list(shop.folder.iterdir()) == []
    assert isinstance(from_pandas, pd.DataFrame)
    assert from_pandas["order_qty"].tolist() == pytest.approx(from_polars["order_qty"].to_list())
    shop.do("run", FILES[0], "--products", FILES[1], "--calendar", FILES[2], "--days", 2)
    assert from_polars.rows() == shop.rows("from orders")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({}, "fractile"), ({"fractile": 0.5, "date": "soon"}, "date"), ({"fractile": "x"}, "number")],
)
def test_mistakes_are_value_errors(arguments, message):
    sales = pl.DataFrame({"date": ["2026-01-05"], "sku": ["rye"], "units": [3]})
    with pytest.raises(ValueError, match=message):
        nvpipe.recommend(sales, **arguments)


def test_a_daily_frame_without_a_quantity_is_not_counted_as_lines():
    sales = pd.DataFrame({"date": pd.date_range("2026-01-05", periods=20), "sku": "rye"})
    with pytest.raises(ValueError, match="quantity"):
        nvpipe.recommend(sales, fractile=0.5)


def test_a_backtest_of_frames_is_that_of_the_command(shop):
    period = {"start": "2026-11-20", "end": date(2026, 11, 25)}
    replay = nvpipe.backtest(*map(pl.read_csv, FILES), **period, closed_loop=True)
    shop.do("load", FILES[0], "--products", FILES[1], "--calendar", FILES[2])
    shop.do("backtest", "--from", period["start"], "--to", period["end"], "--closed-loop")
    for frame, table in ((replay.orders, "backtest_orders"), (replay.scores, "backtest_scores")):
        assert frame.columns == [name for name, *_ in shop.rows(f"describe {table}")]
        stored = shop.rows(f"select * exclude (run_id) from {table}")
        assert sorted(frame.drop("run_id").rows()) == sorted(stored)


def test_a_backtest_of_pandas_takes_the_last_four_weeks():
    replay = nvpipe.backtest(pd.read_csv(FILES[0]), fractile=0.8, method="empirical")
    assert replay.orders["date"].nunique() == 28
    assert replay.scores["policy"].tolist()[:2] == ["empirical", "weekday rule"]


def test_the_calls_take_every_setting_that_applies_to_frames():
    of_files_alone = {"sheet", "encoding"}
    wanted = {*names_in(ReadOptions), *names_in(OrderOptions), *INPUT_FILES} - of_files_alone
    for call in (nvpipe.recommend, nvpipe.backtest):
        assert wanted <= inspect.signature(call).parameters.keys()
    for name, kind in api.Options.__annotations__.items():
        declared = {TYPES[name], *typing.get_args(TYPES[name])}
        assert name in INPUT_FILES or declared & {kind, *typing.get_args(kind)}
    with pytest.raises(TypeError, match="fractle"):
        nvpipe.recommend(pl.DataFrame(), fractle=0.5)


def test_the_day_can_start_after_midnight():
    moments = [f"2026-01-{day:02} {hour}:00" for day in range(5, 20) for hour in ("01", "22")]
    lines = pl.DataFrame({"timestamp": moments[:-1], "sku": "beer", "units": 1})
    ordered = nvpipe.recommend(lines, fractile=0.5, day_starts_at="04:00", days=np.int64(1))
    assert ordered["date"].to_list() == [date(2026, 1, 19)]


DAYS = ["2026-01-05", "2026-01-06"]


@pytest.mark.parametrize(
    ("columns", "arguments", "named"),
    [
        ({"date": DAYS, "sku": "a", "units": 1}, {"fractile": None}, "`price` and `cost`"),
        ({"date": DAYS, "sku": "a", "x": 1}, {}, "columns={'units': 'x'}"),
        ({"date": DAYS, "sku": "a", "x": 1}, {"columns": {"units": "a b"}}, "{'units': 'a b'} na"),
        ({"date": ["01/02/2026"], "sku": "a", "units": 1}, {}, "date_format='%d/%m/%Y' or"),
        ({"date": DAYS, "sku": "a", "units": ["1,5", "2.5"]}, {}, "decimal='.' or decimal=','"),
        ({"date": DAYS, "sku": "a", "units": 1}, {"start": DAYS[1], "end": DAYS[0]}, "`start` ("),
    ],
)
def test_errors_name_arguments_and_no_option(columns, arguments, named):
    with pytest.raises(nvpipe.InputError) as refusal:
        nvpipe.backtest(pl.DataFrame(columns), **{"fractile": 0.5} | arguments)
    assert named in str(refusal.value)
    assert "--" not in str(refusal.value)


def test_warnings_name_arguments_and_leave_users_text_alone(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("nvpipe"), "propagate", True)
    sales = pl.DataFrame({"date": DAYS, "sku": "a", "units": ["1", "--wide"]})
    nvpipe.recommend(sales, fractile=0.5, infer_sellouts=True)
    assert "infer_sellouts=True needs" in caplog.text
    assert "units '--wide' is not a number" in caplog.text
