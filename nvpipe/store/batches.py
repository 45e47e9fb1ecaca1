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
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl

from nvpipe.errors import DatabaseError
from nvpipe.store import block_reader as history
from nvpipe.store import (
    catalogue,
    forgetting,
    ledger,
    markdowns,
    names,
    overrides,
    plans,
    recipes,
    reference,
    results,
    runs,
    sales,
    sellouts,
    shelf,
    sources,
    units,
    workings,
)
from nvpipe.store.book import entering, issuing, statements
from nvpipe.store.files import beside, sync_folder
from nvpipe.store.sql import Sql

log = logging.getLogger(__name__)

CHANGES: dict[str, Callable[..., Any]] = {
    change.__name__: change
    for change in (
        sales.save_sales,
        sales.withdraw_sales,
        sales.refresh_trading_days,
        sellouts.refresh_sell_outs,
        markdowns.refresh_markdowns,
        sources.save_stamps,
        sources.save_places,
        sources.move_files,
        reference.save_rows,
        reference.withdraw_file,
        names.match_names,
        reference.date_stock_on_hand,
        overrides.state_override,
        forgetting.forget_files,
        runs.start_run,
        runs.count_load,
        runs.finish_run,
        runs.save_recommendations,
        runs.save_forecasts,
        workings.save_workings,
        runs.save_backtest_orders,
        runs.save_backtest_scores,
        history.replace_days,
        runs.clear_hidden_demand,
        runs.save_hidden_demand,
        catalogue.add_series,
        plans.save_rations,
        shelf.save_period,
        shelf.replace_stock,
        shelf.save_order_days,
        results.carry_over,
        entering.adopt_earlier_runs,
        entering.update_book,
        entering.enter_orders,
        statements.restate_orders,
        issuing.save_issued,
        issuing.mark_sent,
        ledger.state_rows,
        units.settle_units,
        recipes.settle_recipes,
    )
}
# The names under which format 1 batches hold changes that have since been merged.
FORMER_CHANGES = {
    f"save_{table}": partial(reference.save_rows, table=table) for table in ("products", "calendar")
}


# These say nothing against a batch: it is tried again when the disk or the database is mended.
NOT_THE_BATCH = (
    duckdb.CatalogException,
    duckdb.FatalException,
    duckdb.InterruptException,
    duckdb.IOException,
    duckdb.OutOfMemoryException,
    duckdb.TransactionException,
    MemoryError,
)


class _UnreadableError(Exception):
    """A batch is damaged, or from a newer nvpipe."""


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
            return "datetime" if isinstance(value, datetime) else "date", value.isoformat()
        return "plain", value.item() if isinstance(value, np.generic) else value

    def commit(self) -> None:
        (self._folder / "changes.json").write_text(json.dumps(self._calls), encoding="utf-8")
        try:
            for _ in _calls(self._folder):
                pass
        except _UnreadableError as error:
            raise DatabaseError(f"Could not keep changes in {self._folder}: {error}.") from error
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


def _decode(batch: Path, kind: str, value: Any) -> Any:
    if kind == "plain":
        return value
    if kind == "frame":
        return pl.read_parquet(batch / value, glob=False)
    # Format 1 batches may name any subclass of these two as the kind.
    return (datetime if "T" in value else date).fromisoformat(value)


def _calls(batch: Path) -> Iterator[tuple[Callable[..., Any], dict[str, Any]]]:
    try:
        for call in json.loads((batch / "changes.json").read_text(encoding="utf-8")):
            given = call["arguments"].items()
            yield (
                (FORMER_CHANGES | CHANGES)[call["change"]],
                {key: _decode(batch, *coded) for key, coded in given},
            )
    except MemoryError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        raise _UnreadableError(repr(error)) from error


def _apply(sql: Sql, batch: Path) -> None:
    for change, arguments in _calls(batch):
        if "run_id" in arguments:
            sql.run("runs/stand_in", run_id=arguments["run_id"])
        change(sql, **arguments)
    sql.run("file/mark_batch", batch=batch.name)


def apply_waiting(sql: Sql, database: Path) -> None:
    """Apply each batch once, oldest first. One that cannot be applied is set aside."""
    aside = beside(database, "unreadable")
    for batch in waiting(database):
        if sql.value("file/batch_applied", batch=batch.name):
            continue
        sql.connection.begin()
        try:
            _apply(sql, batch)
        except NOT_THE_BATCH:
            raise
        except Exception as error:
            sql.connection.rollback()
            aside.mkdir(exist_ok=True)
            batch.rename(aside / f"{batch.name}-{uuid.uuid4().hex[:8]}")
            reason = str(error).partition("\n")[0]
            log.warning("%s is damaged or from a newer nvpipe: %s", batch, reason)
        else:
            sql.connection.commit()
    # At every run, since the command that set them aside may have had no reader.
    if aside.is_dir() and any(aside.iterdir()):
        log.warning(
            "Changes that could not be read were set aside in %s, so the database may lack the "
            "sales or the orders of an earlier run. Load that day's files again if they have left "
            "their folder, then remove %s.",
            aside,
            aside.name,
        )


def remove_applied(database: Path) -> None:
    shutil.rmtree(beside(database, "pending"), ignore_errors=True)


def set_aside(database: Path) -> None:
    """Batches continue the file they were made for, and would be nonsense in a new one."""
    if waiting(database):
        aside = beside(database, f"orphaned-{uuid.uuid4().hex[:8]}")
        beside(database, "pending").rename(aside)
        log.warning("%s is gone, so the changes that waited for it are now in %s.", database, aside)
