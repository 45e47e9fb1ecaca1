"""Using this machine's cores. Threads do, since the kernels release the interpreter's lock."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

# Fewer rows than this are not worth a thread.
FEWEST_ROWS = 16


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def in_parts(work: Callable[[int, int], None], rows: int) -> None:
    """Calls `work(first, end)` side by side for stretches of rows that need nothing of another."""
    parts = max(min(cores(), rows // FEWEST_ROWS), 1)
    edges = [rows * part // parts for part in range(parts + 1)]
    with ThreadPoolExecutor(parts) as pool:
        others = pool.map(work, edges[1:-1], edges[2:])
        work(*edges[:2])
        list(others)
