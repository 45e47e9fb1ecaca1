"""`nvpipe serve`: the daily run on a schedule."""

from pathlib import Path
from typing import Any

from nvpipe.cli.options import (
    DASK,
    DAYS,
    ESTIMATION,
    OUT,
    REPORT,
    SOURCES,
    WHERE,
    group,
    settings_from,
    with_options,
)

SCHEDULE = group(
    "Schedule",
    cron=(str, "TEXT", 'When to run. Default: "0 5 * * *".'),
    timezone=(str, "ZONE", "The shop's. Default: this machine's."),
    lead_days=(int, "N", "Order this many days ahead. Default: 0."),
    out_dir=(Path, "FOLDER", "Write orders-DATE.csv here."),
    out_format=(str, "ENDING", "csv (default), xlsx or parquet."),
    port=(int, "N", "For a server of its own. Default: 4200."),
)


@with_options(SCHEDULE, DAYS, OUT, REPORT, DASK, WHERE, SOURCES, ESTIMATION)
def serve(given: dict[str, Any]) -> None:
    """Load and order on a schedule, until stopped.

    \b
    Examples:
      nvpipe serve
      nvpipe serve exports/ --fractile 0.8 --out-dir orders
      nvpipe serve --cron "0 21 * * *" --lead-days 1 --timezone Europe/Berlin
    """
    from nvpipe.flows import readiness
    from nvpipe.flows.environment import prepare

    settings = settings_from(given).absolute()
    readiness.check(settings)
    prepare(quiet=True)
    from nvpipe.flows import schedule, serving

    schedule.next_tick(settings)
    with readiness.sole_schedule(settings.db):
        serving.serve(settings)
