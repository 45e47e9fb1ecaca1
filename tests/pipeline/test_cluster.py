"""A real Dask scheduler and worker processes, on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import date, timedelta

import numpy as np
import polars as pl
import psutil
import pytest
from distributed import Client

from nvpipe.ordering import blocks
from nvpipe.pipeline.execution import cluster
from nvpipe.store.block_reader import BlockReader
from tests.processes import NVPIPE, listening

OPTIONS = ("--fractile", 0.8)
ORDERS = "select * exclude (run_id) from orders"


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            "dask_scheduler", "--port", "0", "--scheduler-file", file, "--no-jupyter"
        )
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, module, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
        # Their own folder: workers must not need the shop's disk.
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_workers(self, count):
        started = [
            self._start("dask_worker", self.address, "--nthreads", "1", "--no-nanny")
            for _ in range(count)
        ]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return started


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def running(folder):
    started = Cluster(folder)
    try:
        yield started
        addresses = listening(
            psutil.Process(each.pid) for each in started.processes if each.poll() is None
        )
    finally:
        for process in started.processes:
            process.kill()
            process.wait()
    assert addresses <= {"127.0.0.1"}


@pytest.fixture
def doomed(tmp_path_factory):
    """Without workers yet, for a test that kills part of it."""
    with running(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with running(tmp_path_factory.mktemp("cluster")) as started:
        started.add_workers(1)
        yield started


@pytest.fixture
def chain(shop, monkeypatch):
    """Eight locations in eight blocks."""
    monkeypatch.setattr(blocks, "BLOCK_FULL", 5)
    rng = np.random.default_rng(0)
    keys = pl.DataFrame({"date": [date(2026, 1, 5) + timedelta(day) for day in range(60)]})
    for name, count in (("location", 8), ("sku", 5)):
        keys = keys.join(pl.DataFrame({name: [f"{name} {n}" for n in range(count)]}), how="cross")
    keys.with_columns(units=np.minimum(rng.poisson(9, len(keys)), 11), stock=11).write_parquet(
        "s.parquet"
    )
    shop.do("load", "s.parquet")
    return shop


def during_the_sixth_block(monkeypatch, action):
    read, calls = BlockReader.block, []

    def block(*arguments, **options):
        calls.append(1)
        if len(calls) == 6:
            action()
        return read(*arguments, **options)

    monkeypatch.setattr(BlockReader, "block", block)


def test_a_cluster_orders_goods_that_keep_as_this_machine_does(chain, dask):
    counts = [(55, f"location {number}", "sku 1", 60) for number in range(8)]
    chain.do("load", "--counts", chain.write("c.csv", "date,location,sku,units", counts))
    stocked = (*OPTIONS, "--shelf-life", 4, "--lead-time", 2, "--method", "empirical")
    chain.do("recommend", *stocked)
    local = chain.rows(ORDERS), chain.rows("from shelf order by all")
    ran = chain.do("recommend", *stocked, "--dask", dask.address, "--sheets", "sheets")
    assert "Wrote 8 sheets" in ran.out
    assert (chain.rows(ORDERS), chain.rows("from shelf order by all")) == local


def test_a_cluster_scores_the_shops_shelf_as_this_machine_does(chain, dask):
    came = [(day, f"location {n}", "sku 1", 40) for n in range(8) for day in range(40, 60, 4)]
    chain.do("load", "--deliveries", chain.write("d.csv", "date,location,sku,units", came))
    days = "--from", chain.day(56), "--to", chain.day(59)
    replay = "backtest", *days, *OPTIONS, "--shelf-life", 4, "--method", "empirical"
    chain.do(*replay)
    chain.do(*replay, "--dask", dask.address)
    query = "select policy, days, round(cost_estimate, 6) from backtest_scores group by all"
    assert [row[1] for row in chain.rows(query)] == [8 * 5 * 4] * 3


def test_a_cluster_orders_ingredients_as_this_machine_does(chain, dask):
    lines = [("sku 0", "flour", 0.3), ("sku 1", "flour", 0.2), ("sku 1", "sku 2", 1)]
    chain.do("load", "--recipes", chain.write("r.csv", "sku,ingredient,qty", lines))
    ahead = (*OPTIONS, "--made", "ahead", "--lead-time", 1, "--method", "empirical")
    chain.do("recommend", *ahead)
    local = chain.rows(ORDERS), chain.rows("from ingredient_use order by all")
    chain.do("recommend", *ahead, "--dask", dask.address)
    assert (chain.rows(ORDERS), chain.rows("from ingredient_use order by all")) == local
    assert chain.rows("select count(distinct location) from orders where sku = 'flour'") == [(8,)]


def test_a_cluster_gives_the_local_orders_even_if_a_worker_dies(chain, doomed, monkeypatch):
    replay = ("backtest", "--from", "2026-02-25", "--to", "2026-03-02", *OPTIONS)
    chain.do("recommend", *OPTIONS)
    local, local_replay = chain.rows(ORDERS), chain.do(*replay, "--out", "local.csv")
    victim, _ = doomed.add_workers(2)

    chain.do("recommend", *OPTIONS, "--dask", doomed.address)
    assert chain.rows(ORDERS) == local
    spread = chain.do(*replay, "--out", "spread.csv", "--dask", doomed.address)
    assert spread.out.split("Wrote")[0] == local_replay.out.split("Wrote")[0]
    assert pl.read_csv("spread.csv").drop("run_id").equals(pl.read_csv("local.csv").drop("run_id"))

    during_the_sixth_block(monkeypatch, victim.kill)
    chain.do("recommend", *OPTIONS, "--dask", doomed.address)
    assert victim.poll() is not None
    assert chain.rows(ORDERS) == local
    assert chain.rows("select count(distinct run_id) from recommendations") == [(3,)]


def test_under_prefect_the_cluster_is_reached_through_prefect_dask(chain, dask, start, api):
    quick = (*OPTIONS, "--method", "empirical")
    chain.do("recommend", *quick)
    local = chain.rows(ORDERS)
    ran = start(*NVPIPE, "recommend", *quick, "--dask", dask.address, PREFECT_API_URL=api.url)
    assert ran.succeeds().err == ""
    assert chain.rows("select distinct run_id from orders") == [(3,)]
    assert chain.rows(ORDERS) == local


@pytest.mark.parametrize("loss", ["no workers", "workers die", "scheduler dies"])
def test_a_cluster_that_cannot_finish_writes_nothing(chain, doomed, monkeypatch, loss):
    monkeypatch.setattr(cluster, "EMPTY_SECONDS", 2)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    if loss != "no workers":
        (worker,) = doomed.add_workers(1)
        during_the_sixth_block(
            monkeypatch, (worker if "workers" in loss else doomed.scheduler).kill
        )
    message = chain.refused(
        "recommend", *OPTIONS, "--method", "empirical", "--dask", doomed.address
    )
    assert doomed.address in message
    assert chain.rows("from recommendations") == []
    assert chain.rows("select status from runs where command = 'recommend'") == [("failed",)]


def test_an_unreachable_cluster_is_named(chain, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert f"Cannot reach a Dask scheduler at {address}" in chain.refused(
            "recommend", *OPTIONS, "--dask", address
        )
    assert chain.rows("from recommendations") == []


def test_one_budget_for_all_blocks(chain, dask):
    chain.do("load", "--limits", chain.write("l.csv", "max_cost", [(240,)]))
    options = "--price", 3, "--cost", 1, "--method", "empirical", "--shelf-life", 3, "--days", 2
    chain.do("recommend", *options)
    local = chain.rows(ORDERS)
    assert chain.rows("select sum(order_qty) from orders group by date") == [(240,), (240,)]
    chain.do("recommend", *options, "--dask", dask.address)
    assert chain.rows(ORDERS) == local


def test_workers_keep_the_earlier_sales(chain, dask, monkeypatch):
    sent, read = [], BlockReader.block

    def block(*arguments):
        sent.append(len((found := read(*arguments)).sales))
        return found

    def rows_sent():
        chain.do("recommend", *OPTIONS, "--method", "empirical", "--no-cache")
        local = chain.rows(ORDERS)
        with monkeypatch.context() as patch:
            patch.setattr(BlockReader, "block", block)
            sent.clear()
            chain.do("recommend", *OPTIONS, "--method", "empirical", "--dask", dask.address)
        assert chain.rows(ORDERS) == local
        return sum(sent)

    assert rows_sent() > 40 * 60 > rows_sent()
    correction = [(0, "location 3", "sku 1", 40)]
    chain.do("load", chain.write("fix.csv", "date,location,sku,units", correction))
    assert rows_sent() > rows_sent()
