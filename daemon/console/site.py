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
    station: str
    data_dir: Path
    settings: ConsoleSection
    sign_in: bool
    port: int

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
            station, port = file.station, listener.getsockname()[1]
            return listener, Site(
                station.name, station.data_dir, settings, file.needs_sign_in, port
            )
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
