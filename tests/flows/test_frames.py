import pandas as pd
import polars as pl
import pytest

import nvpipe
from nvpipe._bundled import bundled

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
