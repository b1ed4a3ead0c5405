"""Starting and ending the daemon's processes, and the pause before one is started again."""

import math
import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess
from typing import Any

FIRST_BACKOFF_S, LAST_BACKOFF_S = 0.5, 30.0
HEALTHY_AFTER_S = 60.0
REAP_S = 5.0  # a process that is stuck in the kernel outlasts even a kill


def spawn(name: str, target: Callable[..., None], *arguments: Any) -> BaseProcess:
    """A fresh interpreter, as Windows would give. Raises `OSError` if it cannot start."""
    process = multiprocessing.get_context("spawn").Process(target=target, args=arguments, name=name)
    process.start()
    return process


def kill(process: BaseProcess) -> None:
    process.kill()
    process.join(REAP_S)


def backoff_s(failures: int) -> float:
    return float(min(FIRST_BACKOFF_S * 2 ** min(failures, 10), LAST_BACKOFF_S))


class Backoff:
    """The pause doubles with each failure in a row. A long spell of work ends the row."""

    def __init__(self) -> None:
        self.failures = 0
        self._due_at, self._working_since = -math.inf, math.inf

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due_at

    def working(self) -> None:
        self._working_since = time.monotonic()

    def failed(self) -> None:
        now = time.monotonic()
        if now - self._working_since > HEALTHY_AFTER_S:
            self.failures = 0
        self._due_at, self._working_since = now + backoff_s(self.failures), math.inf
        self.failures += 1
