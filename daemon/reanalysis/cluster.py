"""Judging batches on Dask workers: few at a time, in order, and whatever becomes of a worker.

The data are the tasks' own arguments. The scheduler thus holds them until their results are in,
and runs a lost task again by itself.
"""

import asyncio
import pickle
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, wait
from importlib.metadata import version
from typing import Any, NamedTuple
from uuid import uuid4

from distributed import KilledWorker

from ...algorithms.errors import InputError
from ...methods.file import MethodFile
from ..records.queries.selection import Measurement
from ..runtime.provenance import SOFTWARE
from . import tasks
from .batches import Batch
from .judging import BatchResults

TASKS_A_THREAD, MOST_TASKS, MOST_BYTES = 2, 128, 1 << 30  # under way at once
CHECK_EVERY_S = 1.0


class _Task(NamedTuple):
    measurements: list[Measurement]
    future: Any
    size: int


class Cluster:
    """An `Engine` that judges batches on a Dask cluster."""

    def __init__(self, client: Any, timeout_s: float) -> None:
        """Wait at most `timeout_s` for the scheduler, or for there to be any worker."""
        self._client, self._timeout_s = client, timeout_s
        self._threads: list[str] = []  # a worker's address for each
        self._check_at = 0.0

    def __call__(
        self, method: MethodFile, batches: Iterable[Batch]
    ) -> Iterator[tuple[list[Measurement], BatchResults]]:
        try:
            self._find_workers()
            self._check_versions()
            yield from self._judge(method, batches)
        except KilledWorker:
            raise InputError(
                "One batch has ended several workers, which may lack the memory for it."
            ) from None
        except (OSError, CancelledError):
            raise InputError("The scheduler was lost, so the re-analysis is incomplete.") from None

    def _judge(
        self, method: MethodFile, batches: Iterable[Batch]
    ) -> Iterator[tuple[list[Measurement], BatchResults]]:
        run, pending = uuid4().hex, deque[_Task]()
        held = self._client.submit(tasks.hold, method.content, key=f"method-{run}")
        for number, batch in enumerate(batches):
            self._find_workers()
            payload = pickle.dumps(batch.stacks)
            future = self._client.submit(
                tasks.run,
                SOFTWARE,
                held,
                payload,
                key=f"reanalyse-{run}-{number}",
                priority=-number,
                # Left alone, Dask would crowd the tasks onto the worker that holds the method.
                workers=[self._threads[number % len(self._threads)]],
                allow_other_workers=True,
            )
            pending.append(_Task(batch.measurements, future, len(payload)))
            while (
                len(pending) >= min(TASKS_A_THREAD * len(self._threads), MOST_TASKS)
                or sum(task.size for task in pending) > MOST_BYTES
            ):
                yield self._finish(pending.popleft())
        while pending:
            yield self._finish(pending.popleft())

    def _finish(self, task: _Task) -> tuple[list[Measurement], BatchResults]:
        """Wait for a task's results, and watch the workers, with whom even those can be lost."""
        fetch = asyncio.run_coroutine_threadsafe(self._fetch(task), self._client.loop.asyncio_loop)
        try:
            while not wait([fetch], CHECK_EVERY_S).done:
                self._find_workers()
            return task.measurements, pickle.loads(fetch.result())
        finally:
            fetch.cancel()

    async def _fetch(self, task: _Task) -> Any:
        return await self._client.gather(task.future, asynchronous=True)

    def _find_workers(self) -> None:
        """Update the list of workers, and wait a while if there is none."""
        deadline = time.monotonic() + self._timeout_s
        while time.monotonic() >= self._check_at or not self._threads:
            if self._client.status != "running":
                raise ConnectionError
            workers = self._client.nthreads(callback_timeout=self._timeout_s)
            slots = sorted((n, name) for name, count in workers.items() for n in range(count))
            self._threads = [name for _, name in slots]
            self._check_at = time.monotonic() + CHECK_EVERY_S
            if self._threads:
                return
            if time.monotonic() > deadline:
                advice = "Start some, or raise --timeout."
                raise InputError(f"The cluster had no worker for {self._timeout_s:g} s. {advice}")
            time.sleep(0.1)

    def _check_versions(self) -> None:
        """Refuse workers of another version, asking in a way that needs no spectraqc on them."""
        found = self._client.run(
            version, "spectraqc", on_error="return", callback_timeout=self._timeout_s
        )
        for worker, theirs in found.items():
            if not isinstance(theirs, OSError) and theirs != version("spectraqc"):
                has = f"spectraqc {theirs}" if isinstance(theirs, str) else "no spectraqc"
                raise InputError(
                    f"The worker {worker} has {has}, and this is {SOFTWARE}. Install the same."
                )
