"""What the console and the monitoring endpoints share, as servers of HTTP."""

import os
import socket
import ssl
from contextlib import nullcontext
from typing import Any

from ...algorithms.errors import InputError
from ...config.web import WebSection


def check_certificate(settings: WebSection, table: str) -> None:
    if settings.certificate is None:
        return
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        tls.load_cert_chain(settings.certificate, settings.private_key, password="")
    except OSError as error:
        raise InputError(
            f"[{table}] cannot use {settings.certificate}: {error.strerror}. "
            "It and its key must be PEM files, with no passphrase."
        ) from None


def url(scheme: str, host: str, port: int) -> str:
    """The address at which a server listens, with an IPv6 host in brackets."""
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def open_port(host: str, port: int, table: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"The station cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. "
            f"Change `host` or `port` under [{table}]."
        ) from None
    # Or each answer on a kept connection would wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(app: Any, listener: socket.socket, settings: WebSection, most_connections: int) -> None:
    """Serve an ASGI application until the daemon ends this process."""
    import uvicorn  # which the daemon's own process has no need of

    config = uvicorn.Config(
        app,
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.private_key,
        log_config=None,
        log_level="error",  # a stranger's bad requests would otherwise fill the log
        access_log=False,
        proxy_headers=False,
        server_header=False,
        lifespan="off",
        ws="none",
        limit_concurrency=most_connections,
    )
    server = uvicorn.Server(config)
    server.capture_signals = nullcontext  # type: ignore[assignment]  # they are the daemon's
    server.run([listener])
