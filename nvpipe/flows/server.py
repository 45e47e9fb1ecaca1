"""The Prefect server of a command: the one the user has configured, or else one of its own."""

import json
import os
import re
import secrets
import subprocess
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import httpx
from filelock import FileLock
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from nvpipe.errors import InputError, NvpipeError
from nvpipe.flows.spawning import STOP_SECONDS, Spawned, spawned

HOST = "127.0.0.1"
SECRET_FILE = "nvpipe-secret"
ANSWER_SECONDS = 15
# Time for a first start on a busy machine, after waiting for another's.
START_SECONDS = 300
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


def _greet() -> None:
    from prefect.client.orchestration import get_client

    with get_client({"timeout": ANSWER_SECONDS}, sync_client=True) as client:
        client.hello().json()
        client.raise_for_api_version_mismatch()


@contextmanager
def configured() -> Iterator[None]:
    """Check the configured server. If it is this user's `nvpipe serve`, log in to it."""
    with ExitStack() as stack:
        try:
            try:
                _greet()
            except httpx.HTTPStatusError as error:
                local = error.request.url.host in (HOST, "localhost")
                if not (local and error.response.status_code == httpx.codes.UNAUTHORIZED):
                    raise
                stack.enter_context(temporary_settings({PREFECT_API_AUTH_STRING: _secret()[0]}))
                _greet()
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, RuntimeError) as error:
            raise unreachable(error) from error
        yield


def _secret() -> tuple[str, str]:
    """The login of this user's servers, and where to find it."""
    settings = get_current_settings()
    if (chosen := settings.server.api.auth_string) and chosen.get_secret_value():
        return chosen.get_secret_value(), "the value of PREFECT_SERVER_API_AUTH_STRING"
    path = settings.home / SECRET_FILE
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        # Windows has no such modes, and keeps a user's home folder private.
        exposed = path.exists() and os.name == "posix" and path.stat().st_mode & 0o077
        if exposed or not (path.exists() and re.fullmatch(rb"\w+:[!-~]+\s*", path.read_bytes())):
            path.unlink(missing_ok=True)
            path.touch(mode=0o600, exist_ok=False)
            path.write_text(f"nvpipe:{secrets.token_urlsafe()}\n")
        return path.read_text().strip(), f"the line in {path}"


class OwnServer:
    """A server that is starting, so that the caller can do its imports meanwhile."""

    def __init__(self, child: Spawned, port: int, login: str) -> None:
        self.login = login
        self._process, self._log = child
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
        deadline = threading.Timer(START_SECONDS, self._process.kill)
        deadline.start()
        try:
            ready = self._next_line() == "ready"
        finally:
            deadline.cancel()
        if not ready:
            raise ServerError(
                f"The Prefect server did not start: {self._last_words()}. Check PREFECT_HOME "
                f"({get_current_settings().home}). {WITHOUT_PREFECT}"
            )

    def check_alive(self) -> None:
        if self._process.poll() is not None:
            raise ServerError(f"The Prefect server has stopped: {self._last_words()}.")


def _server_environment(secret: str, *, scheduling: bool) -> dict[str, str]:
    if scheduling:
        defaults = {
            "PREFECT_UI_API_URL": "/api",
            # Else the UI is unpacked into site-packages, which a service may not write to.
            "PREFECT_UI_STATIC_DIRECTORY": str(get_current_settings().home / "nvpipe-ui"),
        }
    else:
        defaults = {
            "PREFECT_UI_ENABLED": "false",
            "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
            "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
        }
    # Other users of the machine, and any page in a browser, can reach a port on loopback.
    guards = {
        "PREFECT_SERVER_API_AUTH_STRING": secret,
        "PREFECT_SERVER_API_CSRF_PROTECTION_ENABLED": "true",
    }
    return defaults | dict(os.environ) | guards


def _bypass_proxy() -> None:
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if listed != "*":
        os.environ["no_proxy"] = f"{listed},{HOST}" if listed else HOST


def _send_last_records() -> None:
    # Prefect has no public call for this. Without it, only its own records lack their last lines.
    with suppress(ImportError, AttributeError, TypeError):
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        APILogWorker.drain_all(timeout=STOP_SECONDS)
        EventsWorker.drain_all(timeout=STOP_SECONDS)


@contextmanager
def own_server(
    port: int = 0, *, scheduling: bool = False, early: Spawned | None = None
) -> Iterator[OwnServer]:
    """Port 0 is any free one. Only with `scheduling` does it fire schedules and have a UI.

    `early` is a process for one that only records, if the caller has already started it.
    """
    _bypass_proxy()
    try:
        secret, login = _secret()
    except OSError as error:
        raise ServerError(f"Cannot use PREFECT_HOME: {error}. {WITHOUT_PREFECT}") from error
    environment = _server_environment(secret, scheduling=scheduling)
    with ExitStack() as stack:
        child = early or stack.enter_context(spawned(port, environment if scheduling else None))
        if not scheduling:
            with suppress(OSError):  # If it has died, its log says why.
                print(json.dumps(environment), file=child.process.stdin, flush=True)
        server = OwnServer(child, port, login)
        client: dict[Any, str] = {
            PREFECT_API_URL: f"{server.address}/api",
            PREFECT_API_AUTH_STRING: secret,
        }
        stack.enter_context(temporary_settings(client))
        stack.callback(_send_last_records)
        yield server
