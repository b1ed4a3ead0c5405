"""Where the console listens. The daemon opens the socket, so that a fault in it stops the start."""

import os
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.console import ConsoleSection
from ...config.section import is_loopback
from ...config.station import StationFile

USUAL_PORT = 8470


@dataclass(frozen=True)
class Site:
    file: StationFile
    port: int

    @property
    def station(self) -> str:
        return self.file.station.name

    @property
    def data_dir(self) -> Path:
        return self.file.station.data_dir

    @property
    def settings(self) -> ConsoleSection:
        return self.file.console

    @property
    def sign_in(self) -> bool:
        return self.file.needs_sign_in

    @property
    def scheme(self) -> str:
        return "https" if self.settings.certificate else "http"

    @property
    def hosts(self) -> list[str]:
        """What a browser may send as `Host`, with the best for a link first."""
        host, names = self.settings.host, [*self.settings.host_names]
        if host not in ("0.0.0.0", "::"):
            names.append(host)
        if is_loopback(host) or host in ("0.0.0.0", "::"):
            names += ["localhost", "127.0.0.1", "::1"]
        bare = self.port == (443 if self.settings.certificate else 80)
        names = [f"[{name}]" if ":" in name else name for name in names]
        return [f"{name}:{self.port}" for name in names] + (names if bare else [])

    @property
    def url(self) -> str:
        return f"{self.scheme}://{self.hosts[0]}/"


def listen(file: StationFile) -> tuple[socket.socket, Site]:
    settings = file.console
    if settings.certificate:
        _check_certificate(settings.certificate, settings.private_key)
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    for port in (USUAL_PORT, 0) if settings.port is None else (settings.port,):
        try:
            listener = socket.create_server((settings.host, port), family=family)
        except OSError as error:
            cause = os.strerror(error.errno or 0)
        else:
            # Or each answer on a kept connection would wait 40 ms for an acknowledgement.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener, Site(file, listener.getsockname()[1])
    raise InputError(
        f"The console cannot listen on {settings.host}, port {port}: {cause}. "
        "Change `host` or `port` under [console]."
    )


def _check_certificate(certificate: Path, key: Path | None) -> None:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(
            f"The console cannot use {certificate} ({error.strerror}). Give a certificate and "
            "its private key as PEM files, with no passphrase."
        ) from None
