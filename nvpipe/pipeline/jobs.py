"""The four jobs, each as its steps in order. Prefect runs the same jobs, with steps as tasks.

A job waits for the database for as long as it takes. What somebody waits for at a prompt or on a
page is in `operations`.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial

from nvpipe.errors import InputError, TransientError
from nvpipe.ordering.backtest.replay import Replay
from nvpipe.pipeline import intake, publishing
from nvpipe.pipeline.engine import Engine
from nvpipe.pipeline.runs import Run, recorded_run, start_run
from nvpipe.pipeline.schedule import clock
from nvpipe.pipeline.steps import notifying, outputs, recommending, reviewing, stock
from nvpipe.pipeline.steps.order_days import RunRequest
from nvpipe.report.summary import Summary
from nvpipe.settings import Settings
from nvpipe.store import runs, shelf
from nvpipe.store.database import rehearsing, writing

__all__ = ["Engine", "backtest", "load", "recommend", "run", "start_run"]

log = logging.getLogger(__name__)


@contextmanager
def _job(
    command: str, settings: Settings, engine: Engine, *, create: bool = False, dry_run: bool = False
) -> Iterator[Run]:
    """Hold the database, or a copy of it in a dry run, for one recorded run."""
    with (
        (rehearsing if dry_run else writing)(settings.db, create=create) as database,
        recorded_run(database, command, settings, engine, dry_run=dry_run) as job,
    ):
        yield job


def _order(job: Run, day: date | None, today: date | None) -> None:
    """Make the orders, store them and write their files."""
    settings, engine = job.settings, job.engine
    stock.settle_period(job.database, settings.period)
    if not job.summary.loaded:
        intake.load_sheet_edits(job)
    next_run, lead_days = partial(engine.next_run, settings), settings.lead_days if today else 0
    request = RunRequest(day, today, next_run, clock.date_now(settings), lead_days)
    day, orders = engine.run_step(
        "recommend-orders",
        lambda: recommending.recommend(
            job.database, job.run_id, settings.ordering, request, workers=engine.workers(settings)
        ),
    )
    publishing.publish_orders(job, day, orders)


def _has_sources(settings: Settings) -> bool:
    return bool(settings.sales or settings.files)


def load(
    settings: Settings, engine: Engine, again: bool = False, *, dry_run: bool = False
) -> Summary:
    """Load the files that the settings name. With `again`, unchanged files are read too."""
    if not _has_sources(settings):
        raise InputError(
            "Name the sales files to load, or give --products or --calendar. `nvpipe init` writes "
            "a settings file that can name them once and for all."
        )
    with _job("load", settings, engine, create=True, dry_run=dry_run) as job:
        intake.load_files(job, again=again)
        stock.refresh_shelf(job.database, settings.ordering)
    return job.summary


def recommend(settings: Settings, engine: Engine, day: date | None = None) -> Summary:
    """Order from what is stored. `day` is the order day, by default the one after the sales."""
    outputs.check(settings)
    with _job("recommend", settings, engine) as job:
        _order(job, day, None)
    return job.summary


def run(
    settings: Settings,
    engine: Engine,
    day: date | None = None,
    today: date | None = None,
    *,
    dry_run: bool = False,
) -> Summary:
    """Load, then order.

    `today` is the date of a scheduled run. Such a run expects sales up to the day before, orders
    even if its files cannot be loaded, and sends a message when it ends.
    """
    loads = _has_sources(settings)
    with notifying.message_afterwards(settings, wanted=today is not None and not dry_run) as record:
        outputs.check(settings)
        with _job("run", settings, engine, create=loads, dry_run=dry_run) as job:
            record.summary = job.summary
            job.summary.will_notify = bool(today and settings.notify)
            try:
                if loads:
                    intake.load_files(job, is_scheduled=today is not None)
            except (InputError, TransientError) as error:
                if today is None:
                    raise
                # Nobody is there to mend the file, and older sales beat no orders.
                log.warning("Nothing was loaded, so the orders rest on earlier sales. %s", error)
                job.summary.failures.append(error)
            _order(job, day, today)
            if today and job.summary.will_notify:
                job.summary.looking_back = reviewing.for_message(job.database.sql, settings, today)
    return job.summary


def backtest(settings: Settings, engine: Engine, replay: Replay) -> Summary:
    """Replay past days, and store the orders and their scores."""
    outputs.check(settings)
    if settings.out and outputs.is_overrides(settings.out, settings):
        raise InputError(f"{settings.out} holds the overrides. Write to another file.")
    with _job("backtest", settings, engine) as job:
        database = job.database
        stock.settle_period(database, settings.period)
        job.summary.period_days = shelf.period_days(database.sql)
        job.summary.scores = engine.run_step(
            "replay-orders",
            lambda: recommending.backtest(
                database, job.run_id, settings.ordering, replay, workers=engine.workers(settings)
            ),
        )
        if settings.out:
            orders = runs.backtest_orders(database.sql, job.run_id)
            publishing.write_order_file(job, settings.out, orders)
    return job.summary
