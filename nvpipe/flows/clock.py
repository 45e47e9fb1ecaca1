"""The shop's clock: its time zone, its cron schedule, and the day a scheduled run orders for."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from nvpipe.errors import InputError
from nvpipe.flows.settings import Settings


def zone_name(settings: Settings) -> str:
    """The shop's time zone, or else this machine's."""
    if settings.timezone:
        return settings.timezone
    import tzlocal

    try:
        return ZoneInfo(tzlocal.get_localzone_name() or "UTC").key
    except (LookupError, ValueError):
        raise InputError(
            "This machine's time zone has no name. Set timezone, such as Europe/Berlin."
        ) from None


def local(settings: Settings, moment: datetime | None = None) -> datetime:
    """A moment, by default now, on the shop's clock."""
    return (moment or datetime.now(UTC)).astimezone(ZoneInfo(zone_name(settings)))


def _first_tick(settings: Settings, start: datetime, *, reverse: bool) -> datetime:
    fields = settings.cron.split()
    # Prefect reads a sixth field as seconds, which cronsim wants first.
    expression = " ".join(fields[5:] + fields[:5])
    try:
        return next(CronSim(expression, local(settings, start), reverse=reverse))
    except (CronSimError, StopIteration) as error:
        raise InputError(
            f"The cron schedule {settings.cron!r} cannot be used "
            f"({str(error).lower() or 'it never fires'}). Give minute, hour, day, month and "
            'weekday, in quotes: "0 5 * * *" is every day at 05:00.'
        ) from None


def next_tick(settings: Settings, now: datetime) -> datetime:
    return _first_tick(settings, now, reverse=False)


def last_tick(settings: Settings, now: datetime) -> datetime:
    return _first_tick(settings, now, reverse=True)


@dataclass(frozen=True)
class Due:
    today: date
    """Sales are expected up to the day before this one."""
    day: date
    """The day to order for."""


def due(settings: Settings, scheduled: datetime | None = None, now: datetime | None = None) -> Due:
    """The scheduled date plus `lead_days`. A run so late that this day is over counts from now."""
    lead = timedelta(days=settings.lead_days)
    current = local(settings, now).date()
    today = local(settings, scheduled).date() if scheduled else current
    if today + lead < current:
        today = current
    return Due(today, today + lead)


def is_overtaken(settings: Settings, scheduled: datetime, now: datetime | None = None) -> bool:
    """Whether a run left over from an earlier day would replace files written since then."""
    dates = due(settings, scheduled, now)
    if dates.today >= local(settings, now).date():
        return False
    files = [settings.out, settings.report, settings.order_file(dates.day)]
    return any(
        path and path.exists() and path.stat().st_mtime > scheduled.timestamp() for path in files
    )
