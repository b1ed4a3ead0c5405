"""Opening a plant server's port."""

import asyncio
import os
from collections.abc import Callable

from ...algorithms.errors import InputError
from ...config.plant import ServerSection
from ..runtime.logs import log
from ..runtime.service_process import Tell
from ..runtime.web import url

MOST_CONNECTIONS = 100


async def listen(
    connection: Callable[[], asyncio.BaseProtocol], settings: ServerSection, scheme: str, tell: Tell
) -> asyncio.Server:
    """Listen on the configured host and port, and report the address in the service's status."""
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
