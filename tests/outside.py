"""Fixtures for what runs outside the test's process: commands, analysts and a server."""

import itertools
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import timedelta

import httpx
import pytest

from nvpipe.flows import server_process
from tests.processes import PATIENCE, Started

ANALYST = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read-only")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""


def _environment(home):
    ours = ("PREFECT_API", "PREFECT_HOME", "PREFECT_PROFILE", "PREFECT_LOGGING", "NVPIPE_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {"PREFECT_HOME": str(home)}


@pytest.fixture
def start(shop, tmp_path_factory):
    """Starts processes in the shop's folder, and ends whatever is left of them."""
    logs, numbers, started = tmp_path_factory.mktemp("logs"), itertools.count(), []

    def begin(*command, cwd=shop.folder, **variables):
        environment = _environment(shop.folder / "prefect") | variables
        started.append(Started(command, logs / str(next(numbers)), cwd=cwd, env=environment))
        return started[-1]

    yield begin
    for each in started:
        each.kill()


@pytest.fixture
def sales(shop):
    """Writes a file of two products' sales on the given days, counted from `origin`."""

    def write(name, days, origin=None):
        rows = [
            (origin + timedelta(day) if origin else day, sku, min(base + day * 5 % 7, 14), 14)
            for day in days
            for sku, base in (("rye", 10), ("bun", 4))
        ]
        return shop.write(name, "date,sku,units,stock", rows)

    return write


@pytest.fixture
def analyst():
    """Holds a database open in another process, and gives a function that runs SQL there."""

    @contextmanager
    def holding(path, mode):
        command = [sys.executable, "-c", ANALYST, str(path), mode]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as process:

            def ask(sql):
                print(sql, file=process.stdin, flush=True)
                return process.stdout.readline().strip()

            ask.pid = process.pid
            assert ask("select 1") == "[(1,)]"
            yield ask

    return holding


class Api:
    """A running Prefect server, asked over HTTP."""

    def __init__(self, url, database):
        self.url, self.database = url, database

    def post(self, path, **body):
        # 503 is how the server asks for a retry, as when its SQLite file is busy.
        for _ in range(20):
            answer = httpx.post(f"{self.url}/{path}", json=body, timeout=PATIENCE, trust_env=False)
            if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                break
            time.sleep(0.5)
        return answer.raise_for_status().json()

    def flow_runs(self, folder):
        """Those of the shop in a folder, oldest first."""
        runs = self.post("flow_runs/filter", sort="EXPECTED_START_TIME_ASC")
        return [run for run in runs if re.search(rf"{folder.name}\b", str(run["parameters"]))]

    def of_run(self, kind, run):
        wanted = {"any_": [run["id"]]}
        # The logs take no filter on flow runs, and would ignore one.
        if kind == "logs":
            return self.post("logs/filter", logs={"flow_run_id": wanted})
        return self.post(f"{kind}/filter", flow_runs={"id": wanted})


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """One Prefect server for all the tests that need no server of their own."""
    home = tmp_path_factory.mktemp("prefect")
    # So that Prefect migrates it in its own way, which a test compares with nvpipe's.
    (home / "prefect.db").touch()
    command = [sys.executable, "-P", server_process.__file__, "0", "scheduling"]
    environment = _environment(home) | {
        "PREFECT_UI_ENABLED": "false",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, env=environment, **pipes) as process:
        port = process.stdout.readline().strip()
        assert process.stdout.readline() == "ready\n"
        yield Api(f"http://127.0.0.1:{port}/api", home / "prefect.db")
