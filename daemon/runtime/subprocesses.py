"""One call in a process of its own, for work that is long, or that may hang or crash."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from .children import kill, spawn
from .service_process import follow_the_daemon

T = TypeVar("T")


def run_in_subprocess(work: Callable[..., T], *arguments: Any, timeout_s: float | None = None) -> T:
    """Its result. Raises `TimeoutError` if it is late, and `EOFError` if it ends with none."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    with ours:
        with theirs:
            process = spawn("errand", _answer, theirs, work, arguments)
        try:
            if not ours.poll(timeout_s):
                raise TimeoutError
            result: T = ours.recv()
            return result
        finally:
            kill(process)


def _answer(pipe: Connection, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    follow_the_daemon()
    pipe.send(work(*arguments))
