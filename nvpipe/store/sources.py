"""The record of which files were loaded."""

import os
from dataclasses import dataclass
from datetime import date

from nvpipe.store.sql import Sql


@dataclass(frozen=True)
class Version:
    source_id: int
    digest: str
    first: date
    last: date


def latest_version(sql: Sql, file: str, kind: str) -> Version | None:
    """For a zip, that of the last file taken from it."""
    rows = sql.rows("load/latest_source", file=file, inside=file + os.sep, kind=kind)
    return Version(*rows[0]) if rows else None


def is_forgotten(sql: Sql, file: str, digests: list[str]) -> bool:
    return bool(sql.value("load/is_forgotten", file=file, inside=file + os.sep, digests=digests))
