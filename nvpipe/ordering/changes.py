"""Which days of a table that is worked out anew differ from those stored."""

from dataclasses import dataclass

import polars as pl

from nvpipe.ordering.blocks import Block


@dataclass(frozen=True)
class Changes:
    """The stored rows of some series on some days are to give way to these."""

    table: str
    block: pl.DataFrame
    days: pl.DataFrame
    rows: pl.DataFrame


def changes(table: str, rows: pl.DataFrame, block: Block) -> list[Changes]:
    """Each row gets a `digest`, and a day differs if their sum does."""
    rows = rows.with_columns(digest=(rows.hash_rows() // 2**33).cast(pl.Int32))
    totals = rows.group_by("date").agg(total=pl.col("digest").cast(pl.Int64).sum())
    both = pl.concat([totals, block.stored.filter(table=table).select("date", "total")])
    days = both.filter(~both.is_duplicated()).select("date").unique()
    ids = [block.shops.series["series_id"], block.plans.replaced["member"]]
    rows = rows.filter(pl.col("date").is_in(days["date"].implode()))
    return [Changes(table, pl.concat(ids).to_frame(), days, rows)] if len(days) else []
