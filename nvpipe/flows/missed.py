"""The scheduled runs that were missed, for which one run stands in."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.states import Cancelled, Scheduled

from nvpipe.flows import schedule
from nvpipe.settings import Settings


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
