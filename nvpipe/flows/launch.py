"""Starting a job, under Prefect or without it."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Literal

from nvpipe.errors import InputError
from nvpipe.flows import keep_quiet
from nvpipe.flows.schedule import next_run
from nvpipe.inputs.paths import expand
from nvpipe.pipeline import notifying, outputs
from nvpipe.pipeline.configuration import without_secrets
from nvpipe.settings import Settings

if TYPE_CHECKING:
    from nvpipe.report.summary import Summary

JobName = Literal["load", "recommend", "run", "backtest"]


def launch(name: JobName, settings: Settings, *, prefect: bool, **arguments: Any) -> "Summary":
    if not prefect:
        return _directly(name, settings, arguments)
    keep_quiet()
    with _importing():
        from nvpipe.flows import server

    # Nobody is watching a server of our own, so a slip need not wait for one to start.
    if not server.configured_url() and not _finds_its_files(name, settings):
        return _directly(name, settings, arguments)
    try:
        return _as_flow(name, settings, arguments)
    except server.ServerError as error:
        if arguments.get("today"):  # The job, which would have sent word, may never have begun.
            notifying.tell_of_failure(settings, str(error))
        raise


def _directly(name: JobName, settings: Settings, arguments: dict[str, Any]) -> "Summary":
    from nvpipe.pipeline import jobs

    job: Callable[..., Summary] = getattr(jobs, name)
    return job(settings, jobs.Engine(next_run=next_run), **arguments)


def _as_flow(name: JobName, settings: Settings, arguments: dict[str, Any]) -> "Summary":
    import httpx

    from nvpipe.flows import server

    with ExitStack() as stack:
        own = None if server.configured_url() else stack.enter_context(server.own_server())
        with _importing():
            from nvpipe.flows import prefect_flows
        if own:
            own.wait_until_ready()
        else:
            stack.enter_context(server.configured())
        flow: Callable[..., Summary] = getattr(prefect_flows, name)
        try:
            return flow(without_secrets(settings), **arguments)
        except httpx.HTTPError as error:
            if own:
                own.check_alive()
            raise server.unreachable(error) from error


@contextmanager
def _importing() -> Iterator[None]:
    """Large imports leave no garbage, and the collector would scan them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _finds_its_files(name: JobName, settings: Settings) -> bool:
    try:
        outputs.check(settings)
        if name in ("load", "run"):
            expand([*settings.sales, *outputs.inputs_of(settings).values()])
    except InputError:
        return False
    return settings.db.exists() or (name in ("load", "run") and bool(settings.sales))
