"""Keeps one driver process alive, restarting it with back-off when it fails, dies or hangs."""

import multiprocessing
import time
from enum import StrEnum
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from ..drivers.driver import Driver
from .acquisition import run_driver
from .companion import HEALTHY_AFTER_S, backoff_s
from .records.entries import Entry, event
from .stream.hub import Hub, Peer
from .stream.messages import Close, Frame, Message, Open, Report, Stop

START_S = 30.0  # the least time that a new process is given to load and open
EXIT_S = 5.0  # and to end once it is asked to, or has closed its run


class State(StrEnum):
    STARTING = "starting"
    READY = "ready"
    RESTARTING = "restarting"
    FINISHED = "finished"
    STOPPED = "stopped"


class Supervisor:
    def __init__(self, driver: Driver[Any], hub: Hub, data_dir: Path, until_done: bool) -> None:
        self.name: str = driver.settings.name
        self.state = State.STARTING
        self.failures = 0  # since the driver last worked
        self.error: str | None = None
        self.details: dict[str, Any] = {}  # what the instrument last said of itself
        self.process: BaseProcess | None = None
        self._driver, self._hub, self._arguments = driver, hub, (data_dir, until_done)
        self._peer: Peer | None = None
        self._launch_at = self._exit_by = self._opened_at = 0.0
        self._stopping = self._closed = False

    @property
    def health(self) -> dict[str, Any]:
        return self._peer.health if self._peer and self.state is State.READY else {}

    def tell(self, message: Message) -> None:
        if self._peer:
            self._hub.tell(self._peer, message)

    def observe(self, report: Report) -> None:
        if isinstance(report, Open):
            self.state, self.error, self._opened_at = State.READY, None, time.monotonic()
            self.details = report.details
        elif isinstance(report, Frame) and report.role == "sample":
            self.failures = 0
        elif isinstance(report, Close):
            self._closed, self._exit_by = True, time.monotonic() + EXIT_S
            if report.status == "failed":
                self._fail(report.error or "The driver failed.")
            else:
                self.state = State(report.status)

    def stop(self) -> None:
        if not self._stopping:
            self._stopping, self._exit_by = True, time.monotonic() + EXIT_S
        self.tell(Stop())

    def tend(self, drained: bool) -> list[Entry]:
        """Start, reap or kill the process as needed. All that was received must be on disk.

        A new process reads from the record where to resume, and the old one is heard no more, so
        no sample can come twice. `drained` says that no last words are left in the socket.
        """
        now = time.monotonic()
        if self.process is None or self._peer is None:
            if self.state in (State.STARTING, State.RESTARTING) and now >= self._launch_at:
                self._launch()
            return []
        patience = self._driver.settings.timeout_s
        if self.state is not State.READY:
            patience = max(patience, START_S)
        if not self.process.is_alive():
            if not drained and self._peer.silent_s < EXIT_S:
                return []
            cause = f"The driver process ended with status {self.process.exitcode}."
        elif self._peer.garbled:
            cause = "The driver sent a message that makes no sense, and was killed."
        elif (self._stopping or self._closed) and now > self._exit_by:
            cause = "The driver did not stop when asked, and was killed."
        elif self._peer.silent_s > patience:
            cause = f"The driver was silent for {patience:g} s, and was killed."
        else:
            return []
        run = self._peer.ticket.run
        self.kill()
        if self._closed:
            return []
        self._fail(cause)
        return [event("run_interrupted", self.name, run=run, error=cause)]

    def kill(self) -> None:
        if self.process and self._peer:
            self.process.kill()
            self.process.join(EXIT_S)
            self._hub.dismiss(self._peer)
        self.process = self._peer = None

    def _launch(self) -> None:
        if self._stopping:
            self.state = State.STOPPED
            return
        self._peer, self._closed = self._hub.admit(self.name), False
        arguments = (self._driver, self._peer.ticket, *self._arguments)
        context = multiprocessing.get_context("spawn")
        process = context.Process(target=run_driver, args=arguments, name=self.name)
        try:
            process.start()
        except OSError as error:
            self._hub.dismiss(self._peer)
            self._peer = None
            self._fail(f"The driver process could not start: {error}.")
        else:
            self.process = process

    def _fail(self, error: str) -> None:
        now = time.monotonic()
        if self.state is State.READY and now - self._opened_at > HEALTHY_AFTER_S:
            self.failures = 0
        self._launch_at = now + backoff_s(self.failures)
        self.state, self.error = State.RESTARTING, error
        self.failures += 1
