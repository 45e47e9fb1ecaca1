"""The record of which files were loaded."""

import os
from dataclasses import dataclass
from datetime import date

import polars as pl

from nvpipe.store.sql import Sql


@dataclass(frozen=True)
class Version:
    source_id: int
    digest: str
    first: date
    last: date
    kind: str
    day_start: int
    infer_sellouts: bool


def latest_version(sql: Sql, file: str, kind: str) -> Version | None:
    """For a zip, that of the last file taken from it."""
    rows = sql.rows("load/latest_source", file=file, inside=file + os.sep, kind=kind)
    return Version(*rows[0]) if rows else None


def is_forgotten(sql: Sql, file: str, digests: list[str]) -> bool:
    return bool(sql.value("load/is_forgotten", file=file, inside=file + os.sep, digests=digests))


def covered_locations(sql: Sql, version: Version) -> set[str]:
    return {name for (name,) in sql.rows("load/covered_locations", source_id=version.source_id)}


def is_outranked(sql: Sql, version: Version) -> bool:
    return bool(sql.value("load/is_outranked", **vars(version)))


def rejected_of(sql: Sql, file: str) -> pl.DataFrame:
    return sql.frame("load/rejected_of", file=file)


def stamps(sql: Sql) -> dict[str, tuple[str | None, int]]:
    """By file: its stamp and its size."""
    return {file: (stamp, size) for file, stamp, size in sql.rows("load/stamps")}


def save_stamps(sql: Sql, *, rows: pl.DataFrame) -> None:
    sql.run("load/save_stamps", incoming=rows)
