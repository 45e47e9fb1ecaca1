"""What needs Prefect: the flows, their deployments and its server.

Prefect's settings must be in place before it is first imported, so importing this sets those
that the user has not.
"""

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
os.environ.update({name: value for name, value in DEFAULTS.items() if name not in os.environ})


def keep_quiet() -> None:
    """Keep Prefect's log off the terminal, not off its UI."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
