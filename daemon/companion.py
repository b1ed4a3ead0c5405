"""The daemon's own helpers, such as the console. Each has a process, and none can hold it up."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from ..drivers.driver import describe_failure
from .logs import log

FIRST_BACKOFF_S, LAST_BACKOFF_S = 0.5, 30.0
HEALTHY_AFTER_S = 60.0
STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]

Tell = Callable[..., None]  # its keywords join the companion's part of `status`


def backoff_s(failures: int) -> float:
    return float(min(FIRST_BACKOFF_S * 2 ** min(failures, 10), LAST_BACKOFF_S))


def follow_the_daemon() -> None:
    """Make this process end with the daemon, and not before. An orphan would keep its ports."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    # A terminal or a service manager signals the whole group; the daemon says when to stop.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


class Companion:
    """Keeps `serve(tell, *arguments)` of a module running. It may be killed at any moment."""

    def __init__(self, name: str, module: str, *arguments: Any) -> None:
        self.name, self._module, self._arguments = name, module, arguments
        self.status: dict[str, Any] = {"state": "starting", "error": None, "pid": None}
        self._running: tuple[BaseProcess, Connection] | None = None
        self._failures, self._launch_at = 0, 0.0

    def tend(self) -> None:
        if self._running is None:
            if time.monotonic() >= self._launch_at:
                self._launch()
            return
        process, pipe = self._running
        alive = process.is_alive()
        with suppress(EOFError, OSError):
            for _ in range(100):
                if not pipe.poll():
                    break
                self._hear(pipe.recv())
        if not alive:
            self._kill()
            self._fail(self.status["error"] or f"It ended with status {process.exitcode}.")

    def close(self) -> None:
        """The daemon is ending."""
        self._kill()

    def _kill(self) -> None:
        if self._running:
            (process, pipe), self._running = self._running, None
            process.kill()
            process.join(5)
            pipe.close()

    def _hear(self, news: dict[str, Any] | tuple[int, str]) -> None:
        if isinstance(news, dict):
            self.status |= news
        else:
            log.log(news[0], "%s: %s", self.name, news[1])

    def _launch(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._launch_at = time.monotonic()
        try:
            ours, theirs = context.Pipe(duplex=False)
            with theirs:
                process = context.Process(
                    target=_live, args=(self._module, theirs, self._arguments), name=self.name
                )
                process.start()
        except OSError as error:
            self._fail(f"Its process could not start: {error}.")
        else:
            self._running = process, ours
            self.status |= {"pid": process.pid}

    def _fail(self, error: str) -> None:
        if time.monotonic() - self._launch_at > HEALTHY_AFTER_S:
            self._failures = 0
        log.warning("%s: %s", self.name, error)
        self._launch_at = time.monotonic() + backoff_s(self._failures)
        self._failures += 1
        self.status = {"state": "restarting", "error": error, "pid": None}


class _ToDaemon(logging.Handler):
    """One process writes the log, or its rotation would lose lines."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe, self._sending = pipe, threading.Lock()

    def send(self, news: object) -> None:
        with self._sending, suppress(OSError):
            self._pipe.send(news)

    def emit(self, record: logging.LogRecord) -> None:
        self.send((record.levelno, self.format(record)[-4000:]))


def _live(module: str, pipe: Connection, arguments: tuple[Any, ...]) -> None:
    follow_the_daemon()
    channel = _ToDaemon(pipe)
    logging.basicConfig(handlers=[channel], format="%(message)s")
    log.setLevel(logging.INFO)
    try:
        import_module(module).serve(lambda **news: channel.send(news), *arguments)
    except Exception as error:
        channel.send({"error": describe_failure(error)})
    os._exit(1)  # whatever threads its libraries have left
