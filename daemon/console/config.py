"""The console's settings and address.

The daemon itself opens the socket, so that a port that is taken stops the start.
"""

import socket
from dataclasses import dataclass
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.console import ConsoleSection
from ...config.section import is_loopback
from ...config.station import StationFile
from ..runtime import web

USUAL_PORT = 8470
MOST_CONNECTIONS = 256


@dataclass(frozen=True)
class ConsoleConfig:
    """The station file, and the port that the console was given."""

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
        """The names that a browser may send as `Host`, with the best for a link first."""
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


def listen(file: StationFile) -> tuple[socket.socket, ConsoleConfig]:
    """Open the station file's port, or else the usual one, or else any that is free."""
    host, port = file.console.host, file.console.port
    web.check_certificate(file.console, "console")
    try:
        listener = web.open_port(host, USUAL_PORT if port is None else port, "console")
    except InputError:
        if port is not None:
            raise
        listener = web.open_port(host, 0, "console")  # another station has the usual one
    return listener, ConsoleConfig(file, listener.getsockname()[1])
