import shlex
from pathlib import Path


def test_the_demo_runs_twice_by_itself_and_its_hints_work(shop, monkeypatch):
    (shop.folder / "nvpipe.toml").write_text("not even TOML")
    monkeypatch.setenv("NVPIPE_METHOD", "poisson")
    first, second = shop.do("demo"), shop.do("demo")
    assert (first.out, first.err) == (second.out, "")
    lines = first.out.splitlines()
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    assert readme.partition("```text\n")[2].partition("```")[0] in first.out
    assert len(lines) <= 90
    assert max(map(len, lines)) <= 80
    assert {"adaptive", "shop"} <= {line.split()[0] for line in lines if line}
    assert "Open data/demo-report.html" in first.out
    assert "What the shop did" in (shop.folder / "data/demo-report.html").read_text()
    assert "Order-up-to rule" in (shop.folder / "data/demo-grocer-report.html").read_text()
    assert "Expected use on" in (shop.folder / "data/demo-cafe-report.html").read_text()
    assert "to place on Monday 2026-11-30" in first.out
    assert not shop.db.exists()

    (shop.folder / "nvpipe.toml").unlink()
    hints = [shlex.split(line)[1:] for line in lines if line.endswith("--db data/demo.duckdb")]
    assert [hint[0] for hint in hints] == ["explain", "query"]
    for hint in hints:
        assert "croissant" in shop.do(*hint).out


def test_the_demo_leaves_real_data_alone(shop):
    shop.do("load", shop.write("sales.csv", "date,sku,units", [(0, "bread", 4)]))
    before = shop.db.read_bytes()
    assert "holds other data" in shop.refused("demo", "--db", shop.db)
    assert shop.db.read_bytes() == before
