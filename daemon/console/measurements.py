"""Waiting for instruments, apart from the few threads that every other route shares."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from ..protocol.commands import Command
from ..protocol.roles import Refusal
from .caller import ApiCaller
from .config import MOST_CONNECTIONS

MOST_WAITING = 16  # for each instrument, so that one that hangs leaves connections for the others

_threads = ThreadPoolExecutor(MOST_CONNECTIONS, "measurement")
_awaited: list[str | None] = []  # the instrument of each request under way


async def request_measurement(
    caller: ApiCaller, command: Command, instrument: str | None, timeout_s: float
) -> Any:
    """Send a command to an instrument, and return the rows that it leads to once on disk."""
    if _awaited.count(instrument) >= MOST_WAITING:
        name = instrument or "the instrument"
        raise Refusal(f"{MOST_WAITING} requests are already waiting for {name}.", "busy")
    _awaited.append(instrument)
    try:
        send = partial(caller.send, command, timeout_s, instrument=instrument)
        return await asyncio.get_running_loop().run_in_executor(_threads, send)
    finally:
        _awaited.remove(instrument)
