"""Starting a job, under Prefect or without it."""

from collections.abc import Callable
from typing import Any, Literal

from nvpipe.flows import jobs
from nvpipe.flows.environment import prepare
from nvpipe.flows.settings import Settings
from nvpipe.report.summary import Summary

JobName = Literal["load", "recommend", "run", "backtest"]


def launch(name: JobName, settings: Settings, *, prefect: bool, **arguments: Any) -> Summary:
    job: Callable[..., Summary]
    if not prefect:
        job = getattr(jobs, name)
        return job(settings, jobs.Engine(), **arguments)
    prepare(quiet=True)
    from nvpipe.flows import prefect_flows

    job = getattr(prefect_flows, name)
    return job(settings, **arguments)
