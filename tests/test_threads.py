import threading

import pytest

from nvpipe import _threads
from tests.processes import PATIENCE


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(_threads, "cores", lambda: 2)
    with _threads.thread_pool() as pool:
        yield pool


def test_an_idle_thread_takes_a_part_and_its_error_is_raised(pool):
    both = threading.Barrier(2, timeout=PATIENCE)

    def work():
        owner = threading.get_ident()

        def part(*_ends):
            both.wait()
            if threading.get_ident() != owner:
                raise LookupError

        _threads.in_parts(part, 10, 5)

    with pytest.raises(LookupError):
        pool.submit(work).result()


def test_work_does_not_wait_for_a_busy_thread(pool):
    done, parts = threading.Event(), []
    busy = pool.submit(done.wait, PATIENCE)
    pool.submit(_threads.in_parts, lambda *ends: parts.append(ends), 11, 5).result()
    done.set()
    assert busy.result()
    assert parts == [(0, 5), (5, 11)]


def test_work_outside_the_pool_is_helped_only_when_it_asks(monkeypatch):
    monkeypatch.setattr(_threads, "cores", lambda: 2)
    both, parts = threading.Barrier(2, timeout=PATIENCE), []
    with _threads.helped():
        _threads.in_parts(lambda *ends: parts.append(ends) or both.wait(), 10, 5)
    _threads.in_parts(lambda *ends: parts.append(ends), 10, 5)
    assert sorted(parts) == [(0, 5), (0, 10), (5, 10)]
