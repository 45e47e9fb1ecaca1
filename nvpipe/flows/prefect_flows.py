"""The jobs as Prefect flows: named tasks, retries for passing faults, a summary artifact."""

from nvpipe.flows.environment import prepare

prepare()

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, TypeVar

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from nvpipe.errors import TransientError
from nvpipe.flows import jobs
from nvpipe.flows.cluster import CONNECT_SECONDS
from nvpipe.flows.settings import Settings
from nvpipe.ordering.backtest import Replay
from nvpipe.report.summary import Summary

Result = TypeVar("Result")

RETRY_DELAYS = [2.0, 10.0, 30.0]


def _may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    """Bad input is as bad the second time."""
    return isinstance(state.result(raise_on_failure=False), TransientError)


def as_task(name: str, step: Callable[[], Result], /) -> Result:
    # Prefect searches and may store what a task returns, so the result goes round it.
    results: list[Result] = []

    @task(
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=RETRY_DELAYS,
        retry_condition_fn=_may_pass,
    )
    def attempt() -> None:
        results.append(step())

    attempt()
    return results[-1]


@contextmanager
def _dask_client(address: str) -> Iterator[Any]:
    """Blocks go out as plain functions, so workers need not reach the Prefect server."""
    from prefect_dask import DaskTaskRunner

    options = {"timeout": CONNECT_SECONDS, "set_as_default": False}
    with DaskTaskRunner(address=address, client_kwargs=options) as runner:
        yield runner.client


class _ToRunLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._run_log = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._run_log.log(record.levelno, "%s", record.getMessage())


@contextmanager
def _engine() -> Iterator[jobs.Engine]:
    handler = _ToRunLog()
    logging.getLogger("nvpipe").addHandler(handler)
    try:
        yield jobs.Engine(steps=as_task, connect=_dask_client)
    finally:
        logging.getLogger("nvpipe").removeHandler(handler)


def _published(name: str, summary: Summary) -> Summary:
    # An indented block is literal in Markdown, whatever a sku contains.
    text = "\n".join(f"    {line}" for line in summary.lines())
    create_markdown_artifact(
        text, key=f"nvpipe-{name}-summary", description=f"Run {summary.run_id}"
    )
    return summary


@flow(name="nvpipe-load", persist_result=False)
def load(settings: Settings) -> Summary:
    """Load sales, products and the calendar."""
    with _engine() as engine:
        return _published("load", jobs.load(settings, engine))


@flow(name="nvpipe-recommend", persist_result=False)
def recommend(settings: Settings, day: date | None = None) -> Summary:
    """Order from what is stored."""
    with _engine() as engine:
        return _published("recommend", jobs.recommend(settings, engine, day))


@flow(name="nvpipe-daily", persist_result=False)
def run(settings: Settings, day: date | None = None, today: date | None = None) -> Summary:
    """Load, then order."""
    with _engine() as engine:
        return _published("daily", jobs.run(settings, engine, day, today))


@flow(name="nvpipe-backtest", persist_result=False)
def backtest(settings: Settings, replay: Replay) -> Summary:
    """Replay one-day-ahead orders and score them."""
    with _engine() as engine:
        return _published("backtest", jobs.backtest(settings, engine, replay))
