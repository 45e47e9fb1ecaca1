"""The load step: files into the database, all or nothing."""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from nvpipe.errors import InputError, TransientError
from nvpipe.inputs.calendar import read_calendar
from nvpipe.inputs.frames import EmptyFileError, Reading, Rows, SalesFile
from nvpipe.inputs.keyed import read_declared
from nvpipe.inputs.log import counted
from nvpipe.inputs.paths import expand
from nvpipe.inputs.products import read_products
from nvpipe.inputs.sales import read_sales
from nvpipe.inputs.sources import Source
from nvpipe.pipeline.stock import settle_period
from nvpipe.report.summary import Loaded, LoadedFile
from nvpipe.report.wording import some_of
from nvpipe.settings import INPUT_FILES, ReadOptions, Settings
from nvpipe.store import reference, runs, sales, sellouts, shelf
from nvpipe.store.database import Database
from nvpipe.store.history import History
from nvpipe.store.sources import latest_version

log = logging.getLogger(__name__)

READERS: dict[str, Callable[[Source, ReadOptions], Rows]] = {
    "products": read_products,
    "calendar": read_calendar,
}


def _digest(source: Source, options: ReadOptions) -> str:
    """Equal for the same content read the same way."""
    if not isinstance(source, Path):
        return ""
    try:
        with source.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from error
    # Only the options that are set, so that a new option does not make old files look changed.
    unset = vars(ReadOptions())
    given = {name: value for name, value in vars(options).items() if value != unset[name]}
    given["columns"] = sorted(options.columns.items())
    digest.update(repr(sorted(given.items())).encode())
    return digest.hexdigest()


def _state(source: Source) -> tuple[int, int] | None:
    if not isinstance(source, Path) or not source.is_file():
        return None
    stat = source.stat()
    return stat.st_size, stat.st_mtime_ns


class _Load:
    def __init__(self, database: Database, run_id: int, options: ReadOptions) -> None:
        self.database = database
        self.run_id = run_id
        self.options = options
        self.result = Loaded()
        self.since: date | None = None
        self.touched = pl.DataFrame(schema={"series_id": pl.Int32})
        self.timed = False
        self.could_infer = False

    def take(self, source: Source, kind: str) -> None:
        file = str(source.resolve()) if isinstance(source, Path) else kind
        before = _state(source)
        digest = _digest(source, self.options)
        stored = latest_version(self.database.sql, file, kind)
        if stored and stored.digest == digest:
            self.result.unchanged += 1
            return
        try:
            self._read_and_save(source, kind, file, digest)
        finally:
            # Half a file is either refused or, worse, accepted.
            if _state(source) != before:
                raise TransientError(f"{file} is still being written. Try again when it is whole.")

    def _read_and_save(self, source: Source, kind: str, file: str, digest: str) -> None:
        reading: Reading
        if kind == "sales":
            reading = read_sales(source, self.options)
            self._save_sales(reading, file, digest)
            rows = len(reading.days)
        else:
            reading = READERS.get(kind, partial(read_declared, kind))(source, self.options)
            rows = len(reading.rows)
            self.database.apply(
                reference.save_rows,
                table=kind,
                file=file,
                digest=digest,
                run_id=self.run_id,
                rows=reading.rows,
                rejected=reading.rejected,
            )
        name = Path(file).name
        self.result.files.append(LoadedFile(name, kind, rows, len(reading.rejected), reading.notes))
        for warning in reading.warnings:
            log.warning("%s", warning if warning.startswith(name) else f"{name}: {warning}")

    def _save_sales(self, reading: SalesFile, file: str, digest: str) -> None:
        starts = self.options.day_starts_at
        timed = reading.lines is not None and bool(reading.lines["second"].is_not_null().any())
        self.timed |= timed
        self.could_infer |= timed and bool((reading.days["sold_out_source"] == "none").all())
        saved = self.database.apply(
            sales.save_sales,
            file=file,
            digest=digest,
            run_id=self.run_id,
            series=reading.series,
            days=reading.days,
            lines=reading.lines,
            entries=reading.entries,
            unknown=reading.unknown,
            rejected=reading.rejected,
            day_start=3600 * starts.hour + 60 * starts.minute + starts.second,
            infer_sellouts=timed and self.options.infer_sellouts,
        )
        self.since = min(saved.since, self.since or saved.since)
        self.touched = pl.concat([self.touched, saved.touched]).unique()
        self.result.sold_out += int(reading.days["sold_out"].sum())
        self.result.added += saved.added
        self.result.changed += saved.changed
        self.result.removed += saved.removed
        if saved.removed:
            gone = counted(saved.removed, "row")
            log.warning("%s no longer has %s that it had before; removed.", Path(file).name, gone)

    def take_sales(self, sources: Sequence[Source]) -> None:
        empty = 0
        for source in sources:
            try:
                self.take(source, "sales")
            except EmptyFileError as error:
                empty += 1
                if empty == len(sources):
                    raise
                log.warning("%s Passed over.", error)
        if self.since:
            self.database.apply(sales.refresh_trading_days, since=self.since)
            self._find_sell_outs(self.since)

    def _find_sell_outs(self, since: date) -> None:
        inferred = self.database.apply(
            sellouts.refresh_sell_outs, since=since, touched=self.touched
        )
        if not self.options.infer_sellouts:
            self.result.could_infer = self.could_infer
        elif self.timed:
            self.result.inferred = inferred
        elif not History(self.database.sql).knows_sell_outs():
            log.warning(
                "--infer-sellouts needs till lines with a time of day, and these sales have none."
            )

    def finish(self) -> Loaded:
        database, result = self.database, self.result
        if result.files:
            database.apply(reference.date_stock_on_hand)
            for table in INPUT_FILES:
                if unmatched := reference.unmatched(database.sql, table):
                    what = "products" if table == "products" else f"names in the {table}"
                    log.warning("These %s match no sales: %s.", what, some_of(unmatched))
        # Within one file, its reader has already said so.
        several = result.rows and sales.count_files(database.sql) > 1
        if several and (twins := sales.case_twins(database.sql)):
            names = [" and ".join(skus) for skus in twins]
            log.warning("These skus differ only by case, and stay apart: %s.", some_of(names))
        database.apply(
            runs.count_load,
            run_id=self.run_id,
            files=len(result.files),
            rows=result.rows,
            rejected=sum(file.rejected for file in result.files),
            changed=result.changed + result.removed,
        )
        return result


def find_sales(settings: Settings) -> list[Path]:
    """The sales files, without the other inputs and the orders that merely share their folder."""
    named = {Path(pattern).resolve() for pattern in settings.sales}
    skip = {path.resolve() for path in (*settings.files.values(), settings.out) if path} - named
    out_dir = settings.out_dir and settings.out_dir.resolve()
    return [
        path
        for path in expand(settings.sales)
        if path not in skip and not (path.parent == out_dir and path.match("orders-????-??-??.*"))
    ]


def load(
    database: Database,
    run_id: int,
    options: ReadOptions,
    sales_sources: Sequence[Source],
    others: Mapping[str, Source],
) -> Loaded:
    """`others` are the other input files, by the name of their setting."""
    period = options.period or shelf.stored_period(database.sql)
    step = _Load(database, run_id, replace(options, period=period))
    with database.transaction():
        step.take_sales(sales_sources)
        settle_period(database, options.period)
        for kind, source in others.items():
            step.take(source, kind)
        return step.finish()
