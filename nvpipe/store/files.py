"""Opening a database file: creating it, checking its format, migrating it, copying it."""

import errno
import logging
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import duckdb

from nvpipe._bundled import bundled
from nvpipe.errors import DatabaseError, TransientError
from nvpipe.store.making_way import make_way
from nvpipe.store.sql import SAFE_CONFIG, Sql

log = logging.getLogger(__name__)

COPY_ATTEMPTS = 20
# Three blocks that name the last checkpoint. Its data stay in place until they change.
HEADER_BYTES = 3 * 4096
# DuckDB would open these as an in-memory database, and store nothing.
DATA_ENDINGS = {".csv", ".tsv", ".parquet", ".json", ".jsonl", ".ndjson", ".gz", ".xlsx"}


class FileHeldError(DatabaseError):
    """Another connection has the file. The message names its holder."""


class HeldHereError(FileHeldError):
    """The holder is this process, as in a notebook."""


def migrations() -> list[str]:
    return sorted(path.stem for path in bundled("sql/migrations").glob("*.sql"))


def beside(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.name}.{ending}")


def exists(path: Path) -> bool:
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


def check_name(path: Path) -> None:
    if path.is_dir():
        raise DatabaseError(f"{path} is a folder. Give --db the name of a file.")
    if path.suffix.lower() in DATA_ENDINGS:
        raise DatabaseError(f"{path} is named like a data file, not a database. Check --db.")


def connect(path: Path, *, read_only: bool) -> Sql:
    check_name(path)
    try:
        return Sql(duckdb.connect(path, read_only=read_only, config=SAFE_CONFIG))
    except duckdb.Error as error:
        message = str(error)
        if holder := re.search(r"(?:held|already open) in\s+(.*?\(PID \d+\))", message, re.DOTALL):
            raise FileHeldError(holder[1]) from error
        if isinstance(error, duckdb.ConnectionException):
            raise HeldHereError(
                f"another connection in this process (PID {os.getpid()})"
            ) from error
        if "Conflicting lock" in message or "used by another process" in message:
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
            moved = make_way(sql, migrations()[: number - 1], name) if version else []
            sql.run(f"migrations/{name}")
        except (duckdb.CatalogException, duckdb.DependencyException) as error:
            raise DatabaseError(
                f"{path} has a table or view with a name that nvpipe needs. Rename it, or give "
                f"--db another file. ({error})"
            ) from error
        sql.run("file/set_version", version=number)
        sql.connection.commit()
        for sentence in moved:
            log.warning("%s", sentence)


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
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, on the systems that allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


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


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEADER_BYTES)


def copy_held_file(path: Path, copy: Path) -> None:
    """Copy a file with its log of commits, between two of its holder's checkpoints."""
    pairs = [(path, copy), (beside(path, "wal"), beside(copy, "wal"))]

    for _ in range(COPY_ATTEMPTS):
        try:
            before = _header(path)
            for source, target in pairs:
                target.unlink(missing_ok=True)
                if source.exists():
                    shutil.copyfile(source, target)
            # A log that only grew is still good: DuckDB ignores a torn last entry.
            if _header(path) == before:
                return
        except FileNotFoundError:
            pass  # A checkpoint removed the log under us.
        time.sleep(0.2)
    raise TransientError(f"{path} is being written all the time, so it could not be copied.")


def copy_from_outside(path: Path, copy: Path) -> None:
    """Closing a file drops every lock its process has on it, so another process must copy it."""
    program = (
        "import pathlib, sys; from nvpipe.store.files import copy_held_file; "
        "copy_held_file(*map(pathlib.Path, sys.argv[1:]))"
    )
    done = subprocess.run([sys.executable, "-c", program, path, copy], capture_output=True)
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if reason.startswith("PermissionError"):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        raise DatabaseError(f"Could not copy {path}: {reason}")
