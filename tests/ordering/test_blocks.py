import numpy as np
import polars as pl

from nvpipe.ordering import blocks


def test_blocks_are_bounded_and_later_series_regroup_nothing(shop, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_FULL", 5)
    monkeypatch.setattr(blocks, "BLOCK_LIMIT", 9)
    rng = np.random.default_rng(3)
    series = pl.DataFrame(
        {"first_date": rng.integers(0, 6, 120), "location": rng.choice(list("ABCD"), 120)}
    )
    series = series.sort("first_date", "location").with_row_index("sku")
    everything = [part["sku"].to_list() for part in blocks.split(series)]
    assert max(map(len, everything)) <= 9
    assert sorted(sku for part in everything for sku in part) == list(range(120))
    early = series.filter(pl.col("first_date") < 3)
    kept = [[sku for sku in part if sku < len(early)] for part in everything]
    assert [part["sku"].to_list() for part in blocks.split(early)] == list(filter(None, kept))
