"""Each command's steps in order. Prefect runs the same jobs, with every step as a task."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Protocol, TypeVar

import polars as pl

from nvpipe._version import __version__
from nvpipe.errors import InputError, TransientError
from nvpipe.flows import loading, recommending
from nvpipe.flows.cluster import Connect, OnDask, plain_client
from nvpipe.flows.settings import Settings
from nvpipe.flows.workers import Workers, on_threads
from nvpipe.ordering.backtest import Replay
from nvpipe.report.sheets import check_ending, write_orders
from nvpipe.report.summary import Loaded, Summary
from nvpipe.store import results, runs
from nvpipe.store.database import Database, writing

log = logging.getLogger(__name__)

Result = TypeVar("Result")


class Steps(Protocol):
    def __call__(self, name: str, step: Callable[[], Result], /) -> Result:
        """Run one named step."""


def directly(name: str, step: Callable[[], Result], /) -> Result:
    return step()


@dataclass(frozen=True)
class Engine:
    """What runs the steps, and how a Dask cluster is reached."""

    steps: Steps = directly
    connect: Connect = plain_client

    def workers(self, settings: Settings) -> Workers:
        return OnDask(settings.dask, self.connect) if settings.dask else on_threads


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def start_run(database: Database, command: str, settings: str) -> int:
    return database.apply(
        runs.start_run, command=command, at=_now(), settings=settings, version=__version__
    )


@contextmanager
def _recorded(
    command: str, settings: Settings, *, create: bool
) -> Iterator[tuple[Database, Summary]]:
    """Holds the database for one run, and records how the run ended."""
    with writing(settings.db, create=create) as database:
        run_id = start_run(database, command, settings.model_dump_json())

        def finish(status: str, error: str | None = None) -> None:
            database.apply(runs.finish_run, run_id=run_id, at=_now(), status=status, error=error)

        try:
            yield database, Summary(run_id, settings.db, deferred=database.deferred)
        except BaseException as error:
            # With a full disk this fails too; the next run then marks this one interrupted.
            with suppress(Exception):
                status = "failed" if isinstance(error, Exception) else "interrupted"
                finish(status, str(error) or type(error).__name__)
            raise
        finish("succeeded")


def _load(database: Database, run_id: int, settings: Settings) -> Loaded:
    others = [settings.products, settings.calendar, settings.out]
    paths = loading.find_sales(settings.sales, others)
    if settings.out_dir:
        paths = [path for path in paths if not _is_order_file(path, settings.out_dir)]
    return loading.load(
        database,
        run_id,
        settings.reading,
        sales_sources=paths,
        products=settings.products,
        calendar=settings.calendar,
    )


def _is_order_file(path: Path, out_dir: Path) -> bool:
    return path.parent == out_dir.resolve() and path.match("orders-????-??-??.*")


def _check_outputs(settings: Settings) -> None:
    """Before any work, so that a slip costs neither time nor a file."""
    if settings.out:
        check_ending(settings.out)
    inputs = [settings.db, settings.products, settings.calendar, *map(Path, settings.sales)]
    for output in filter(None, (settings.out, settings.report)):
        if output.resolve() in {path.resolve() for path in inputs if path}:
            raise InputError(f"{output} is an input of this run. Write to another file.")


def _spare_loaded_files(database: Database, settings: Settings) -> None:
    for output in filter(None, (settings.out, settings.report)):
        if output.exists() and output.resolve() in results.source_files(database.sql):
            raise InputError(f"{output} was loaded into this database. Write to another file.")


def _write_files(orders: pl.DataFrame, paths: list[Path | None]) -> list[Path]:
    for path in filter(None, paths):
        write_orders(orders, path)
    return list(filter(None, paths))


def _recommend(
    database: Database,
    summary: Summary,
    settings: Settings,
    engine: Engine,
    day: date | None,
    today: date | None,
) -> None:
    _spare_loaded_files(database, settings)
    summary.orders = orders = engine.steps(
        "recommend-orders",
        lambda: recommending.recommend(
            database,
            summary.run_id,
            settings.ordering,
            day=day,
            today=today,
            workers=engine.workers(settings),
        ),
    )
    paths = [settings.out, settings.order_file(orders["date"][0])]
    if any(paths):
        summary.files += engine.steps("write-order-files", lambda: _write_files(orders, paths))
    if page := settings.report:
        engine.steps("write-report", lambda: _write_report(database, page))
        summary.files.append(page)


def _write_report(database: Database, page: Path) -> None:
    # Its plotting and templates are slow to import, and most runs want neither.
    from nvpipe.flows.reporting import write_report

    write_report(database.sql, page)


def _has_sources(settings: Settings) -> bool:
    return bool(settings.sales or settings.products or settings.calendar)


def load(settings: Settings, engine: Engine) -> Summary:
    if not _has_sources(settings):
        raise InputError(
            "Name the sales files to load, or give --products or --calendar. `nvpipe init` writes "
            "a settings file that can name them once and for all."
        )
    with _recorded("load", settings, create=True) as (database, summary):
        summary.loaded = engine.steps(
            "load-files", lambda: _load(database, summary.run_id, settings)
        )
    return summary


def recommend(settings: Settings, engine: Engine, day: date | None = None) -> Summary:
    _check_outputs(settings)
    with _recorded("recommend", settings, create=False) as (database, summary):
        _recommend(database, summary, settings, engine, day, None)
    return summary


def run(
    settings: Settings, engine: Engine, day: date | None = None, today: date | None = None
) -> Summary:
    """`today` is the date of a scheduled run: sales are due up to the day before it."""
    _check_outputs(settings)
    with _recorded("run", settings, create=_has_sources(settings)) as (database, summary):
        refusal = None
        try:
            if _has_sources(settings):
                summary.loaded = engine.steps(
                    "load-files", lambda: _load(database, summary.run_id, settings)
                )
        except (InputError, TransientError) as error:
            if today is None:
                raise
            # Nobody is there to mend the file, and older sales beat no orders.
            log.warning("Nothing was loaded, so the orders rest on earlier sales. %s", error)
            refusal = error
        _recommend(database, summary, settings, engine, day, today)
        if refusal:
            raise refusal
    return summary


def backtest(settings: Settings, engine: Engine, replay: Replay) -> Summary:
    _check_outputs(settings)
    with _recorded("backtest", settings, create=False) as (database, summary):
        _spare_loaded_files(database, settings)
        summary.scores = engine.steps(
            "replay-orders",
            lambda: recommending.backtest(
                database,
                summary.run_id,
                settings.ordering,
                replay,
                workers=engine.workers(settings),
            ),
        )
        if settings.out:
            summary.files += engine.steps(
                "write-order-files",
                lambda: _write_files(
                    runs.backtest_orders(database.sql, summary.run_id), [settings.out]
                ),
            )
    return summary
