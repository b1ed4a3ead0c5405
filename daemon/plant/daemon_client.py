"""A plant server's connection to the daemon: it updates the gates, and sends their triggers."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Coroutine, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import zmq
from pydantic import ValidationError

from ...algorithms.errors import InputError
from ...config.plant import ServerSection
from ...config.section import first_problem
from ..protocol.client import send
from ..protocol.commands import Command, GetStatus, Measure
from ..protocol.status import Status
from ..runtime.sockets import Socket, waiting
from .clock import Clock
from .gate import Gate, Inspection, Outcome
from .limited_log import LimitedLog
from .results import InstrumentState, Result, ResultFeed
from .served_station import ServedStation

POLL_S = 0.2
TIMEOUT_S = 10.0  # for anything but a measurement
MOST_THREADS = 128  # each waits for one answer of the daemon

T = TypeVar("T")


class DaemonClient:
    """The gates of one server, kept up to date from the daemon's status and the record."""

    def __init__(
        self, served: ServedStation, settings: ServerSection, record: sqlite3.Connection
    ) -> None:
        self._data_dir, self._clock = served.data_dir, Clock()
        self._feed = ResultFeed(record, self._clock.at)
        self._threads = ThreadPoolExecutor(MOST_THREADS, "daemon-client")
        self.now, self.warn = self._clock.now, LimitedLog()
        self.changed = asyncio.Event()
        self.gates = {
            name: Gate(settings, continuous, self._feed.count_before(name))
            for name, continuous in served.continuous.items()
        }

    async def run(self) -> None:
        """Follow the daemon for ever. Any fault ends the process, and so withdraws every result."""
        while not (status := await self._poll_status()):
            await asyncio.sleep(POLL_S)
        await asyncio.gather(self._keep_polling(), self._follow(status["publish"]))

    async def send(self, command: Command, timeout_s: float = TIMEOUT_S, **fields: Any) -> Any:
        """Send a command from a thread, and return the answer. `fields` are its request's."""
        deadline = time.time() + timeout_s  # from now, though a thread may be slow to start
        return await self._in_thread(
            partial(send, self._data_dir, command, timeout_s, deadline=deadline, **fields)
        )

    async def measure(
        self, name: str, inspection: Inspection, labels: Mapping[str, str | None], **fields: Any
    ) -> None:
        """Measure for a triggered inspection. It has its outcome on return, by its deadline."""
        gate = self.gates[name]
        if inspection.measuring:
            left_s = max(inspection.until - self.now(), 0)
            try:
                command = _measure_command(inspection.number, labels)
                answer = self.send(command, left_s, instrument=name, **fields)
                decisions = await asyncio.wait_for(answer, left_s)
            except TimeoutError:
                gate.refuse(inspection, Outcome.LATE, "There was no result in time.", self.now())
            except InputError as refusal:
                gate.refuse(inspection, Outcome.REFUSED, str(refusal), self.now())
            else:
                gate.answer(inspection, Result.of(decisions, self._clock.at), self.now())
        self._catch_up()
        if inspection.message:
            self.warn(f"{name}: a trigger was rejected. {inspection.message}")

    async def _keep_polling(self) -> None:
        while True:
            await asyncio.sleep(POLL_S)
            await self._poll_status()

    async def _poll_status(self) -> Status | None:
        asked = self.now()
        try:
            status: Status = await self.send(GetStatus())
        except InputError:
            return None  # the gates notice the silence for themselves
        for name, gate in self.gates.items():
            gate.update_state(InstrumentState.of(status, name), asked, self.now())
        return status

    async def _follow(self, address: str) -> None:
        """Read new decisions from the record whenever the live stream shows that there are some.

        The stream's own messages are not used, since it may drop the one bad tablet.
        """
        stream: Socket = zmq.Context.instance().socket(zmq.SUB)
        stream.connect(address)
        stream.subscribe("decision")

        def wait() -> None:
            if stream.poll(round(1000 * POLL_S)):
                list(waiting(stream, 10_000))

        while True:
            await self._in_thread(wait)
            self._catch_up()

    def _catch_up(self) -> None:
        for result in self._feed:
            if gate := self.gates.get(result.decision["instrument"]):
                gate.observe(result, self.now())
        self.changed.set()

    async def _in_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, work)


def _measure_command(trigger: int, labels: Mapping[str, str | None]) -> Measure:
    try:
        return Measure.model_validate({"trigger": trigger, **labels})
    except ValidationError as error:
        raise InputError(first_problem(error)) from None


def run_forever(main: Coroutine[Any, Any, None]) -> None:
    """Run a coroutine as `asyncio.run` does, but with no clean-up, which a peer could stall."""
    asyncio.new_event_loop().run_until_complete(main)
