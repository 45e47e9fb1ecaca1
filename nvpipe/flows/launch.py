"""Starting a job, under Prefect or without it."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Literal

from nvpipe.errors import InputError
from nvpipe.flows.environment import prepare
from nvpipe.flows.settings import Settings
from nvpipe.inputs.paths import expand

if TYPE_CHECKING:
    from nvpipe.report.summary import Summary

JobName = Literal["load", "recommend", "run", "backtest"]


def launch(name: JobName, settings: Settings, *, prefect: bool, **arguments: Any) -> "Summary":
    if not prefect:
        return _directly(name, settings, arguments)
    prepare(quiet=True)
    with _importing():
        from nvpipe.flows import server

    # Nobody is watching a server of our own, so a slip need not wait for one to start.
    if not server.configured_url() and _must_fail(name, settings):
        return _directly(name, settings, arguments)
    return _as_flow(name, settings, arguments)


def _directly(name: JobName, settings: Settings, arguments: dict[str, Any]) -> "Summary":
    from nvpipe.flows import jobs

    job: Callable[..., Summary] = getattr(jobs, name)
    return job(settings, jobs.Engine(), **arguments)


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
            return flow(settings, **arguments)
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


def _must_fail(name: JobName, settings: Settings) -> bool:
    """Whether a glance shows that the job will be refused. The job itself then says why."""
    from nvpipe.report.sheets import check_ending

    loads = name in ("load", "run")
    tables = [path for path in (settings.products, settings.calendar) if path and loads]
    sales = settings.sales if loads else []
    try:
        expand(sales)
        if settings.out and name != "load":
            check_ending(settings.out)
    except InputError:
        return True
    if not all(path.exists() for path in tables):
        return True
    if name == "load":
        return not (sales or tables)
    return not settings.db.exists() and not (
        sales and (settings.has_economics or settings.products)
    )
