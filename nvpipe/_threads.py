"""Using this machine's cores. Threads do, since the kernels release the interpreter's lock.

One pool has a thread for each core. Work that runs in it can offer parts of itself to the threads
that are idle, so a single block uses all cores, and many blocks do not crowd them.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import pairwise

_this_thread = threading.local()


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def thread_pool() -> ThreadPoolExecutor:
    def join() -> None:
        _this_thread.pool, _this_thread.others = pool, count - 1

    count = cores()
    pool = ThreadPoolExecutor(count, initializer=join)
    return pool


@contextmanager
def helped() -> Iterator[None]:
    """Lets work outside the pool offer parts of itself too."""
    with ThreadPoolExecutor() as pool:
        _this_thread.pool, _this_thread.others = pool, cores() - 1
        try:
            yield
        finally:
            _this_thread.others = 0


def side_by_side(*tasks: Callable[[], None], worthwhile: bool = True) -> None:
    """Does tasks that need nothing of another. With no thread to help, it does them in order."""
    waiting = deque(tasks)

    def work() -> None:
        while True:
            try:
                task = waiting.popleft()
            except IndexError:
                return
            task()

    others = min(getattr(_this_thread, "others", 0), len(tasks) - 1) * worthwhile
    offers = [_this_thread.pool.submit(work) for _ in range(others)]
    work()
    for offer in offers:
        if not offer.cancel():
            offer.result()


def in_parts(work: Callable[[int, int], None], rows: int, fewest: int) -> None:
    """Calls `work(first, end)` side by side. Under `fewest` rows are not worth a thread."""
    parts = max(min(getattr(_this_thread, "others", 0) + 1, rows // fewest), 1)
    edges = pairwise(rows * part // parts for part in range(parts + 1))
    side_by_side(*(partial(work, *ends) for ends in edges))
