"""Canonical CSV and Parquet."""

from pathlib import Path

import polars as pl


def table(source: Path | pl.DataFrame) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame):
        frame = source
    elif source.suffix == ".parquet":
        frame = pl.read_parquet(source, glob=False)
    else:
        frame = pl.read_csv(source, infer_schema=False, glob=False)
    return frame.with_columns(
        pl.col(name).str.to_date() if kind == pl.String else pl.col(name).cast(pl.Date)
        for name, kind in frame.schema.items()
        if name in ("date", "on_hand_date")
    )


def fill(frame: pl.DataFrame, schema: pl.Schema | dict[str, pl.DataType]) -> pl.DataFrame:
    def column(name: str, kind: pl.DataType) -> pl.Expr:
        if name not in frame.columns:
            return pl.lit(None, kind).alias(name)
        if kind == pl.Boolean and frame.schema[name] == pl.String:
            return pl.col(name).str.to_lowercase().is_in(["1", "true", "yes"])
        return pl.col(name).cast(kind)

    return frame.with_columns(column(*item) for item in schema.items()).select(*schema)
