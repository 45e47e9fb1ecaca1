"""Databases as released versions wrote them, with changes waiting beside them."""

import json
import tarfile
from pathlib import Path

import pytest

from tests.compatibility.make_database import public_rows, write_sales

ARCHIVES = [Path(__file__).with_name("format-1.tar.xz")]


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name)
def released(shop, request, monkeypatch):
    with tarfile.open(request.param) as packed:
        packed.extractall(filter="data")
    shop.db = shop.folder / "shop.duckdb"
    monkeypatch.setenv("NVPIPE_DB", str(shop.db))
    return shop


def test_it_opens_whole(released):
    assert released.do("query", "select 1").err == ""
    assert not Path("shop.duckdb.pending").exists()
    expected = json.loads(Path("expected.json").read_text())
    assert all(table["rows"] for table in expected.values())
    columns = {name: table["columns"] for name, table in expected.items()}
    assert public_rows(released.db, columns) == expected


def test_it_takes_the_next_run(released):
    released.do("run", write_sales("d.csv", [31]), "--report", "page.html")
    assert released.rows("select max(run_id), arg_max(status, run_id) from runs") == [
        (6, "succeeded")
    ]
    days = released.rows("select distinct date from my_orders order by date")
    assert days == [(released.day(number),) for number in (28, 31, 32)]
    assert released.rows("from notes") == [("rye", "ask the mill")]
    assert "rye at north" in released.do("explain", "rye", "--date", released.day(28)).out
