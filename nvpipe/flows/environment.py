"""Prefect's settings, which must be in place before it is first imported."""

import os

DEFAULTS = {
    # nvpipe calls no one.
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    # The default of 20 s fails on a busy machine.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
    # With the default, a good run prints CancelledError and loses task records.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1000",
}


def prepare(*, quiet: bool = False) -> None:
    """Set what the user has not. `quiet` keeps Prefect's log off the terminal, not off its UI."""
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)
    if quiet and "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
