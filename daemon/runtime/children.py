"""Runs a function in a child process. Every process of the daemon is started here."""

import logging
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from ...algorithms.errors import InputError
from ...drivers.driver import describe_failure
from .logs import log

STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
REAP_S = 5.0  # a process that is stuck in the kernel outlasts even a kill
MOST_MESSAGES = 100  # at one poll, so that a child cannot keep its parent busy
LONGEST_LOG_LINE = 4000

T = TypeVar("T")


class ChildError(Exception):
    """A child process crashed or was killed. The message is for the log, and may name paths."""


@dataclass(frozen=True)
class Outcome:
    """What a child's function returned, or else the error that it raised."""

    value: Any = None
    error: InputError | ChildError | None = None


@dataclass(frozen=True)
class _LogLine:
    level: int
    text: str


@dataclass(frozen=True)
class _Progress:
    value: Any


class ChildProcess:
    """A call of `function(*arguments)` in a fresh interpreter, which ends when its parent does.

    Its log, its progress and its outcome come back through one pipe. The parent must read that
    with `poll` or `result`, or the child will block. With `on_progress`, the function takes a
    callback before its arguments, and what it passes to that reaches `on_progress` here.
    `prepare` is called in the child first. Raises `OSError` if no process can be started.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        *arguments: Any,
        on_progress: Callable[[Any], None] | None = None,
        prepare: Callable[[], None] | None = None,
    ) -> None:
        self.name, self._on_progress = name, on_progress
        self.outcome: Outcome | None = None
        self._pipe, theirs = multiprocessing.Pipe(duplex=False)
        with theirs:
            call = theirs, prepare, function, arguments, on_progress is not None
            spawn = multiprocessing.get_context("spawn")  # the only way that Windows has
            self._process = spawn.Process(target=_main, args=call, name=name)
            self._process.start()

    @property
    def pid(self) -> int | None:
        return self._process.pid

    @property
    def exitcode(self) -> int | None:
        return self._process.exitcode

    def poll(self) -> bool:
        """Take in what the child has sent, without waiting, and say whether it is still alive."""
        alive = self._process.is_alive()  # asked first, or its last message could be missed
        with suppress(EOFError, OSError):
            for _ in range(MOST_MESSAGES if alive else sys.maxsize):
                if not self._pipe.poll():
                    break
                self._receive(self._pipe.recv())
        return alive

    def result(self, timeout_s: float | None = None) -> Any:
        """Wait for the function to end, and return what it returned.

        Raises its `InputError`, `TimeoutError` if it is late, and otherwise `ChildError`.
        """
        deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        while self.poll() and self.outcome is None:
            if (left_s := deadline - time.monotonic()) <= 0:
                raise TimeoutError
            wait([self._pipe, self._process.sentinel], min(left_s, 60))
        if self.outcome is None:
            raise ChildError(f"It ended with status {self.exitcode}.")
        if self.outcome.error:
            raise self.outcome.error
        return self.outcome.value

    def kill(self) -> None:
        """End the process at once. Another thread may be waiting in `result`."""
        self._process.kill()
        self._process.join(REAP_S)

    def close(self) -> None:
        """End the process, and close its pipe."""
        self.kill()
        self._pipe.close()

    def _receive(self, message: _LogLine | _Progress | Outcome) -> None:
        if isinstance(message, _LogLine):
            log.log(message.level, "%s: %s", self.name, message.text)
        elif isinstance(message, Outcome):
            self.outcome = message
        elif self._on_progress:
            self._on_progress(message.value)


def run_in_subprocess(
    function: Callable[..., T], *arguments: Any, timeout_s: float | None = None
) -> T:
    """Make one call that is long, or may hang or crash. It raises as `ChildProcess.result` does."""
    with closing(ChildProcess("subprocess", function, *arguments)) as child:
        result: T = child.result(timeout_s)
        return result


class _ToParent(logging.Handler):
    """The child's end of the pipe. One process writes the log, or its rotation would lose lines."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe, self._sending = pipe, threading.Lock()

    def send(self, message: _LogLine | _Progress | Outcome) -> None:
        with self._sending, suppress(OSError):
            self._pipe.send(message)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self.send(_LogLine(record.levelno, self.format(record)[-LONGEST_LOG_LINE:]))
        except Exception:  # a library's malformed line must not end the work
            self.handleError(record)


def _main(
    pipe: Connection,
    prepare: Callable[[], None] | None,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    has_progress: bool,
) -> None:
    _end_with_parent()
    parent = _ToParent(pipe)
    logging.basicConfig(handlers=[parent], format="%(message)s")
    log.setLevel(logging.INFO)
    if has_progress:
        arguments = (lambda value: parent.send(_Progress(value)), *arguments)
    try:
        if prepare:
            prepare()
        parent.send(Outcome(function(*arguments)))
        return
    except InputError as error:
        parent.send(Outcome(error=InputError(describe_failure(error))))
    except Exception as error:
        log.exception("It failed unexpectedly.")
        parent.send(Outcome(error=ChildError(describe_failure(error))))
    sys.exit(1)


def _end_with_parent() -> None:
    """Make this process end with its parent, and not before. An orphan would keep its ports."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    # A terminal or a service manager signals the whole group; the daemon says when to stop.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
