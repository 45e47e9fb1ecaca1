import csv
import io

import pytest

from nvpipe.store.query import examples

NASTY = "[red]'; drop table sales; --\x1b[2J"


@pytest.fixture
def ordered(shop):
    rows = [(d, sku, 9, 9 + d % 2) for d in range(30) for sku in ("rye", NASTY)]
    shop.write("s.csv", "date,sku,units,stock", rows)
    shop.printed = shop.do("run", "s.csv", "--fractile", 0.5, "--date", shop.day(29)).out
    return shop


def test_every_example_finds_rows(ordered):
    for name in examples():
        assert ordered.query(name), name
        assert name in ordered.do("query").out
    assert "Did you mean waste" in ordered.refused("query", "wast")


def test_formats(ordered):
    sql = "select date '2026-01-05' as d, 1.5 as n, null as x, 'nan'::double as y, 'a,b' as t"
    assert ordered.query(sql) == [{"d": "2026-01-05", "n": 1.5, "x": None, "y": None, "t": "a,b"}]
    assert ordered.query("select 1 where false") == []
    printed = ordered.do("query", "from range(5000)", "--format", "csv").out
    assert list(csv.reader(io.StringIO(printed))) == [["range"], *([str(n)] for n in range(5000))]


def test_a_sku_stays_text(ordered):
    for printed in (ordered.printed, ordered.do("query", "select sku from orders").out):
        assert "[red]'; drop" in printed
        assert "\x1b" not in printed
    assert max(map(len, ordered.printed.splitlines())) <= 80
    assert {"sku": NASTY.replace("\x1b", "")} in ordered.query("select sku from orders")
    assert ordered.do("query", "select chr(27) || '[2J' as text").out.endswith("\\x1b[2J\n")


@pytest.mark.parametrize(
    "sql",
    [
        "delete from sales",
        "select 1; drop table sales",
        "create table mine as select 1; select 1",
        "copy (select 1) to 'data/nvpipe.duckdb' (format csv)",
        "explain analyze copy (select 1) to 'data/nvpipe.duckdb' (format csv)",
    ],
)
def test_a_query_cannot_change_the_database(ordered, sql):
    before = ordered.db.read_bytes()
    assert "read-only" in ordered.refused("query", sql)
    assert ordered.db.read_bytes() == before
