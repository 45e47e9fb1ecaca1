import ntpath
import re
import tomllib
from pathlib import Path

import pytest

from nvpipe.inputs.paths import expand
from nvpipe.pipeline.configuration import absolute, load_settings, validated
from nvpipe.settings import DECLARED, Settings
from tests.processes import QUICK


def test_with_the_file_a_run_needs_no_arguments(shop, sales):
    assert "price and cost" in shop.do("init").out
    sales("sales/a.csv", range(28))
    assert "--fractile" in shop.refused("run")
    file = Path("nvpipe.toml")
    file.write_text(file.read_text().replace("# fractile", "fractile") + 'method = "empirical"')
    shop.do("run")
    assert Path(f"orders/orders-{shop.day(28)}.csv").exists()


def test_an_existing_file_is_only_replaced_on_request(shop):
    Path("nvpipe.toml").write_text("not even TOML")
    assert "--force" in shop.refused("init")
    assert Path("nvpipe.toml").read_text() == "not even TOML"
    shop.do("init", "--force", "--price", 3, "--cost", 1)
    assert load_settings().price == 3


def test_the_file_shows_every_setting_with_a_value_that_works(shop):
    shop.do("init")
    every = tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", Path("nvpipe.toml").read_text()))
    assert {*every, "config"} == set(DECLARED)
    assert validated(every | {"fractile": None}).country == "DE-BW"


def test_given_settings_are_kept_as_typed_and_paths_follow_the_file(shop, sales):
    sales("exports/a.csv", range(9))
    header = 'Qty "ü"\\'
    shop.do("init", "exports", "--config", "etc/shop.toml", "--column", f"units={header}", *QUICK)
    settings = load_settings(Path("etc/shop.toml"))
    assert settings.columns == {"units": header}
    assert expand(settings.sales) == [shop.folder / "exports" / "a.csv"]


def test_files_named_after_their_content_are_found(shop, sales):
    sales("sales.csv", range(9))
    shop.write("products.csv", "sku,price,cost", [("rye", 3, 1)])
    assert "sales.csv, products.csv" in shop.do("init", "--method", "empirical").out
    assert shop.orders()["rye"]["order_qty"] > 0


@pytest.mark.parametrize("slip", [["--cron", "5am"], ["--fractile", 80], ["--timezone", "CEST"]])
def test_a_bad_setting_writes_nothing(shop, slip):
    assert str(slip[1]) in shop.refused("init", *slip)
    assert list(shop.folder.iterdir()) == []


def test_a_folders_name_is_no_part_of_a_pattern(shop, sales, monkeypatch):
    path = shop.folder / sales("shop [2]/a.csv", [0])
    (path.parent / "nvpipe.toml").write_text('sales = "*.csv"')
    assert expand(absolute(load_settings(path.parent / "nvpipe.toml")).sales) == [path]
    monkeypatch.chdir(path.parent)
    assert expand(absolute(absolute(load_settings())).sales) == [path]


def test_a_misspelt_variable_is_refused_and_an_unrelated_one_is_not(shop, monkeypatch):
    monkeypatch.setenv("NVPIPE_REPO", "x")
    assert load_settings() == Settings()
    monkeypatch.setenv("NVPIPE_FRACTLE", "0.8")
    assert "Did you mean NVPIPE_FRACTILE" in shop.refused("run")


def test_a_path_on_another_drive_as_on_windows_is_written_in_full(shop, monkeypatch):
    monkeypatch.setattr("os.path.relpath", lambda *_: ntpath.relpath("D:/exports", "C:/shop"))
    shop.do("init", "exports")
    assert tomllib.loads(Path("nvpipe.toml").read_text())["sales"] == [f"{shop.folder}/exports"]


@pytest.mark.parametrize("cron", ["0 5 * * TUE-SUN", "@daily", "0 5 * NOV-FEB *"])
def test_any_schedule_of_prefects_is_taken(shop, cron):
    shop.do("init", "--cron", cron)
    assert tomllib.loads(Path("nvpipe.toml").read_text())["cron"] == cron
