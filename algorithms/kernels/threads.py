"""Spreading a kernel over the cores.

Kernels release the GIL, so plain threads serve. Unlike numba's `parallel=True` they are safe to
enter from several threads on every platform, and cost no second compilation.
"""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import numba

from .lanes import LANES

_LEAST_VALUES = 1 << 18  # in a task; for fewer, handing over costs more than it saves


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, because a forked child inherits no threads."""
    threads = numba.config.NUMBA_NUM_THREADS
    cores = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []
    one_each = len(cores) == threads

    def take_a_core() -> None:
        # Left alone, Linux in a virtual machine often wakes all threads on one core, and a job
        # is over before it moves them. A thread whose core is busy just takes fewer tasks.
        if sys.platform == "linux" and one_each:
            with suppress(OSError):
                os.sched_setaffinity(0, [cores.pop()])

    return ThreadPoolExecutor(threads, "kernel", take_a_core)


def over_rows(work: Callable[[int, int], None], rows: int, bands: int) -> None:
    """Call `work(start, stop)` until the rows are covered. A small job stays in this thread."""
    least = max(1, _LEAST_VALUES // bands)
    if rows <= least:
        work(0, rows)
        return
    edges = [0]
    while edges[-1] < rows:  # tasks shrink as the work runs out, so the threads end together
        share = max(least, (rows - edges[-1]) // (numba.config.NUMBA_NUM_THREADS + 1))
        edges.append(min(rows, edges[-1] + share + -share % LANES))
    list(_pool(os.getpid()).map(work, edges[:-1], edges[1:]))
