from pathlib import Path

import pytest

from nvpipe import InputError
from nvpipe.pipeline.configuration import load_settings


def test_an_option_beats_a_variable_which_beats_the_file(shop, monkeypatch):
    Path("nvpipe.toml").write_text("window = 10\ndays = 2\nconfidence = 0.8")
    monkeypatch.setenv("NVPIPE_WINDOW", "20")
    monkeypatch.setenv("NVPIPE_DAYS", "3")
    settings = load_settings(window=30, days=None)
    assert (settings.window, settings.days, settings.confidence) == (30, 3, 0.8)


def test_prices_on_the_command_line_beat_a_fractile_in_the_file(shop):
    Path("nvpipe.toml").write_text("fractile = 0.5")
    assert load_settings(price=4, cost=1).fractile is None
    with pytest.raises(InputError, match="not both"):
        load_settings(price=4, cost=1, fractile=0.5)


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "shop.toml").write_text('sales = "in/*.csv"\nout_dir = "orders"')
    settings = load_settings(tmp_path / "shop.toml")
    assert settings.sales == [str(tmp_path / "in/*.csv")]
    assert (settings.out_dir, settings.db) == (tmp_path / "orders", tmp_path / "data/nvpipe.duckdb")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fractle = 0.8", "Did you mean fractile"),
        ("fractile = 80", "below 1"),
        ("window = 'long'", "window cannot be 'long'"),
        ("method = 'gama'", "Did you mean gamma"),
        ("timezone = 'Mars'", "Europe/Berlin"),
        ("columns = ['units']", "FIELD=HEADER"),
        ("cost = 1\nsalvage = 2", "must be below cost"),
        ("price = nan", "finite"),
        ("price =", "not valid TOML"),
    ],
)
def test_a_bad_setting_names_its_cause(shop, text, message):
    Path("nvpipe.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings()
