"""The process of a command's own Prefect server. Kept light, so that it can be started first."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

# A little more than the server allows itself.
STOP_SECONDS = 8


class Spawned(NamedTuple):
    process: "subprocess.Popen[str]"
    log: IO[bytes]


@contextmanager
def spawned(port: int = 0, scheduling_with: dict[str, str] | None = None) -> Iterator[Spawned]:
    """A server that schedules gets its environment now. One that records waits to be sent it."""
    script = Path(__file__).with_name("server_process.py")
    mode = "scheduling" if scheduling_with else "recording"
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-P", script, str(port), mode],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=scheduling_with,
            # Out of reach of Ctrl-C, so that it is still there to record the interruption.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            yield Spawned(process, log)
        finally:
            try:
                with suppress(subprocess.TimeoutExpired):
                    process.communicate(timeout=STOP_SECONDS)
            finally:
                process.kill()
                process.wait()
