"""Waiting for instruments, apart from the few threads that every other route shares."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from ..protocol.requests import Action
from ..protocol.roles import Refusal
from .caller import ApiCaller
from .config import MOST_CONNECTIONS

MOST_WAITING = 16  # for each instrument, so that one that hangs leaves connections for the others

_threads = ThreadPoolExecutor(MOST_CONNECTIONS, "order")
_awaited: list[str | None] = []  # the instrument of each order under way


async def place(caller: ApiCaller, action: Action, instrument: str | None, **fields: Any) -> Any:
    """The rows that the order comes to, once they are on disk."""
    if _awaited.count(instrument) >= MOST_WAITING:
        name = instrument or "the instrument"
        raise Refusal(f"{MOST_WAITING} requests are already waiting for {name}.", "busy")
    _awaited.append(instrument)
    try:
        asking = partial(caller.ask, action, instrument=instrument, **fields)
        return await asyncio.get_running_loop().run_in_executor(_threads, asking)
    finally:
        _awaited.remove(instrument)
