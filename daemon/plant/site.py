"""What a server is told of its station, and how it meets the network."""

import asyncio
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.plant import ServerSection
from ..runtime.logs import log
from ..runtime.service_process import Tell

MOST_CONNECTIONS = 100
MOST_COMPLAINTS_A_MINUTE = 20


@dataclass(frozen=True)
class Site:
    station: str
    data_dir: Path
    continuous: dict[str, bool]  # for each instrument that is served, in order
    session: str | None = field(repr=False)  # None if each client must sign in for itself


async def listen(
    connection: Callable[[], asyncio.BaseProtocol], settings: ServerSection, scheme: str, tell: Tell
) -> asyncio.Server:
    host = settings.host
    try:
        server = await asyncio.get_running_loop().create_server(connection, host, settings.port)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it is not an address of this PC"
        raise InputError(
            f"Cannot listen on {host}, port {settings.port}: {cause}. Change `host` or `port`."
        ) from None
    port = server.sockets[0].getsockname()[1]
    address = url(scheme, host, port)
    log.info("Listening at %s", address)
    tell(state="ready", error=None, address=address, port=port)
    return server


def url(scheme: str, host: str, port: int) -> str:
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


class Complaints:
    """Warnings, each at most once a minute, so that no peer can fill the log."""

    def __init__(self) -> None:
        self._said: set[str] = set()
        self._since = time.monotonic()

    def __call__(self, text: str) -> None:
        if time.monotonic() - self._since > 60:
            self._said, self._since = set(), time.monotonic()
        if text not in self._said and len(self._said) < MOST_COMPLAINTS_A_MINUTE:
            self._said.add(text)
            log.warning("%s", " ".join(text.split()))
