"""A shop's Prefect deployments, and the runs of them that were missed."""

from nvpipe.flows.environment import prepare

prepare()

import hashlib
import re
import socket
from datetime import UTC, datetime
from typing import Any, cast
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.states import Cancelled, Scheduled
from prefect.types.entrypoint import EntrypointType

from nvpipe._version import __version__
from nvpipe.errors import InputError
from nvpipe.flows import clock, schedule
from nvpipe.flows.settings import Settings


def shop_name(settings: Settings) -> str:
    """The same for one database on one machine, and different for any other."""
    db = settings.db.resolve()
    folder = db.parent.parent if db.parent.name == "data" else db.parent
    digest = hashlib.sha256(repr((socket.gethostname(), str(db))).encode()).hexdigest()
    return "-".join([*re.findall(r"\w+", folder.name), digest[:8]])


def describe(
    flow: Flow[..., Any],
    settings: Settings,
    *,
    name: str | None = None,
    scheduled: bool = False,
    pool: str | None = None,
) -> RunnerDeployment:
    """The flow is named by its module, so whatever runs it needs nvpipe and no checkout."""
    cron = Cron(settings.cron, timezone=clock.zone_name(settings)) if scheduled else None
    fixed = settings.absolute().model_copy(update={"timezone": clock.zone_name(settings)})
    return RunnerDeployment.from_flow(
        flow,
        name=name or shop_name(settings),
        schedule=cron,
        parameters={"settings": fixed.model_dump(mode="json", exclude_defaults=True)},
        version=__version__,
        work_pool_name=pool,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _runs(deployment_id: UUID, states: list[str], **times: dict[str, datetime]) -> list[FlowRun]:
    wanted = {"deployment_id": {"any_": [deployment_id]}, "state": {"type": {"any_": states}}}
    with get_client(sync_client=True) as client:
        return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted | times))


def cancel_overdue(deployment_id: UUID, parameters: dict[str, Any] | None = None) -> list[datetime]:
    """Cancel the runs that are still waiting, or those with these parameters. Gives their times."""
    overdue = _runs(
        deployment_id, ["SCHEDULED"], expected_start_time={"before_": datetime.now(UTC)}
    )
    times: list[datetime] = []
    with get_client(sync_client=True) as client:
        for run in overdue:
            if run.expected_start_time and parameters in (None, run.parameters):
                state: Any = Cancelled(message="One run stands in for all that were missed.")
                client.set_flow_run_state(run.id, state, force=True)
                times.append(run.expected_start_time)
    return times


def catch_up(deployment_id: UUID, settings: Settings) -> datetime | None:
    """Leave one run, with today's settings, if the last tick was missed. Gives that tick."""
    with get_client(sync_client=True) as client:
        client.resume_deployment(deployment_id)
        # The server would get round to it within a minute, and lose any tick before that.
        client.request("POST", "/deployments/{id}/schedule", path_params={"id": deployment_id})
        cancel_overdue(deployment_id)
        created = client.read_deployment(deployment_id).created
        tick = schedule.last_tick(settings, created, datetime.now(UTC)) if created else None
        if tick is None:
            return None
        if _runs(deployment_id, ["COMPLETED", "FAILED"], start_time={"after_": tick}):
            return None
        client.create_flow_run_from_deployment(deployment_id, state=Scheduled(scheduled_time=tick))
    return tick


def deploy(settings: Settings, pool: str, name: str | None = None) -> list[str]:
    """Deploy every flow to an existing work pool, the daily one with its schedule."""
    from nvpipe.flows import prefect_flows, server

    schedule.next_tick(settings)
    if not settings.sales:
        raise InputError("The settings name no sales. `nvpipe init` writes a file that does.")
    if not server.configured_url():
        raise InputError("A work pool needs a Prefect server. Set PREFECT_API_URL to its address.")
    daily = prefect_flows.scheduled_run
    flows: list[Flow[..., Any]] = [
        daily,
        prefect_flows.load,
        prefect_flows.recommend,
        prefect_flows.backtest,
    ]
    names = []
    with server.configured(), get_client(sync_client=True) as client:
        try:
            client.read_work_pool(pool)
        except ObjectNotFound:
            raise InputError(
                f"There is no work pool {pool!r}. `prefect work-pool ls` lists them."
            ) from None
        for flow in flows:
            # A replay must never overwrite the real order sheet.
            own = settings.model_copy(update={"out": None}) if flow is flows[-1] else settings
            deployment = describe(flow, own, name=name, scheduled=flow is daily, pool=pool)
            # `serve` leaves its deployment paused, and an update keeps that.
            client.resume_deployment(cast(UUID, deployment.apply()))
            names.append(deployment.full_name)
    return names
