import os
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from nvpipe.flows import clock
from nvpipe.flows.settings import Settings
from tests.operation.processes import QUICK


def march(day, hour):
    return datetime(2026, 3, day, hour, tzinfo=UTC)


@pytest.mark.parametrize(
    ("zone", "lead_days", "scheduled", "now", "today", "day"),
    [
        ("UTC", 0, march(10, 5), march(10, 5), 10, 10),
        ("Pacific/Auckland", 0, march(10, 16), march(10, 16), 11, 11),
        ("America/Los_Angeles", 1, march(10, 4), march(10, 4), 9, 10),
        # An evening run that is done next morning still orders for that morning.
        ("UTC", 1, march(10, 22), march(11, 7), 10, 11),
        ("UTC", 0, march(10, 5), march(14, 7), 14, 14),
        ("UTC", 1, march(10, 5), march(14, 7), 14, 15),
    ],
)
def test_the_day_a_run_orders_for(zone, lead_days, scheduled, now, today, day):
    due = clock.due(Settings(timezone=zone, lead_days=lead_days), scheduled, now)
    assert due == clock.Due(date(2026, 3, today), date(2026, 3, day))


def test_five_o_clock_follows_summer_time():
    settings = Settings(timezone="Europe/Berlin")
    assert clock.last_tick(settings, march(28, 12)).astimezone(UTC) == march(28, 4)
    assert clock.next_tick(settings, march(28, 12)).astimezone(UTC) == march(29, 3)


@pytest.mark.parametrize(
    ("written", "now", "overtaken"),
    [
        (march(11, 6), march(11, 7), True),
        (march(9, 22), march(11, 7), False),
        (march(10, 23), march(10, 23), False),
    ],
)
def test_old_advice_never_replaces_a_newer_file(tmp_path, written, now, overtaken):
    settings = Settings(timezone="UTC", lead_days=1, out=tmp_path / "orders.csv")
    settings.out.touch()
    os.utime(settings.out, (written.timestamp(), written.timestamp()))
    assert clock.is_overtaken(settings, march(10, 22), now) == overtaken


def test_cron_gets_the_scheduled_behaviour(shop, sales, monkeypatch):
    zone = "Etc/GMT+12" if datetime.now(UTC).hour < 11 else "Etc/GMT-14"
    today = datetime.now(ZoneInfo(zone)).date()
    monkeypatch.setenv("NVPIPE_TIMEZONE", zone)
    monkeypatch.setenv("NVPIPE_LEAD_DAYS", "1")
    latest = "select distinct date, status = 'stale' from orders"

    assert (
        "stale" in shop.do("run", sales("a.csv", range(-60, -3), today), *QUICK, "--scheduled").err
    )
    assert shop.rows(latest) == [(today + timedelta(1), True)]
    assert shop.do("run", sales("b.csv", range(-3, 0), today), *QUICK, "--scheduled").err == ""
    assert shop.rows(latest) == [(today + timedelta(1), False)]
