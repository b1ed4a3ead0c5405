"""Keeps one driver process alive, restarting it with back-off when it fails, dies or hangs."""

import time
from enum import StrEnum
from pathlib import Path
from typing import Any

from ...drivers.driver import Driver
from ..protocol.events.instruments import RunInterrupted
from ..protocol.frames import Close, DriverMessage, Frame, Message, Open, Stop
from ..runtime.backoff import Backoff
from ..runtime.children import ChildProcess
from .acquisition import run_driver
from .stream.receiver import Peer, Receiver

START_S = 30.0  # the least time that a new process is given to load and open
EXIT_S = 5.0  # and to end once it is asked to, or has closed its run


class State(StrEnum):
    STARTING = "starting"
    READY = "ready"
    RESTARTING = "restarting"
    FINISHED = "finished"
    STOPPED = "stopped"


class Supervisor:
    """The process of one instrument's driver, and how it stands."""

    def __init__(
        self, driver: Driver[Any], receiver: Receiver, data_dir: Path, until_done: bool
    ) -> None:
        self.name: str = driver.settings.name
        self.state = State.STARTING
        self.error: str | None = None
        self.details: dict[str, Any] = {}  # what the instrument last said of itself
        self.process: ChildProcess | None = None
        self._driver, self._receiver, self._arguments = driver, receiver, (data_dir, until_done)
        self._peer: Peer | None = None
        self._backoff, self._exit_by = Backoff(), 0.0
        self._stopping = self._closed = False

    @property
    def failures(self) -> int:
        """How often the driver has failed since it last worked."""
        return self._backoff.failures

    @property
    def health(self) -> dict[str, Any]:
        return self._peer.health if self._peer and self.state is State.READY else {}

    def tell(self, message: Message) -> None:
        if self._peer:
            self._receiver.tell(self._peer, message)

    def observe(self, message: DriverMessage) -> None:
        if isinstance(message, Frame):
            if message.role == "sample":
                self._backoff.failures = 0
        elif isinstance(message, Open):
            self.state, self.error, self.details = State.READY, None, message.details
            self._backoff.working()
        elif isinstance(message, Close):
            self._closed, self._exit_by = True, time.monotonic() + EXIT_S
            if message.status == "failed":
                self._fail(message.error or "The driver failed.")
            else:
                self.state = State(message.status)

    def stop(self) -> None:
        if not self._stopping:
            self._stopping, self._exit_by = True, time.monotonic() + EXIT_S
        self.tell(Stop())

    def poll(self, drained: bool) -> list[RunInterrupted]:
        """Start, reap or kill the process as needed. All that was received must be on disk.

        A new process reads from the record where to resume, and the old one is heard no more, so
        no sample can come twice. `drained` says that no last words are left in the socket.
        """
        if self.process is None or self._peer is None:
            if self.state in (State.STARTING, State.RESTARTING) and self._backoff.due:
                self._launch()
            return []
        patience = self._driver.settings.timeout_s
        if self.state is not State.READY:
            patience = max(patience, START_S)
        if not self.process.poll():
            if not drained and self._peer.silent_s < EXIT_S:
                return []
            cause = f"The driver process ended with status {self.process.exitcode}."
            if self.process.outcome and self.process.outcome.error:
                cause += f" {self.process.outcome.error}"
        elif self._peer.garbled:
            cause = "The driver sent a message that makes no sense, and was killed."
        elif (self._stopping or self._closed) and time.monotonic() > self._exit_by:
            cause = "The driver did not stop when asked, and was killed."
        elif self._peer.silent_s > patience:
            cause = f"The driver was silent for {patience:g} s, and was killed."
        else:
            return []
        run = self._peer.credentials.run
        self.kill()
        if self._closed:
            return []
        self._fail(cause)
        return [RunInterrupted(instrument=self.name, run=run, error=cause)]

    def kill(self) -> None:
        if self.process and self._peer:
            self.process.close()
            self._receiver.dismiss(self._peer)
        self.process = self._peer = None

    def _launch(self) -> None:
        if self._stopping:
            self.state = State.STOPPED
            return
        self._peer, self._closed = self._receiver.admit(self.name), False
        arguments = (self._driver, self._peer.credentials, *self._arguments)
        try:
            self.process = ChildProcess(self.name, run_driver, *arguments)
        except OSError as error:
            self._receiver.dismiss(self._peer)
            self._peer = None
            self._fail(f"The driver process could not start: {error}.")

    def _fail(self, error: str) -> None:
        self.state, self.error = State.RESTARTING, error
        self._backoff.failed()
