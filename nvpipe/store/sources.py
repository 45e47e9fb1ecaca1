"""The record of which files were loaded."""

from dataclasses import dataclass
from datetime import date

from nvpipe.store.sql import Sql


@dataclass(frozen=True)
class Version:
    digest: str
    first: date
    last: date


def latest_version(sql: Sql, file: str, kind: str) -> Version | None:
    rows = sql.rows("load/latest_source", file=file, kind=kind)
    return Version(*rows[0]) if rows else None
