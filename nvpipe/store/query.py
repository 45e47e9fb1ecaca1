"""Users' own queries, which may read and nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import duckdb

from nvpipe._bundled import bundled
from nvpipe.errors import InputError
from nvpipe.store.database import reading

ROWS_AT_A_TIME = 2_000


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    chunks: Iterator[list[tuple[Any, ...]]]


def examples() -> dict[str, str]:
    """The named queries. The first line of each is a comment that says what it shows."""
    paths = sorted(bundled("sql/examples").glob("*.sql"))
    return {path.stem.replace("_", "-"): path.read_text(encoding="utf-8") for path in paths}


def _resolve(text: str) -> str:
    name = text.strip().replace("_", "-")
    if not name.replace("-", "").isalnum():
        return text
    known = examples()
    if name not in known:
        close = get_close_matches(name, known, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise InputError(f"{text!r} is no example query. {hint}There are: {', '.join(known)}.")
    return known[name]


def _only_reads(statement: duckdb.Statement) -> bool:
    # PIVOT begins with a CREATE of a temporary type. Any lasting CREATE fails on this connection.
    return statement.type in (duckdb.StatementType.SELECT, duckdb.StatementType.CREATE)


@contextmanager
def answer(database: Path, text: str) -> Iterator[Answer]:
    """Run SQL, or an example by name, and stream its rows."""
    text = _resolve(text)
    with reading(database) as sql:
        try:
            statements = sql.connection.extract_statements(text)
            if not statements:
                raise InputError("The query is empty.")
            if statements[-1].type != duckdb.StatementType.SELECT or not all(
                map(_only_reads, statements)
            ):
                raise InputError("`nvpipe query` is read-only: it runs SELECT and nothing else.")
            result = sql.connection.execute(text)
            columns = [column[0] for column in result.description]
            yield Answer(columns, iter(lambda: result.fetchmany(ROWS_AT_A_TIME), []))
        except duckdb.Error as error:
            raise InputError(f"The query failed. {error}") from error
