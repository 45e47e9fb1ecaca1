import os
import shutil
import subprocess
import sys

import duckdb
import pytest

from nvpipe._bundled import bundled
from nvpipe.store import files


@pytest.fixture
def loaded(shop):
    shop.do("load", shop.write("a.csv", "date,sku,units", [(0, "rye", 1)]))
    return shop


def test_the_file_is_in_the_storage_format_of_duckdb_1_0(loaded):
    assert int.from_bytes(loaded.db.read_bytes()[12:20], "little") == 64
    assert loaded.rows("from format_version") == [(len(files.migrations()),)]


def test_every_public_table_and_column_has_a_comment(loaded):
    for listing in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        ours = f"from {listing} where schema_name = 'main' and not internal"
        assert loaded.rows(ours)
        assert loaded.rows(f"{ours} and comment is null") == []


@pytest.mark.parametrize("command", [["load", "a.csv"], ["query", "from sales"]])
def test_a_newer_format_is_refused_untouched(loaded, command):
    with duckdb.connect(loaded.db) as connection:
        connection.execute("update format_version set version = 999")
    before = loaded.db.read_bytes()
    assert "newer nvpipe" in loaded.refused(*command)
    assert loaded.db.read_bytes() == before


def test_a_later_release_migrates_the_file_and_keeps_its_rows(loaded, monkeypatch):
    later = shutil.copytree(bundled("sql"), loaded.folder / "later" / "sql")
    (later / "migrations" / "900_next.sql").write_text("create table next as select 7 as n;")
    for module in ("files", "sql"):
        monkeypatch.setattr(f"nvpipe.store.{module}.bundled", lambda name: later.parent / name)
    assert loaded.query("select n, sku from next, sales") == [{"n": 7, "sku": "rye"}]


@pytest.mark.parametrize("name", ["notes.txt", "a.csv"])
def test_a_file_that_is_no_database_is_refused_untouched(loaded, name):
    path = loaded.folder / name
    path.write_text("date,sku,units\n2026-01-05,rye,1\n")
    assert name in loaded.refused("load", "a.csv", "--db", name)
    assert path.read_text() == "date,sku,units\n2026-01-05,rye,1\n"


def test_someone_elses_database_keeps_its_tables(loaded):
    with duckdb.connect("theirs.duckdb") as connection:
        connection.execute("create table sales as select 1 as mine")
    assert "Rename" in loaded.refused("load", "a.csv", "--db", "theirs.duckdb")
    with duckdb.connect("theirs.duckdb") as connection:
        assert connection.execute("show tables").fetchall() == [("sales",)]


def test_reading_a_missing_database_does_not_create_it(shop):
    assert "nvpipe load" in shop.refused("query", "select 1")
    assert "nvpipe load" in shop.refused("recommend", "--fractile", 0.5)
    assert list(shop.folder.iterdir()) == []


OLD_CLIENT = os.environ.get("DUCKDB_1_PATH")
READ_EVERYTHING = """
import sys, duckdb
assert duckdb.__version__.startswith("1.")
connection = duckdb.connect(sys.argv[1], read_only=True)
for name in sys.argv[2:]:
    print(connection.execute(f"select columns(*)::text from {name} order by all").fetchall())
"""


@pytest.mark.skipif(not OLD_CLIENT, reason="DUCKDB_1_PATH names no folder with duckdb 1.x")
def test_a_duckdb_1_client_reads_every_table_and_view(shop):
    rows = [(d, sku, 9, 9 + d % 2) for d in range(30) for sku in ("rye", "bun")[: 1 + d % 2]]
    shop.write("c.csv", "date,closed,promo", [(3, 1, 0), (4, 0, 1)])
    shop.write("s.csv", "date,sku,units,stock", rows)
    shop.do("run", "s.csv", "--calendar", "c.csv", "--price", 3, "--cost", 1)
    names = [name for (name,) in shop.rows("show tables")]
    old = subprocess.run(
        [sys.executable, "-c", READ_EVERYTHING, shop.db, *names],
        env=os.environ | {"PYTHONPATH": OLD_CLIENT},
        capture_output=True,
        text=True,
    )
    assert old.stderr == ""
    assert old.stdout.splitlines() == [
        str(shop.rows(f"select columns(*)::text from {name} order by all")) for name in names
    ]
