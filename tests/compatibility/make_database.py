"""Write the archive of a shop whose database has changes waiting beside it.

Run it with the release that is to be recorded, from any folder:

    PYTHONPATH=RELEASE python make_database.py format-1.tar.xz

`expected.json` in the archive holds the rows that this release stores when nobody holds the file.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import duckdb

MONDAY = date(2026, 1, 5)
HOLD = "import duckdb; held = duckdb.connect('shop.duckdb', read_only=True); print(); input()"
NO_OWNER = {"uid": 0, "gid": 0, "uname": "", "gname": ""}
VARYING = ("started_at", "finished_at", "settings")


class Date(date):
    """Prefect hands a scheduled run such a subclass."""


def write_sales(name, days):
    rows = [
        f"{MONDAY + timedelta(day)},north,{sku},{min(base + day * 5 % 7, 14)},14"
        for day in days
        for sku, base in (("rye", 10), ("bun", 4))
    ]
    Path(name).write_text("\n".join(["date,location,sku,units,stock", *rows, "soon,north,rye,1,1"]))
    return name


def nvpipe(*arguments):
    from nvpipe.cli import main

    with suppress(SystemExit):
        main([*arguments, "--no-prefect"])


def later_days(db):
    from nvpipe.flows import jobs
    from nvpipe.flows.settings import Settings

    tables = ["--products", "products.csv", "--calendar", "calendar.csv", "--db", db]
    nvpipe("run", "b.csv", "till.csv", "--infer-sellouts", *tables)
    nvpipe("run", "lost.csv", "--db", db)
    nvpipe("backtest", "--from", "2026-02-01", "--to", "2026-02-03", "--db", db)
    jobs.run(Settings(db=db, sales=["c.csv"]), jobs.Engine(), Date(2026, 2, 5), Date(2026, 2, 5))


def public_rows(db, columns=None):
    """The columns and rows of each table and view; with `columns`, of those alone."""
    with duckdb.connect(db, read_only=True) as connection:
        listed = connection.execute(
            "select table_name, list(column_name order by column_index) from duckdb_columns() "
            "where schema_name = 'main' and not internal and table_name != 'format_version' "
            f"and column_name not in {VARYING} and column_name[1] != '_' group by all order by all"
        )
        found = {}
        for table, names in (columns or dict(listed.fetchall())).items():
            rows = connection.execute(f"select {', '.join(names)} from {table} order by all")
            found[table] = {"columns": names, "rows": rows.fetchall()}
    return json.loads(json.dumps(found, default=str))


def make(archive):
    write_sales("a.csv", range(28))
    write_sales("b.csv", [27, 28, 29])
    write_sales("c.csv", [30])
    lines = [
        f"{MONDAY + timedelta(day)} {hour:02}:15,kiosk,tea,1"
        for day in range(20, 31)
        for hour in (8, 11, 15)
    ]
    Path("till.csv").write_text("\n".join(["timestamp,location,sku,units", *lines]))
    Path("products.csv").write_text("sku,price,cost,on_hand\nrye,4,1,2\nbun,2,1,\ntea,3,1,\n")
    Path("calendar.csv").write_text("date,closed,fair\n2026-02-08,1,0\n2026-01-17,0,1\n")
    nvpipe("run", "a.csv", "--fractile", "0.8", "--db", "shop.duckdb")
    with duckdb.connect("shop.duckdb") as connection:
        connection.execute("create table notes as select 'rye' as sku, 'ask the mill' as note")
        connection.execute("create view my_orders as select date, sku, order_qty from orders")
    shutil.copy("shop.duckdb", "free.duckdb")
    later_days("free.duckdb")
    Path("expected.json").write_text(json.dumps(public_rows("free.duckdb")))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", HOLD], **pipes) as analyst:
        analyst.stdout.readline()
        later_days("shop.duckdb")
        analyst.communicate(b"\n")
    with tarfile.open(archive, "w:xz") as packed:
        for name in ("shop.duckdb", "shop.duckdb.pending", "expected.json"):
            packed.add(name, filter=lambda entry: entry.replace(**NO_OWNER, deep=False))


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        make(target)
