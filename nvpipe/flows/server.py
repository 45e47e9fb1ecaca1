"""The Prefect server of a command: the one the user has configured, or else one of its own."""

from nvpipe.flows.environment import prepare

prepare()

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from nvpipe.errors import InputError, NvpipeError

HOST = "127.0.0.1"
ANSWER_SECONDS = 15
# A little more than the server allows itself.
STOP_SECONDS = 8
WITHOUT_PREFECT = "`nvpipe run --no-prefect` makes the same orders without a server."


class ServerError(NvpipeError):
    """The Prefect server cannot be started or reached."""


def configured_url() -> str | None:
    return get_current_settings().api.url


def unreachable(error: BaseException) -> ServerError:
    url = re.sub(r"//[^/]*@", "//", configured_url() or "")
    reason = str(error).partition("\n")[0] or type(error).__name__
    return ServerError(
        f"Cannot use the Prefect server at {url} ({reason}). Start it, or correct or unset "
        f"PREFECT_API_URL. {WITHOUT_PREFECT}"
    )


def check_configured() -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client({"timeout": ANSWER_SECONDS}, sync_client=True) as client:
            client.hello().json()
            client.raise_for_api_version_mismatch()
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, RuntimeError) as error:
        raise unreachable(error) from error


class OwnServer:
    """A server that is starting, so that the caller can do its imports meanwhile."""

    def __init__(self, process: "subprocess.Popen[str]", log: IO[bytes], port: int) -> None:
        self._process = process
        self._log = log
        if not (bound := self._next_line()):
            raise InputError(
                f"Cannot listen on port {port}: {self._last_words()}. Choose another with --port, "
                f"or, if a Prefect server is there, set PREFECT_API_URL=http://{HOST}:{port}/api."
            )
        self.address = f"http://{HOST}:{bound}"

    def _next_line(self) -> str:
        assert self._process.stdout
        return self._process.stdout.readline().strip()

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(STOP_SECONDS)
        self._log.seek(0)
        causes = re.findall(r"^[\w.]+Error: (.*)", self._log.read().decode(errors="replace"), re.M)
        if not causes:
            return f"exit status {self._process.returncode}"
        return re.sub(r"^\[\w+ \d+\] | \(while attempting.*", "", causes[-1])

    def wait_until_ready(self) -> None:
        if self._next_line() != "ready":
            raise ServerError(
                f"The Prefect server did not start: {self._last_words()}. Check PREFECT_HOME "
                f"({get_current_settings().home}). {WITHOUT_PREFECT}"
            )

    def check_alive(self) -> None:
        if self._process.poll() is not None:
            raise ServerError(f"The Prefect server has stopped: {self._last_words()}.")


def _server_environment(*, scheduling: bool) -> dict[str, str]:
    if scheduling:
        defaults = {
            "PREFECT_UI_API_URL": "/api",
            # Else the UI is unpacked into site-packages, which a service may not write to.
            "PREFECT_UI_STATIC_DIRECTORY": str(get_current_settings().home / "nvpipe-ui"),
        }
    else:
        defaults = {"PREFECT_UI_ENABLED": "false", "PREFECT_API_BLOCKS_REGISTER_ON_START": "false"}
    return defaults | dict(os.environ)


def _bypass_proxy() -> None:
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if listed != "*":
        os.environ["no_proxy"] = f"{listed},{HOST}" if listed else HOST


def _stop(process: "subprocess.Popen[str]") -> None:
    try:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=STOP_SECONDS)
    finally:
        process.kill()
        process.wait()


def _send_last_records() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=STOP_SECONDS)
    EventsWorker.drain_all(timeout=STOP_SECONDS)


@contextmanager
def own_server(port: int = 0, *, scheduling: bool = False) -> Iterator[OwnServer]:
    """Port 0 is any free one. Only with `scheduling` does it fire schedules and have a UI."""
    script = Path(__file__).with_name("server_process.py")
    _bypass_proxy()
    with ExitStack() as stack:
        log = stack.enter_context(tempfile.TemporaryFile())
        process = subprocess.Popen(
            [sys.executable, "-P", script, str(port), "scheduling" if scheduling else "recording"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=_server_environment(scheduling=scheduling),
            # Out of reach of Ctrl-C, so that it is still there to record the interruption.
            start_new_session=True,
        )
        stack.callback(_stop, process)
        server = OwnServer(process, log, port)
        stack.enter_context(temporary_settings({PREFECT_API_URL: f"{server.address}/api"}))
        stack.callback(_send_last_records)
        yield server
