"""The console's process."""

import socket

from ..runtime import web
from ..runtime.service_process import Tell
from .app import create_app
from .site import MOST_CONNECTIONS, Site


def serve(tell: Tell, listener: socket.socket, site: Site) -> None:
    app = create_app(site)
    tell(state="ready", error=None)
    web.run(app, listener, site.settings, MOST_CONNECTIONS)
