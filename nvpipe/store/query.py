"""Users' own queries, which may read and nothing else."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import duckdb
from duckdb import StatementType as Kind

from nvpipe._bundled import bundled
from nvpipe.errors import InputError
from nvpipe.store.database import reading
from nvpipe.store.sql import Sql

ROWS_AT_A_TIME = 2_000
READ_ONLY = "`nvpipe query` is read-only: it runs SELECT and EXPLAIN, and writes no file."
# A PIVOT is several statements in one.
ANSWERING = (Kind.SELECT, Kind.EXPLAIN, Kind.MULTI)
WORD = re.compile(rb"\w+")
# A SELECT can hold a COPY in its WITH clause, or run statements that it is given as text.
MAY_WRITE = re.compile(r"copy|query|json_execute_\w+|\w*external_resource\w*")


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


def _words(text: str) -> list[str]:
    """Keywords and names, without strings and comments."""
    raw, tokens = text.encode(), duckdb.tokenize(text)
    named = (duckdb.token_type.keyword, duckdb.token_type.identifier)
    found = (WORD.search(raw, start) for start, kind in tokens if kind in named)
    return [word[0].decode().lower() for word in found if word]


def _cannot_write_files(statement: duckdb.Statement) -> bool:
    words = _words(statement.query)
    temporary = re.match("create (or replace )?temp", " ".join(words))
    plain = statement.type == Kind.SELECT or (statement.type == Kind.CREATE and temporary)
    return bool(plain) and not any(map(MAY_WRITE.fullmatch, words))


def _confine(sql: Sql, statements: list[duckdb.Statement]) -> None:
    """The connection is read-only, which protects the database but no other file."""
    *earlier, last = (statement.type for statement in statements)
    if last not in ANSWERING or not set(earlier) <= {*ANSWERING, Kind.CREATE}:
        raise InputError(READ_ONLY)
    # Plain queries may go on reading files, as in `from 'plan.csv'`.
    if not all(map(_cannot_write_files, statements)):
        sql.connection.execute("set enable_external_access = false")
    # Profiles and logs are written to files, and functions can switch them on.
    sql.connection.execute("set allow_persistent_secrets = false; set lock_configuration = true")


@contextmanager
def answer(database: Path, text: str) -> Iterator[Answer]:
    """Run SQL, or an example by name, and stream its rows."""
    text = _resolve(text)
    with reading(database) as sql:
        try:
            if not (statements := sql.connection.extract_statements(text)):
                raise InputError("The query is empty.")
            _confine(sql, statements)
            result = sql.connection.execute(text)
            columns = [column[0] for column in result.description]
            if columns == ["explain_key", "explain_value"]:
                lines = [(line,) for _, plan in result.fetchall() for line in plan.splitlines()]
                yield Answer(["plan"], iter([lines]))
            else:
                yield Answer(columns, iter(lambda: result.fetchmany(ROWS_AT_A_TIME), []))
        except duckdb.Error as error:
            refused = re.search("^Permission Error|has been locked|Cannot COPY", str(error))
            raise InputError(f"{READ_ONLY if refused else 'The query failed.'} {error}") from error
