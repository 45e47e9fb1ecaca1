import gzip
import io
import json
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

from nvpipe.inputs import frames, limits

PLAIN = "date,sku,units\n2024-05-01,007,1.125\n"
ROWS = [("2024-05-01", "007", 1.125)]
RECORD = {"date": "2024-05-01", "sku": "007", "units": 1.125}


def parquet(frame):
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PLAIN.encode()),
        parquet(pl.DataFrame([RECORD])),
        gzip.compress(parquet(pl.DataFrame([RECORD]))),
        json.dumps(RECORD),
        "// exported on Friday\n" + json.dumps(RECORD),
        json.dumps([RECORD], indent=2),
    ],
    ids=["gzip", "parquet", "packed parquet", "json lines", "remark", "json list"],
)
def test_the_content_decides_the_format(reader, content):
    reading = reader.read(content, "export [1].dat")
    assert reader.days(reading) == ROWS
    assert reading.days.schema == frames.DAYS
    assert reading.series.schema == frames.SERIES
    assert reading.unknown.schema == frames.UNKNOWN
    assert reading.rejected.schema == frames.REJECTED


def test_json_lines_keep_their_numbers_and_lines(reader):
    text = (
        '{"date": "2024-05-01", "sku": 12345678901234567890, "units": 1.125}\n\n{"date": \n[1]\n'
        '{"units": "2,5", "sold_out": true, "sku": "Bun", "date": "2024-05-02", "x": {"a": 1}}\n'
    )
    reading = reader.read(text)
    rows = [("12345678901234567890", 1.125, False), ("Bun", 2.5, True)]
    assert reader.days(reading, "sku", "units", "sold_out") == rows
    assert reading.rejected["line"].to_list() == [3, 4]


@pytest.mark.parametrize(
    "column",
    [
        pl.Series("date", [datetime(2024, 5, 1)], pl.Datetime("ns", "Asia/Tokyo")),
        pl.Series("date", [20240501]),
        pl.Series("date", [45413.0]),
        pl.Series("date", ["1 May 2024"], pl.Categorical),
        pl.Series("sku", [101.0]),
        pl.Series("sku", [101], pl.UInt8),
        pl.Series("sku", ["101"], pl.Enum(["unused", "101"])),
        pl.Series("sku", [b"101"]),
        pl.Series("units", [0.1], pl.Float32),
        pl.Series("units", [Decimal("0.10")]),
        pl.Series("sold_out", [1.0]),
        pl.Series("sold_out", [1], pl.Int8),
        pl.Series("stock", [None]),
        pl.Series("tags", [["a", "b"]]),
    ],
    ids=lambda column: f"{column.name} {column.dtype}",
)
def test_typed_columns(reader, column):
    frame = pl.DataFrame({"date": [date(2024, 5, 1)], "sku": "101", "units": 0.1, "sold_out": True})
    for source in (frame.with_columns(column), parquet(frame.with_columns(column))):
        rows = reader.days(reader.read(source), "date", "sku", "units", "sold_out")
        assert rows == [("2024-05-01", "101", 0.1, True)]


def test_bad_typed_rows_count_from_one(reader):
    frame = pl.DataFrame(
        {
            "date": [
                date(2024, 5, 1),
                None,
                date(2024, 5, 2),
                date(24, 5, 3),
                date(2024, 5, 4),
                date(2024, 5, 5),
            ],
            "sku": [7, None, 7, 7, 7, None],
            "units": [1.0, None, float("nan"), 2.0, float("inf"), 3.0],
        }
    )
    reading = reader.read(frame)
    assert reader.days(reading) == [("2024-05-01", "7", 1)]
    assert reading.rejected["line"].to_list() == [4, 5, 6]
    assert (date(2024, 5, 2), "main", "7") in reading.unknown.rows()


@pytest.mark.parametrize("content", ["", "\n \n", "date,sku,units", "date;sku;units\n;;\n", "[]"])
def test_empty_files_can_be_passed_over(reader, content):
    with pytest.raises(frames.EmptyFileError, match=r"^sales\.csv: it is empty"):
        reader.read(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(PLAIN.encode())[:-9], "gzip"),
        (parquet(pl.DataFrame([RECORD]))[:-9], "Parquet"),
        (b"PK\x03\x04 cut off", "workbook"),
        (b"\xd0\xcf\x11\xe0 cut off", "workbook"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 9, "not text"),
        ('[{"date": ', "JSON"),
        (",".join(["date", "sku", "units"] * 4000) + "\n1\n", "limit of 10,000 columns"),
        (PLAIN + f"2024-05-02,{'x' * 200_000},1\n", "on line 3 is longer than the limit"),
        (PLAIN + f'2024-05-02,"{"x" * 200_000}",1\n\n', "on line 3 is longer than the limit"),
        ("x" * 3_000_000, "longer than the limit"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(reader, content, cause):
    message = reader.refusal(content)
    assert message.startswith("sales.csv: ")
    assert cause in message


def test_size_limits(reader, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1000)
    assert "unpacks to more" in reader.refusal(gzip.compress(b"0" * 10**6))
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "larger than the limit" in reader.refusal(PLAIN)


def test_a_missing_file(reader):
    assert "cannot be opened" in reader.refusal(reader.folder / "gone.csv")


def test_partition_folders_supply_their_columns(reader):
    folder = reader.folder / "store=007" / "date=2024-05-01"
    folder.mkdir(parents=True)
    pl.DataFrame({"sku": ["Bun"], "units": 3}).write_parquet(folder / "part.parquet")
    reading = reader.read(folder / "part.parquet")
    assert reader.days(reading, "date", "location", "units") == [("2024-05-01", "007", 3)]


def test_a_saved_index_is_no_product(reader):
    frame = pl.DataFrame({"date": ["2024-05-01"], "Bun": 3, "__index_level_0__": 0})
    assert reader.read(frame, wide=True).series["sku"].to_list() == ["Bun"]


def test_a_column_of_empty_text_is_absent(reader):
    frame = pl.DataFrame([RECORD]).with_columns(location=pl.lit(" "))
    assert reader.column(frame, "location") == ["main"]


def test_an_infinite_date_is_rejected(reader):
    dates = pl.Series([19_844, 2**31 - 1], dtype=pl.Int32).cast(pl.Date)
    reading = reader.read(pl.DataFrame({"date": dates, "sku": "Bun", "units": 1}))
    assert reading.rejected["content"].to_list() == ["infinity,Bun,1"]
