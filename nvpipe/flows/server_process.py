"""A Prefect server that cannot outlive the command that started it. `server.py` runs this file.

It prints its port, later `ready`, and stops when its standard input closes. The system closes
that pipe however the parent dies, SIGKILL included.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

# Time to store the last task records. Prefect's shutdown can hang, so it is cut off there.
STOP_SECONDS = 5

started = threading.Event()
stopping = threading.Event()


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    stopping.set()
    if started.is_set():
        time.sleep(STOP_SECONDS)
    os._exit(0)


async def _create_database() -> None:
    """Under another name, since Prefect cannot resume a first migration that was cut off."""
    from prefect.server.database import provide_database_interface
    from prefect.server.database.configurations import AioSqliteConfiguration
    from prefect.server.database.dependencies import temporary_database_config
    from prefect.settings import PREFECT_API_DATABASE_CONNECTION_URL

    scheme, _, name = PREFECT_API_DATABASE_CONNECTION_URL.value().partition(":///")
    path = Path(name)
    if not scheme.startswith("sqlite") or path.suffix != ".db" or path.exists():
        return
    draft = f"{path}.new"
    for leftover in (draft, f"{draft}-wal", f"{draft}-shm", f"{path}-wal", f"{path}-shm"):
        Path(leftover).unlink(missing_ok=True)
    with temporary_database_config(AioSqliteConfiguration(f"{scheme}:///{draft}")):
        database = provide_database_interface()
        await database.create_db()
        async with (await database.engine()).connect() as connection:
            driver = (await connection.get_raw_connection()).driver_connection
            assert driver is not None
            await driver.execute_fetchall("pragma wal_checkpoint(truncate)")
        await (await database.engine()).dispose()
    Path(draft).replace(path)


async def _serve(listener: socket.socket, parent: TextIO, *, scheduling: bool) -> None:
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(ephemeral=not scheduling, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    gc.freeze()
    gc.enable()
    # Two servers that migrate one database at once both fail.
    with FileLock(get_current_settings().home / "nvpipe-start.lock"):
        # This uses Prefect's internals. Where they differ, Prefect creates the database itself.
        with suppress(ImportError, AttributeError, TypeError):
            await _create_database()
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
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    listener = socket.create_server(("127.0.0.1", port))
    # Connections inherit this. Without it, every answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    os.environ["PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"] = f"http://127.0.0.1:{port}"
    print(port, file=parent, flush=True)
    asyncio.run(_serve(listener, parent, scheduling=scheduling))


if __name__ == "__main__":
    main(int(sys.argv[1]), scheduling=sys.argv[2] == "scheduling")
