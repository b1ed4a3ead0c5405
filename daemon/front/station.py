"""Running a station, examining it, and setting it up, with no daemon to ask."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...config.files import encodable
from ...config.station import data_folder, station_file
from ..runtime.children import STOP_SIGNALS
from ..runtime.discovery import claim
from ..runtime.extras import require
from ..runtime.provenance import account

if TYPE_CHECKING:
    from ..doctor import Finding
    from ..protocol.events.users import UserRecovered
    from ..protocol.shapes import DecisionJson
    from ..records.store.verify import Audit
    from ..runtime.station import Station
    from ..service import Daemon
    from .control import Recorded

__all__ = [
    "STOP_SIGNALS",
    "EmbeddedStation",
    "claimed_daemon",
    "embedded_station",
    "examine",
    "load_station",
    "make_opc_ua_certificate",
    "recover_administrator",
    "service_unit",
]


def load_station(station: Path) -> Station:
    """Read a station file, with its methods and its drivers' settings."""
    from ..runtime.station import Station

    return Station.load(station)


@contextmanager
def claimed_daemon(station: Path, until_done: bool, reason: str | None) -> Iterator[Daemon]:
    """Claim the station's data folder, and give its daemon, ready to `run`."""
    with claim(data_folder(station)):  # before the slow imports, so that `measure` knows to wait
        from ..service import Daemon

        yield Daemon(load_station(station), until_done, reason=reason and encodable(reason))


class EmbeddedStation:
    """A daemon that prints nothing, and its record, for a program that shows the results itself."""

    def __init__(self, daemon: Daemon, record: sqlite3.Connection) -> None:
        from ..protocol.events.station import Started
        from ..records.queries.events import events
        from ..records.store.reader import select

        self.daemon, self._record = daemon, record
        self.earlier_runs = sum(1 for _ in events(record, Started))
        self._seq = max((row["seq"] for row in select(record, "decisions", last=1)), default=0)

    def new_decisions(self) -> list[DecisionJson]:
        """Return the decisions since the last call, or since this object was made."""
        from ..records.store.entries import public
        from ..records.store.reader import select

        found = [public("decisions", row) for row in select(self._record, "decisions", self._seq)]
        self._seq = found[-1]["seq"] if found else self._seq
        return found

    def verify(self) -> Audit:
        from ..records.store.verify import verify

        return verify(self._record)


@contextmanager
def embedded_station(station: Station) -> Iterator[EmbeddedStation]:
    """Claim the station's data folder and open its record. The caller runs the daemon."""
    from ..records.store.reader import open_record
    from ..records.store.writer import Writer
    from ..service import Daemon

    data_dir = station.settings.data_dir
    with claim(data_dir):
        Writer(data_dir).close()  # so that the record can be read before the daemon has started
        with open_record(data_dir) as record:
            yield EmbeddedStation(Daemon(station, quiet=True), record)


def examine(station: Path, timeout_s: float) -> Iterator[Finding]:
    """Check the data folder, the connections and the methods, with a finding for each."""
    from .. import doctor

    return doctor.examine(station, timeout_s)


class ServiceUnit(NamedTuple):
    """The text of a systemd unit, and what must be put right before it is installed."""

    text: str
    warnings: list[str]


def service_unit(station: Path, user: str | None, watchdog_s: int) -> ServiceUnit:
    """Write the systemd unit that runs the station as `user`, or as the caller's account."""
    from ..monitoring.unit import unit

    file, user = station_file(station), user or account()
    made = ServiceUnit(unit(station, file, user, watchdog_s), [])
    if user == "root":
        made.warnings.append("The daemon needs no root. Give --user an account of its own.")
    if not (data_dir := file.station.data_dir).is_dir():
        made.warnings.append(f"The service cannot make {data_dir}. Make it first, owned by {user}.")
    return made


class ServerCertificate(NamedTuple):
    """A new certificate of the OPC UA server, and the folder for its clients' certificates."""

    path: Path
    uri: str
    thumbprint: str
    trusted: Path


def make_opc_ua_certificate(station: Path, hosts: list[str], days: int) -> ServerCertificate:
    """Make the certificate, key and folder that `[opc_ua]` names. Nothing is overwritten."""
    from ..plant.opc_ua.certificates import ServerIdentity, thumbprint

    require("opc-ua")
    file = station_file(station)
    table = file.opc_ua
    if not (table and table.certificate and table.private_key and table.trusted):
        raise InputError(
            f"First name the `certificate`, `private_key` and `trusted` folder under [opc_ua] "
            f"in {station}."
        )
    for path in (table.certificate, table.private_key):
        if path.exists():
            raise InputError(f"{path} exists, and clients may trust it. Move it aside first.")
    own = [] if table.host in ("0.0.0.0", "::") else [table.host]
    identity = ServerIdentity.make(file.station.name, [*own, *hosts], days)
    table.trusted.mkdir(parents=True, exist_ok=True)
    identity.write(table.certificate, table.private_key)
    return ServerCertificate(
        table.certificate, identity.uri, thumbprint(identity.certificate), table.trusted
    )


def recover_administrator(
    station: Path, name: str, reason: str, ask_password: Callable[[], str]
) -> Recorded[UserRecovered]:
    """Give an administrator a temporary password, while the daemon is stopped."""
    from ..access.recovery import recover
    from .control import Recorded

    if not 0 < len(reason := encodable(reason).strip()) <= 2000:
        raise InputError("Give a --reason, of up to 2000 characters.")
    return Recorded(recover(data_folder(station), name_key(name), reason, ask_password))
