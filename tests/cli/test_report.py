import subprocess
import sys

import pytest


@pytest.fixture
def loaded(shop):
    rows = [
        (day, location, "bread", 50 + day % 4)
        for day in range(27)
        for location in ("north", "south")
        if day % 7 != 6
    ]
    shop.do("load", shop.write("sales.csv", "date,location,sku,units", rows))
    return shop


def recommend(shop, *arguments):
    shop.do("recommend", "--fractile", 0.8, "--method", "empirical", *arguments)


def page(shop, *arguments):
    assert shop.do("report", *arguments).out == "Wrote report.html\n"
    return " ".join((shop.folder / "report.html").read_text().split("<script")[0].split())


def test_the_page_is_for_the_latest_runs_first_open_day(loaded):
    recommend(loaded, "--date", loaded.day(20))
    recommend(loaded, "--date", loaded.day(27), "--days", 3)
    assert "Orders for Monday 2 February 2026" in page(loaded)
    assert "Orders for Sunday 25 January 2026" in page(loaded, "--date", loaded.day(20))


def test_one_location(loaded):
    recommend(loaded)
    text = page(loaded, "--location", "south")
    assert "south" in text
    assert "north" not in text
    assert "Nearest: south" in loaded.refused("report", "--location", "sout")


def test_what_undermines_the_orders_is_said_on_top(loaded):
    recommend(loaded)
    loaded.refused("recommend")
    text = page(loaded)
    assert "The latest run failed" in text
    assert "they are taken as demand" in text
    recommend(loaded)
    assert "The latest run failed" not in page(loaded)


def test_an_order_held_far_below_its_target_needs_a_look(loaded):
    loaded.do("load", "--products", loaded.write("p.csv", "sku,max_order", [("bread", 10)]))
    recommend(loaded)
    assert "Held by a limit" in page(loaded).partition('id="look"')[2].partition("</section>")[0]


def test_mistakes_get_a_remedy(loaded):
    assert "nvpipe recommend" in loaded.refused("report")
    recommend(loaded)
    assert "recommend --date 2027-01-01" in loaded.refused("report", "--date", "2027-01-01")
    sales = (loaded.folder / "sales.csv").read_bytes()
    assert ".html" in loaded.refused("report", "--out", "sales.csv")
    assert (loaded.folder / "sales.csv").read_bytes() == sales


def test_neither_report_nor_explain_imports_prefect(loaded):
    recommend(loaded)
    script = (
        "import sys; from nvpipe.cli.app import app\n"
        "for arguments in (['report'], ['explain', 'bread']):\n"
        "    app(arguments, standalone_mode=False)\n"
        "sys.exit('prefect' in sys.modules)"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "bread at north" in ran.stdout


@pytest.mark.parametrize(("name", "taken"), [("p.htm", True), ("p.php", True), ("p.xlsx", False)])
def test_both_ways_to_the_page_take_the_same_names(loaded, name, taken):
    recommend(loaded)
    for command in (["run", "--fractile", 0.8, "--report"], ["report", "--out"]):
        (loaded.folder / name).unlink(missing_ok=True)
        assert (loaded.attempt(*command, name).status == 0) == taken
        assert (loaded.folder / name).exists() == taken


@pytest.mark.parametrize("blocked", ["o.xlsx", "daily/orders-2026-02-09.csv", "o.html"])
def test_an_output_that_cannot_be_written_stops_no_other(loaded, monkeypatch, blocked):
    monkeypatch.setenv("NVPIPE_OUT_DIR", "daily")
    (loaded.folder / blocked).mkdir(parents=True)
    options = ["--fractile", 0.8, "--date", "2026-02-09", "--out", "o.xlsx", "--report", "o.html"]
    message = loaded.refused("recommend", *options)
    assert f"Cannot write {blocked}" in message
    assert "orders view of data/nvpipe.duckdb" in message
    for name in {"o.xlsx", "daily/orders-2026-02-09.csv", "o.html"} - {blocked}:
        assert f"Wrote {name}" in message
        assert (loaded.folder / name).stat().st_size
    assert loaded.rows("select status, orders_written > 0 from runs")[-1] == ("failed", True)
