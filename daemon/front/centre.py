"""Working on a fleet's central record. All but `centre_key` need the extra `fleet`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ...algorithms.errors import InputError
from ...config.files import replacing
from ...config.station import station_file
from ..runtime.extras import require

if TYPE_CHECKING:
    from ..fleet.audit import Audit
    from ..fleet.connection import Centre
    from ..fleet.enrolment import RecordCopy
    from ..protocol.notices import Notice
    from ..records.seals.seal_file import Seal
    from ..records.store.verify import Head


class Enrolment(NamedTuple):
    """A station's database role, and where the station is to connect."""

    user: str
    host: str
    port: int
    database: str


class TrustedSeals(NamedTuple):
    """Seals' files or folders, and the fingerprints of the keys that may have signed them."""

    paths: Sequence[Path] = ()
    fingerprints: Sequence[str] = ()

    def read(self) -> dict[str, Seal]:
        from ..fleet.audit import genuine_seals
        from ..records.seals.checking import read_seals

        return genuine_seals(read_seals(self.paths), self.fingerprints)


class CentralRecord:
    """An open connection to the centre."""

    def __init__(self, connection: Centre) -> None:
        self._connection = connection

    def enrol(self, station: str, passfile: Path, new_password: bool) -> Enrolment:
        """Give a station a role, and write its password. Neither is done without the other."""
        from ..fleet import enrolment

        with self._connection.transaction():
            role, password = enrolment.enrol(self._connection, station, new_password)
            with replacing(passfile, mode=0o600) as draft:
                draft.write_text(f"*:*:*:{role}:{password}\n")
        info = self._connection.info
        return Enrolment(role, info.host, info.port, info.dbname)

    def revoke(self, station: str) -> None:
        """Stop a station from connecting. Its rows stay."""
        from ..fleet import enrolment

        enrolment.revoke(self._connection, station)

    def renew(self, station: str, reason: str) -> RecordCopy:
        """Keep a station's copy as it is, and return the new one that it is to fill."""
        from ..fleet import enrolment

        return enrolment.renew(self._connection, station, reason)

    def stations(self, silent_s: float) -> list[dict[str, Any]]:
        """Return each station's rows, lag and `state`: silent after `silent_s` of no contact."""
        from ..fleet import enrolment

        return [
            {**each, "state": _state(each, silent_s)}
            for each in enrolment.station_states(self._connection)
        ]

    def verify(self, station: str | None, seals: TrustedSeals) -> Iterator[Audit]:
        """Check each copy of one station's chain, or of every station's."""
        from ..fleet import audit, enrolment

        trusted, copies = seals.read(), enrolment.record_copies(self._connection, station)
        for name in {seal.station for seal in trusted.values()}:
            # This refuses a seal that fits no station, which must not seem to agree.
            enrolment.record_copies(self._connection, name)
        for _, own in groupby(copies, lambda each: each.station):
            yield from audit.verify(self._connection, list(own), trusted)

    def lot_totals(
        self, lot: str, material: str | None, on_test: Callable[[dict[str, Any]], None]
    ) -> list[dict[str, Any]]:
        """Count a lot's outcomes by station and material. `on_test` is given each test in turn."""
        from ..fleet.lots import of_lot, tally

        def tests() -> Iterator[dict[str, Any]]:
            for each in of_lot(self._connection, lot, material):
                on_test(each)
                yield each

        return tally(tests(), "station", "material")

    def supplier_totals(self, supplier: str) -> list[dict[str, Any]]:
        """Count the outcomes of a supplier's tests, by material and lot."""
        from ..fleet.lots import of_supplier, tally

        return tally(of_supplier(self._connection, supplier), "supplier", "material", "lot")

    def control_charts(self, station: str | None) -> list[dict[str, Any]]:
        """Return each instrument's charts: out of control first, then by the assay's shift."""
        from ..fleet import trends

        return sorted(
            trends.drift(self._connection, station),
            key=lambda each: (each["in_control"], -abs(each["charts"]["assay"]["shift"])),
        )

    def similar_cases(self, station: str, sample_id: str) -> list[dict[str, Any]]:
        """Return the failed tablets, at any kiosk, that seem to share this one's source."""
        from ..fleet.cases import matching

        return matching(self._connection, station, sample_id)

    def methods(self) -> list[dict[str, Any]]:
        """Return the methods that are approved, released or withdrawn, and where each is used."""
        from ..fleet import releases

        return releases.catalogue(self._connection)

    def publish(
        self, digest: str, key_file: Path, reason: str, station: str | None, seals: TrustedSeals
    ) -> Notice:
        """Release a method to every station, going by the approval on `station` if one is named."""
        from ..fleet import releases
        from ..runtime.keys import read_key

        trusted = seals.read()
        key = read_key(key_file)
        return releases.publish(self._connection, key, digest, reason, station, trusted)

    def withdraw(self, digest: str, key_file: Path, reason: str) -> Notice:
        """Retire a method on every station, for good."""
        from ..fleet import releases
        from ..runtime.keys import read_key

        return releases.withdraw(self._connection, read_key(key_file), digest, reason)


def _state(station: Mapping[str, Any], silent_s: float) -> str:
    if not station["admitted"]:
        return "revoked"
    if station["alarm"]:
        return "refused"
    if station["silent_s"] is None or station["silent_s"] > silent_s:
        return "silent"
    return "behind" if station["lag_rows"] else "current"


@contextmanager
def _connected(address: str | None) -> Iterator[Centre]:
    require("fleet")
    from ..fleet.connection import connect, of_address

    if not address:
        raise InputError("Say where the centre is, with --centre or SPECTRAQC_CENTRE.")
    with connect(of_address(address)) as connection:
        yield connection


@contextmanager
def open_centre(address: str | None) -> Iterator[CentralRecord]:
    """Connect to a centre that this version has set up."""
    with _connected(address) as connection:
        from ..fleet.schema import check_version

        check_version(connection)
        yield CentralRecord(connection)


def set_up_centre(address: str | None) -> list[str]:
    """Make the centre's tables or bring them up to date, and return the migrations applied."""
    with _connected(address) as connection:
        from ..fleet.schema import migrate

        return migrate(connection)


class Push(NamedTuple):
    """The counts of rows, blobs and cubes that were sent, and where the centre's copy now ends."""

    sent: Mapping[str, int]
    held: Head


def push_record(station: Path) -> Push:
    """Send the centre what it lacks of a station's record."""
    require("fleet")
    from ..fleet.forwarder import Forwarder
    from .records import record_of

    file = station_file(station)
    with record_of(station) as record:
        forwarder = Forwarder(file, record)
        with forwarder.connected() as connection:
            forwarder.push(connection)
    return Push(forwarder.sent, forwarder.held)


def centre_key(path: Path) -> tuple[str, bool]:
    """Return the public half of the centre's signing key, and whether its file had to be made."""
    from ..runtime.keys import make_key, public_half, read_key

    if made := not path.exists():
        make_key(path)
    return public_half(read_key(path)), made
