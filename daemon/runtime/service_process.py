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

from ...drivers.driver import describe_failure
from .children import Backoff, kill, spawn
from .logs import log

STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]

Tell = Callable[..., None]  # its keywords join the companion's part of `status`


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


class ServiceProcess:
    """Keeps `serve(tell, *arguments)` of a module running. It may be killed at any moment.

    One that has last work to do at a stop tells `finished=True` when that is done, and returns.
    """

    def __init__(self, name: str, module: str, *arguments: Any) -> None:
        self.name, self._module, self._arguments = name, module, arguments
        self.status: dict[str, Any] = {"state": "starting", "error": None, "pid": None}
        self._running: tuple[BaseProcess, Connection] | None = None
        self._backoff = Backoff()

    def poll(self) -> None:
        if self._running is None:
            if self._backoff.due:
                self._launch()
            return
        process, pipe = self._running
        alive = process.is_alive()
        with suppress(EOFError, OSError):
            for _ in range(100):
                if not pipe.poll():
                    break
                self._hear(pipe.recv())
        if not (alive or self.status.get("finished")):
            self._kill()
            self._fail(self.status["error"] or f"It ended with status {process.exitcode}.")

    def finishes_within(self, seconds: float, hopeless: Callable[[], bool] = lambda: False) -> bool:
        """Wait for its last work. It is started again meanwhile, if it dies."""
        deadline = time.monotonic() + seconds
        while not self.status.get("finished"):
            if time.monotonic() >= deadline or hopeless():
                return False
            time.sleep(0.02)
            self.poll()
        return True

    def close(self) -> None:
        """The daemon is ending."""
        self._kill()

    def _kill(self) -> None:
        if self._running:
            (process, pipe), self._running = self._running, None
            kill(process)
            pipe.close()

    def _hear(self, news: dict[str, Any] | tuple[int, str]) -> None:
        if isinstance(news, dict):
            self.status |= news
        else:
            log.log(news[0], "%s: %s", self.name, news[1])

    def _launch(self) -> None:
        try:
            ours, theirs = multiprocessing.Pipe(duplex=False)
            with theirs:
                process = spawn(self.name, _live, self._module, theirs, self._arguments)
        except OSError as error:
            self._fail(f"Its process could not start: {error}.")
        else:
            self._running = process, ours
            self.status |= {"pid": process.pid}
            self._backoff.working()

    def _fail(self, error: str) -> None:
        log.warning("%s: %s", self.name, error)
        self._backoff.failed()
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
