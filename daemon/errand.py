"""One call in a process of its own, for work that is long, or that may hang or crash."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from .companion import follow_the_daemon

T = TypeVar("T")


def run_apart(work: Callable[..., T], *arguments: Any, timeout_s: float | None = None) -> T:
    """Its result. Raises `TimeoutError` if it is late, and `EOFError` if it ends with none."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_answer, args=(theirs, work, arguments))
    with ours:
        with theirs:
            process.start()
        try:
            if not ours.poll(timeout_s):
                raise TimeoutError
            result: T = ours.recv()
            return result
        finally:
            process.kill()
            process.join()


def _answer(pipe: Connection, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    follow_the_daemon()
    pipe.send(work(*arguments))
