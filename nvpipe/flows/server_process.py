"""A Prefect server that cannot outlive the command that started it. `server.py` runs this file.

It prints its port, later `ready`, and stops when its standard input closes. The system closes
that pipe however the parent dies, SIGKILL included.

One that only records is started before the command knows whether it needs a server. It touches
nothing until its environment comes, as a line of JSON, and imports Prefect's libraries meanwhile.
"""

import asyncio
import gc
import importlib
import json
import os
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TextIO

# Time to store the last task records. Prefect's shutdown can hang, so it is cut off there.
STOP_SECONDS = 5

LIBRARIES = (
    *("fastapi", "uvicorn", "httpx", "pydantic_settings", "sqlalchemy.ext.asyncio"),
    *("alembic.command", "asyncpg", "aiosqlite", "docket", "jinja2", "rich.console"),
)
# What a run asks for. Each router is prepared when a request first gets as far as it.
ROUTES_USED = (
    "",
    "/admin",
    "/csrf-token",
    "/flows",
    "/flow_runs",
    "/logs",
    "/events",
    "/artifacts",
)

wanted = threading.Event()
started = threading.Event()
stopping = threading.Event()


def _follow_parent(*, scheduling: bool) -> None:
    if not scheduling and (line := sys.stdin.readline()):
        os.environ.update(json.loads(line))
    elif not scheduling:
        os._exit(0)
    wanted.set()
    os.read(sys.stdin.fileno(), 1)
    stopping.set()
    if started.is_set():
        time.sleep(STOP_SECONDS)
    os._exit(0)


def migrate(path: Path) -> None:
    """Prefect's own migrations of an SQLite file, in half the time that its async driver takes."""
    import sqlalchemy
    from alembic.runtime.environment import EnvironmentContext
    from alembic.script import ScriptDirectory
    from prefect.server.database import provide_database_interface
    from prefect.server.database.alembic_commands import alembic_config

    config = alembic_config()
    scripts = ScriptDirectory.from_config(config)
    database = provide_database_interface()
    scripts.version_locations = [str(database.orm.versions_dir)]
    url = sqlalchemy.URL.create("sqlite", database=str(path))
    with (
        sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as connection,
        EnvironmentContext(
            config, scripts, fn=lambda at, _: scripts._upgrade_revs("head", at)
        ) as run,
        warnings.catch_warnings(action="ignore"),
    ):
        connection.exec_driver_sql("pragma synchronous = off")
        connection.commit()
        run.configure(
            connection,
            target_metadata=database.Base.metadata,
            render_as_batch=True,
            transaction_per_migration=True,
        )
        run.run_migrations()
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _create_database() -> None:
    """Under another name, since Prefect cannot resume a first migration that was cut off."""
    from prefect.settings import PREFECT_API_DATABASE_CONNECTION_URL

    scheme, _, name = PREFECT_API_DATABASE_CONNECTION_URL.value().partition(":///")
    path = Path(name)
    if not scheme.startswith("sqlite") or path.suffix != ".db" or path.exists():
        return
    draft = f"{path}.new"
    for leftover in (draft, f"{draft}-journal", f"{draft}-wal", f"{path}-wal", f"{path}-shm"):
        Path(leftover).unlink(missing_ok=True)
    migrate(Path(draft))
    Path(draft).replace(path)


async def _serve(listener: socket.socket, parent: TextIO, *, scheduling: bool) -> None:
    import uvicorn
    from filelock import FileLock
    from prefect.server.api import server as api
    from prefect.settings import get_current_settings

    with suppress(AttributeError):
        routers = sorted(api.API_ROUTERS, key=lambda router: router.prefix not in ROUTES_USED)
        vars(api)["API_ROUTERS"] = tuple(routers)
    gc.freeze()
    app = api.create_app(ephemeral=not scheduling, final=scheduling)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    # Two servers that migrate one database at once both fail.
    with FileLock(get_current_settings().home / "nvpipe-start.lock"):
        # This uses internals. Where they differ, Prefect creates the database itself.
        with suppress(Exception):
            _create_database()
        gc.freeze()
        gc.enable()
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.02)
    if server.started:
        started.set()
        print("ready", file=parent, flush=True)
    while not (stopping.is_set() or serving.done()):
        await asyncio.sleep(0.1)
    server.should_exit = True
    await serving
    os._exit(0)  # Taking the interpreter apart would add a second to every run.


def main(port: int, *, scheduling: bool) -> None:
    gc.disable()  # The imports make much to scan and nothing to collect.
    parent = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    threading.Thread(target=_follow_parent, kwargs={"scheduling": scheduling}, daemon=True).start()
    for name in LIBRARIES:
        if not wanted.is_set():
            with suppress(ImportError):
                importlib.import_module(name)
    wanted.wait()
    listener = socket.create_server(("127.0.0.1", port))
    # Connections inherit this. Without it, every answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    os.environ["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    print(port, file=parent, flush=True)
    asyncio.run(_serve(listener, parent, scheduling=scheduling))


if __name__ == "__main__":
    main(int(sys.argv[1]), scheduling=sys.argv[2] == "scheduling")
