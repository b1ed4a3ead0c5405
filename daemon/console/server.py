"""The entry point of the console's process."""

import socket

from ..runtime import web
from ..runtime.service_process import Tell
from .app import create_app
from .config import MOST_CONNECTIONS, ConsoleConfig


def serve(tell: Tell, listener: socket.socket, config: ConsoleConfig) -> None:
    """Serve the console on the socket, until the daemon ends this process."""
    app = create_app(config)
    tell(state="ready", error=None)
    web.run(app, listener, config.settings, MOST_CONNECTIONS)
