"""Runs the statements in sql/. Users' text reaches them only as parameters and frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa

from nvpipe._bundled import bundled

# Nothing may be downloaded, and nothing may be read from Python's variables by accident.
SAFE_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "python_enable_replacements": False,
}
ROW_GROUP = 122_880


@cache
def _text(name: str) -> str:
    return (bundled("sql") / f"{name}.sql").read_text(encoding="utf-8")


def _in_row_groups(frame: pl.DataFrame) -> pa.Table:
    """DuckDB gives each Arrow batch to one thread."""
    table = frame.to_arrow()
    return pa.Table.from_batches(table.to_batches(ROW_GROUP), table.schema)


class Sql:
    """A connection that takes the names of files. Frames among the arguments become tables."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        connection.execute("set enable_progress_bar = false")

    def rows(self, name: str, /, **arguments: Any) -> list[tuple[Any, ...]]:
        """Run every statement of the file, and return the rows of the last."""
        with self._last_statement(name, arguments) as (statement, parameters):
            return self.connection.execute(statement, parameters).fetchall()

    def run(self, name: str, /, **arguments: Any) -> None:
        self.rows(name, **arguments)

    def value(self, name: str, /, **arguments: Any) -> Any:
        return self.rows(name, **arguments)[0][0]

    def frame(self, name: str, /, **arguments: Any) -> pl.DataFrame:
        with self._last_statement(name, arguments) as (statement, parameters):
            return pl.DataFrame(self.connection.sql(statement, params=parameters).to_arrow_table())

    @contextmanager
    def _last_statement(
        self, name: str, arguments: dict[str, Any]
    ) -> Iterator[tuple[duckdb.Statement, dict[str, Any]]]:
        """Runs the statements before the last, which is the caller's to run."""
        tables = {key: value for key, value in arguments.items() if isinstance(value, pl.DataFrame)}
        for key, frame in tables.items():
            self.connection.register(key, _in_row_groups(frame))
        *steps, last = (
            (statement, {key: arguments[key] for key in statement.named_parameters})
            for statement in self.connection.extract_statements(_text(name))
        )
        for statement, parameters in steps:
            self.connection.execute(statement, parameters).fetchall()
        yield last
        for key in tables:
            self.connection.unregister(key)
