"""A server's line to the daemon: it keeps the gates informed, and carries their triggers."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import zmq

from ...algorithms.errors import InputError
from ...config.plant import ServerSection
from ..protocol.client import ask
from ..protocol.requests import Action
from ..runtime.sockets import Socket, waiting
from .clock import Clock
from .gate import Gate, Outcome, Turn
from .results import Feed, InstrumentState, Result
from .site import Complaints, Site

PULSE_S = 0.2
PATIENCE_S = 10.0  # for anything but a measurement
MOST_THREADS = 128  # each waits for one answer of the daemon

T = TypeVar("T")


class Link:
    def __init__(self, site: Site, settings: ServerSection, record: sqlite3.Connection) -> None:
        self._data_dir, self._clock = site.data_dir, Clock()
        self._feed = Feed(record, self._clock.at)
        self._threads = ThreadPoolExecutor(MOST_THREADS, "link")
        self.now, self.complain = self._clock.now, Complaints()
        self.changed = asyncio.Event()
        self.gates = {
            name: Gate(settings, continuous, self._feed.earlier(name))
            for name, continuous in site.continuous.items()
        }

    async def run(self) -> None:
        """Never returns. Any fault ends the process, and with it every standing result."""
        while not (status := await self._take_pulse()):
            await asyncio.sleep(PULSE_S)
        await asyncio.gather(self._pulse(), self._follow(status["publish"]))

    async def ask(self, action: Action, timeout_s: float = PATIENCE_S, **fields: Any) -> Any:
        deadline = time.time() + timeout_s  # from now, though a thread may be slow to start
        return await self._in_thread(
            partial(ask, self._data_dir, action, timeout_s, deadline=deadline, **fields)
        )

    async def measure(self, name: str, turn: Turn, **fields: Any) -> None:
        """See a triggered turn through. It has its outcome when this returns, by its deadline."""
        gate = self.gates[name]
        if turn.measuring:
            left_s = max(turn.until - self.now(), 0)
            order = self.ask("sample", left_s, instrument=name, trigger=turn.number, **fields)
            try:
                decisions = await asyncio.wait_for(order, left_s)
            except TimeoutError:
                gate.refuse(turn, Outcome.LATE, "There was no result in time.", self.now())
            except InputError as refusal:
                gate.refuse(turn, Outcome.REFUSED, str(refusal), self.now())
            else:
                gate.answer(turn, Result.of(decisions, self._clock.at), self.now())
        self._catch_up()
        if turn.message:
            self.complain(f"{name}: a trigger was rejected. {turn.message}")

    async def _pulse(self) -> None:
        while True:
            await asyncio.sleep(PULSE_S)
            await self._take_pulse()

    async def _take_pulse(self) -> dict[str, Any] | None:
        asked = self.now()
        try:
            status: dict[str, Any] = await self.ask("status")
        except InputError:
            return None  # the gates notice the silence for themselves
        for name, gate in self.gates.items():
            gate.hear(InstrumentState.of(status, name), asked, self.now())
        return status

    async def _follow(self, address: str) -> None:
        """The stream only rings the bell. It may drop the one bad tablet; the record cannot."""
        stream: Socket = zmq.Context.instance().socket(zmq.SUB)
        stream.connect(address)
        stream.subscribe("decision")

        def wait() -> None:
            if stream.poll(round(1000 * PULSE_S)):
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


def run_for_good(main: Coroutine[Any, Any, None]) -> None:
    """Like `asyncio.run`, but a failure waits for no clean-up, which a stuck peer could hold."""
    asyncio.new_event_loop().run_until_complete(main)
