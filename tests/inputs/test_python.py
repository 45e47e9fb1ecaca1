from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import polars as pl
import pytest

from nvpipe.errors import InputError
from nvpipe.inputs.python import to_polars

DAYS = pd.date_range("2024-05-01", periods=2)
PLAIN = pd.DataFrame({"date": DAYS, "sku": ["7", "7"], "units": [1.125, 2]})


@pytest.mark.parametrize(
    "frame",
    [
        PLAIN,
        PLAIN.set_index("date"),
        PLAIN.set_index("date").rename_axis(None),
        PLAIN.set_index(["date", "sku"]),
        PLAIN.set_index("date", drop=False),
        PLAIN.set_axis([9, 9]),
        PLAIN.convert_dtypes(dtype_backend="pyarrow"),
        PLAIN.astype("category"),
        PLAIN.astype(object),
        PLAIN.assign(date=DAYS.tz_localize("Asia/Tokyo")),
        PLAIN.assign(date=DAYS.tz_localize(timezone(timedelta(hours=5, minutes=30)))),
        PLAIN.assign(date=DAYS.to_period("D")),
        PLAIN.assign(date=[date(2024, 5, 1), "2024-05-02"]),
        PLAIN.assign(date=[date(2024, 5, 1), datetime(2024, 5, 2)]),
        PLAIN.assign(sku=[7, "7"]),
        PLAIN.assign(sku=[7.0, 7.0]),
        PLAIN.assign(sku=pd.Categorical([7, 7], categories=[3, 7])),
        PLAIN.assign(units=[1.125, "2"]),
        PLAIN.assign(stock=np.nan, sold_out=[pd.NA, None], extra=[{"a": 1}, object()]),
        pl.from_pandas(PLAIN).lazy(),
    ],
)
def test_frames_of_every_make_read_alike(reader, frame):
    reading = reader.read(to_polars(frame, "sales"))
    assert reader.days(reading) == [("2024-05-01", "7", 1.125), ("2024-05-02", "7", 2)]
    assert (reading.lines, reading.warnings) == (None, [])


def test_missing_values_are_blank(reader):
    frame = PLAIN.assign(units=[np.nan, 2], sold_out=pd.Categorical(["yes", None]))
    reading = reader.read(to_polars(frame, "sales"))
    assert reader.days(reading, "units", "sold_out") == [(2, False)]
    assert (reading.unknown.height, reading.rejected.height) == (1, 0)


def test_pivoted_frames(reader):
    expected = reader.days(reader.read(to_polars(PLAIN, "sales")))
    by_date = PLAIN.pivot(index="sku", columns="date", values="units")
    assert reader.days(reader.read(to_polars(by_date, "sales"))) == expected
    assert reader.days(reader.read(to_polars(by_date.T, "sales"), wide=True)) == expected


def test_refusals():
    with pytest.raises(InputError, match="sales must be a pandas or polars DataFrame, not list"):
        to_polars([1], "sales")
    with pytest.raises(InputError, match="2 columns named 'sku'"):
        to_polars(PLAIN.set_axis(["date", "sku", "sku"], axis=1), "sales")
