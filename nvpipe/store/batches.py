"""Changes kept beside a database that someone else holds, until it is free.

A batch is a folder with one transaction: `changes.json` lists calls of the functions in
`CHANGES`, and their frames lie next to it as Parquet. A batch outlives the release that wrote
it, so those functions keep their names and arguments.
"""

import io
import json
import logging
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from nvpipe.errors import DatabaseError
from nvpipe.store import reference, runs, sales, sellouts
from nvpipe.store.files import beside, sync_folder
from nvpipe.store.sql import Sql

log = logging.getLogger(__name__)

CHANGES: dict[str, Callable[..., Any]] = {
    change.__name__: change
    for change in (
        sales.save_sales,
        sales.refresh_trading_days,
        sellouts.refresh_sell_outs,
        reference.save_products,
        reference.save_calendar,
        reference.date_stock_on_hand,
        runs.start_run,
        runs.count_load,
        runs.finish_run,
        runs.save_recommendations,
        runs.save_backtest_orders,
        runs.save_backtest_scores,
        runs.clear_hidden_demand,
        runs.save_hidden_demand,
    )
}


def waiting(database: Path) -> list[Path]:
    return sorted(beside(database, "pending").glob("[0-9]*"))


class BatchWriter:
    """Writes a batch under a name that nothing applies, and renames it on commit."""

    def __init__(self, database: Path) -> None:
        self._database = database
        self._folder = beside(database, "pending") / "draft"
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir(parents=True)
        self._calls: list[dict[str, Any]] = []

    def add(self, change: str, arguments: dict[str, Any]) -> None:
        encoded = {key: self._encode(key, value) for key, value in arguments.items()}
        self._calls.append({"change": CHANGES[change].__name__, "arguments": encoded})

    def _encode(self, key: str, value: Any) -> tuple[str, Any]:
        if isinstance(value, pl.DataFrame):
            name = f"{len(self._calls)}-{key}.parquet"
            # Through memory, since polars would report a full disk as an error of its own.
            buffer = io.BytesIO()
            value.write_parquet(buffer)
            (self._folder / name).write_bytes(buffer.getbuffer())
            return "frame", name
        if isinstance(value, date):
            return type(value).__name__, value.isoformat()
        return "plain", value

    def commit(self) -> None:
        (self._folder / "changes.json").write_text(json.dumps(self._calls), encoding="utf-8")
        for path in self._folder.iterdir():
            with path.open("rb+") as file:
                os.fsync(file)
        sync_folder(self._folder)
        earlier = waiting(self._database)
        number = int(earlier[-1].name.split("-")[0]) + 1 if earlier else 1
        self._folder.rename(self._folder.with_name(f"{number:08}-{uuid.uuid4().hex}"))
        sync_folder(self._folder.parent)

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _calls(batch: Path) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
    decoders: dict[str, Callable[[Any], Any]] = {
        "frame": lambda name: pl.read_parquet(batch / name, glob=False),
        "date": date.fromisoformat,
        "datetime": datetime.fromisoformat,
        "plain": lambda value: value,
    }
    try:
        for call in json.loads((batch / "changes.json").read_text(encoding="utf-8")):
            given = call["arguments"].items()
            yield CHANGES[call["change"]], {key: decoders[kind](raw) for key, (kind, raw) in given}
    except (OSError, ValueError, KeyError, pl.exceptions.PolarsError) as error:
        raise DatabaseError(
            f"The waiting changes in {batch} are damaged or from a newer nvpipe ({error}). "
            f"Upgrade, or remove {batch.parent} and run again."
        ) from error


def apply_waiting(sql: Sql, database: Path) -> None:
    """Apply each batch once, oldest first."""
    for batch in waiting(database):
        if sql.value("file/batch_applied", batch=batch.name):
            continue
        sql.connection.begin()
        for change, arguments in _calls(batch):
            change(sql, **arguments)
        sql.run("file/mark_batch", batch=batch.name)
        sql.connection.commit()


def remove_applied(database: Path) -> None:
    shutil.rmtree(beside(database, "pending"), ignore_errors=True)


def set_aside(database: Path) -> None:
    """Batches continue the file they were made for, and would be nonsense in a new one."""
    if waiting(database):
        aside = beside(database, f"orphaned-{uuid.uuid4().hex[:8]}")
        beside(database, "pending").rename(aside)
        log.warning("%s is gone, so the changes that waited for it are now in %s.", database, aside)
