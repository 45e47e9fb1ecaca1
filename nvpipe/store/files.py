"""Opening a database file: creating it, checking its format, migrating it, copying it."""

import re
import shutil
import time
from pathlib import Path

import duckdb

from nvpipe._bundled import bundled
from nvpipe.errors import DatabaseError, TransientError
from nvpipe.store.sql import SAFE_CONFIG, Sql

COPY_ATTEMPTS = 20
# DuckDB would open these as an in-memory database, and store nothing.
DATA_ENDINGS = {".csv", ".tsv", ".parquet", ".json", ".jsonl", ".ndjson", ".gz", ".xlsx"}


class FileHeldError(DatabaseError):
    """Another connection has the file. The message names its holder."""


def migrations() -> list[str]:
    return sorted(path.stem for path in bundled("sql/migrations").glob("*.sql"))


def beside(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.name}.{ending}")


def exists(path: Path) -> bool:
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


def connect(path: Path, *, read_only: bool) -> Sql:
    if path.is_dir():
        raise DatabaseError(f"{path} is a folder. Give --db the name of a file.")
    if path.suffix.lower() in DATA_ENDINGS:
        raise DatabaseError(f"{path} is named like a data file, not a database. Check --db.")
    try:
        return Sql(duckdb.connect(path, read_only=read_only, config=SAFE_CONFIG))
    except duckdb.Error as error:
        message = str(error)
        if holder := re.search(r"(?:held|already open) in\s+(.*?\(PID \d+\))", message, re.DOTALL):
            raise FileHeldError(holder[1]) from error
        if "Conflicting lock" in message or isinstance(error, duckdb.ConnectionException):
            raise FileHeldError("another connection") from error
        raise DatabaseError(f"Cannot open {path}: {message}") from error


def format_of(sql: Sql, path: Path) -> int:
    """The file's format version, 0 if it has no tables of ours. Refuses a newer one."""
    version: int = sql.value("file/version") if sql.value("file/is_nvpipe") else 0
    if version > len(migrations()):
        raise DatabaseError(
            f"{path} has format version {version}, from a newer nvpipe; this one reads up to "
            f"{len(migrations())}. Upgrade nvpipe. The file was not changed."
        )
    return version


def migrate(sql: Sql, path: Path) -> None:
    version = format_of(sql, path)
    for number, name in enumerate(migrations()[version:], start=version + 1):
        sql.connection.begin()
        try:
            sql.run(f"migrations/{name}")
        except duckdb.CatalogException as error:
            raise DatabaseError(
                f"{path} has a table or view with a name that nvpipe needs. Rename it, or give "
                f"--db another file. ({error})"
            ) from error
        sql.run("file/set_version", version=number)
        sql.connection.commit()


def create(path: Path) -> None:
    """Build the file under another name, so that a kill cannot leave half of one."""
    draft = beside(path, "new")
    for leftover in (draft, beside(draft, "wal"), beside(path, "wal")):
        leftover.unlink(missing_ok=True)
    config = SAFE_CONFIG | {"storage_compatibility_version": "v1.0.0"}
    with duckdb.connect(draft, config=config) as connection:
        migrate(Sql(connection), path)
        connection.execute("checkpoint")
    draft.replace(path)


def open_for_writing(path: Path) -> Sql:
    # Opening to write would checkpoint a newer file, so look first.
    peek = connect(path, read_only=True)
    with peek.connection:
        format_of(peek, path)
    sql = connect(path, read_only=False)
    try:
        migrate(sql, path)
    except BaseException:
        sql.connection.close()
        raise
    return sql


def copy_held_file(path: Path, copy: Path) -> None:
    """Copy a file with its log of commits, at a moment when its holder is not writing."""
    pairs = [(path, copy), (beside(path, "wal"), beside(copy, "wal"))]

    for _ in range(COPY_ATTEMPTS):
        try:
            before = path.stat().st_mtime_ns
            for source, target in pairs:
                target.unlink(missing_ok=True)
                if source.exists():
                    shutil.copyfile(source, target)
            # A log that only grew is still good: DuckDB ignores a torn last entry.
            if path.stat().st_mtime_ns == before:
                return
        except FileNotFoundError:
            pass  # A checkpoint removed the log under us.
        time.sleep(0.2)
    raise TransientError(f"{path} is being written all the time, so it could not be copied.")
