"""The console's process."""

import socket
from contextlib import nullcontext

import uvicorn

from ..companion import Tell
from .app import create_app
from .site import Site


def serve(tell: Tell, listener: socket.socket, site: Site) -> None:
    config = uvicorn.Config(
        create_app(site),
        ssl_certfile=site.settings.certificate,
        ssl_keyfile=site.settings.private_key,
        log_config=None,
        log_level="error",  # a stranger's bad requests would otherwise fill the log
        access_log=False,
        proxy_headers=False,
        server_header=False,
        lifespan="off",
        ws="none",
        limit_concurrency=256,
    )
    server = uvicorn.Server(config)
    server.capture_signals = nullcontext  # type: ignore[assignment]  # they are the daemon's
    tell(state="ready", error=None)
    server.run([listener])
