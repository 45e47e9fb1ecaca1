from datetime import UTC, date, datetime, time

import polars as pl
import pytest

EVENING = 20 * 3600 + 15 * 60


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-19 20:15",
        "2024-03-19T20:15:00.123456",
        "2024-03-19T20:15:00+01:00",
        "3/19/2024 8:15 PM",
        "Mar 19, 2024 at 8:15:00 p.m.",
        "19.03.2024, 20:15 Uhr",
        "19/03/2024 20h15",
        "20240319T201500",
        "45370,84375",
        "1710879300",
    ],
)
def test_timestamps(reader, stamp):
    lines = reader.read(f"timestamp;item;qty\n{stamp};Bun;2\n").lines
    assert lines.select("date", "second").rows() == [(date(2024, 3, 19), EVENING)]


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("20:15", EVENING),
        ("8:15pm", EVENING),
        ("20.15", EVENING),
        ("2015", EVENING),
        ("0.84375", EVENING),
        ("1899-12-31 20:15:00", EVENING),
        ("815", 29_700),
        ("12:05 AM", 300),
        ("12:05 PM", 43_500),
        ("8 am", 28_800),
        ("8", 28_800),
    ],
)
def test_a_column_of_times(reader, text, second):
    lines = reader.read(f"date;time;item;qty\n2024-03-19;{text};Bun;2\n").lines
    assert lines["second"].to_list() == [second]


def test_long_columns_read_like_short_ones(reader):
    stamps = [
        f"2024-03-{1 + n // 1440:02} {n // 60 % 24}:{n % 60:02}:07.{n}" for n in range(30_000)
    ]
    stamps[500:503] = ["2024-03-01", "2024-03-01 99:00", "2024-03-01 8:xx"]
    rows = "".join(
        f"{stamp},{'Bun' if n not in (501, 502) else 'Pie'},1\n" for n, stamp in enumerate(stamps)
    )
    reading = reader.read("timestamp,item,qty\n" + rows)
    assert reading.rejected["line"].to_list() == [503, 504]
    assert reading.lines["second"][499:502].to_list() == [499 * 60 + 7, None, 503 * 60 + 7]
    assert reading.days["units"].sum() == 29_998


def test_sales_after_midnight_stay_on_their_trading_day(reader):
    text = "timestamp,item\n2024-03-01 23:00,Ale\n2024-03-02 01:30,Ale\n2024-03-02 04:00,Ale\n"
    reading = reader.read(text, day_starts_at=time(4))
    assert reader.days(reading) == [("2024-03-01", "Ale", 2), ("2024-03-02", "Ale", 1)]
    assert reading.lines["second"].to_list() == [82_800, 91_800, 14_400]


@pytest.mark.parametrize("clock", ["00:00:00", "23:59:59"])
def test_padded_dates_are_daily_rows_and_do_not_move(reader, clock):
    reading = reader.read(f"date,sku,units\n2024-03-02 {clock},Ale,9\n", day_starts_at=time(4))
    assert (reader.days(reading), reading.lines) == ([("2024-03-02", "Ale", 9)], None)


def test_a_business_date_beside_a_timestamp_is_kept(reader):
    text = "business date,timestamp,item\n2024-03-01,2024-03-02 01:30,Ale\n"
    lines = reader.read(text, day_starts_at=time(4)).lines
    assert lines.select("date", "second").rows() == [(date(2024, 3, 1), 91_800)]


@pytest.mark.parametrize(
    "stamp", ["2024-07-01T23:30:00Z", datetime(2024, 7, 1, 23, 30, tzinfo=UTC)]
)
def test_utc_moves_to_the_shops_zone_or_is_pointed_out(reader, stamp):
    frame = pl.DataFrame({"timestamp": [stamp], "sku": "Ale", "units": 1})
    moved = reader.read(frame, timezone="Europe/Berlin").lines
    assert moved.select("date", "second").rows() == [(date(2024, 7, 2), 5400)]
    assert "UTC" in reader.read(frame).warnings[0]


@pytest.mark.parametrize(("offset", "warnings"), [("+02:00", 0), ("-05:00", 1)])
def test_offsets_beyond_summer_time_are_pointed_out(reader, offset, warnings):
    text = f"timestamp,item\n2024-03-30T09:00+01:00,Ale\n2024-03-31T09:00{offset},Ale\n"
    assert len(reader.read(text).warnings) == warnings


@pytest.mark.parametrize(
    ("last", "rejected"),
    [("2024-03-19 20:15:00", 0), ("2024-03-19T20:15:00", 0), ("2024-03-39 20:15:00", 1)],
)
def test_a_long_column_of_iso_timestamps_with_an_odd_one(reader, last, rejected):
    stamps = ["2024-03-19 20:15:00"] * 20_000 + [last]
    reading = reader.read(pl.DataFrame({"timestamp": stamps, "item": ["Bun"] * 20_000 + ["Jam"]}))
    assert len(reading.rejected) == rejected
    assert reading.lines.select("date", "second").unique().rows() == [(date(2024, 3, 19), EVENING)]
