"""Sealing the record, and checking it against seals that were kept elsewhere."""

import sqlite3
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from ....algorithms.errors import InputError
from ....config.files import replacing
from ....config.station import StationFile
from ...protocol.events.signatures import Explained
from ...protocol.events.station import Restored, SealContradicted
from ..queries.checked_events import readable_events
from ..queries.paging import last_seq
from ..store.verify import Head, first_hash, hash_at, verify
from .seal_file import Seal, files_in
from .seal_key import as_fingerprint, station_key

LAST_SEAL = "last-seal.json"  # in the data folder


class Finding(NamedTuple):
    """One seal's disagreement with the record."""

    code: Literal["unreadable", "forged", "other_key", "other_record", "cut", "rewritten"]
    seal: str
    message: str


@dataclass
class SealAudit:
    """The seals that agree with the record, and the findings on those that do not."""

    agreeing: list[Seal] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # from the earliest place in the chain

    @property
    def latest(self) -> Seal | None:
        """The agreeing seal that covers the most rows."""
        return self.agreeing[-1] if self.agreeing else None

    @property
    def problems(self) -> list[str]:
        """One message for each kind of finding, since a cut can contradict a thousand seals."""
        kinds: dict[str, list[Finding]] = {}
        for finding in self.findings:
            kinds.setdefault(finding.code, []).append(finding)
        return [
            first.message + (f" (and likewise for {len(more)} more)" if more else "")
            for first, *more in kinds.values()
        ]


class AlteredError(InputError):
    """The record is not fit to be sealed."""


class ContradictionError(AlteredError):
    """The record is not the one that was last sealed, and nobody has said why."""

    def __init__(self, message: str, seal: Seal, event: SealContradicted | None) -> None:
        self.finding, self.seal, self.recorded = message, seal, event is not None
        advice = (
            f"Have QA find out why, and explain event {event.stamp.seq}"
            if event
            else "The daemon puts this in the audit trail when it runs, for QA to explain"
        )
        super().__init__(f"{message} {advice}. No seal is made until then.")


def make_seal(record: sqlite3.Connection, file: StationFile, since: Head | None = None) -> Seal:
    """Verify the record, or its rows `since` a sealed place, and sign its head.

    A record that has been altered, or that contradicts its last seal, is an `AlteredError`.
    """
    check_own_seal(record, file.station.data_dir)
    audit = verify(record, since)
    if audit.problems:
        raise AlteredError(
            f"The record is not sealed, since {audit.problems[0]}. Run `records verify`."
        )
    if (first := first_hash(record)) is None:
        raise InputError("The record is empty, so there is nothing to seal.")
    seal = Seal.sign(station_key(file), file.station.name, first, audit.end)
    with replacing(file.station.data_dir / LAST_SEAL) as draft:
        draft.write_text(seal.text)
    return seal


def check_own_seal(record: sqlite3.Connection, data_dir: Path) -> Head | None:
    """Check the station's last seal, and return the place that it covers, if any."""
    if not (path := data_dir / LAST_SEAL).exists():
        return None
    try:
        seal = Seal.read(path)
    except InputError as error:
        raise InputError(f"{error} Put a copy of the last seal in its place.") from None
    return seal.end if check_last_seal(record, seal, path) else None


def check_last_seal(record: sqlite3.Connection, seal: Seal, path: Path) -> bool:
    """Return whether the record agrees with a last seal.

    If it does not, and QA has not explained why, that is a `ContradictionError`.
    """
    if (finding := _finding(record, str(path), seal, ())) is None:
        return True
    event = next(
        (e for e in readable_events(record, SealContradicted) if e.head == seal.head), None
    )
    if event and any(readable_events(record, Explained, f"event:{event.stamp.seq}")):
        return False
    raise ContradictionError(f"{finding.message[0].upper()}{finding.message[1:]}.", seal, event)


def read_seals(paths: Iterable[Path]) -> dict[str, Seal | InputError]:
    """Read seals from files and folders. In a folder, a damaged one is given as its error."""
    seals: dict[str, Seal | InputError] = {}
    for path in paths:
        if not path.is_dir():
            seals[str(path)] = Seal.read(path)
            continue
        if not (files := files_in(path)):
            raise InputError(f"The folder {path} holds no seal.")
        for each in files:
            try:
                seals[str(each)] = Seal.read(each)
            except InputError as error:
                seals[str(each)] = error
    return seals


def check_seals(
    record: sqlite3.Connection,
    seals: Mapping[str, Seal | InputError],
    fingerprints: Iterable[str] = (),
) -> SealAudit:
    """Compare seals, by name, with the stored hashes. `verify` ties those to the rows: run both."""
    audit, expected = SealAudit(), {as_fingerprint(each) for each in fingerprints}
    for name, seal in sorted(
        seals.items(), key=lambda item: item[1].end.link if isinstance(item[1], Seal) else 0
    ):
        if isinstance(seal, InputError):
            audit.findings.append(Finding("unreadable", name, str(seal).rstrip(".")))
        elif finding := _finding(record, name, seal, expected):
            audit.findings.append(finding)
        else:
            audit.agreeing.append(seal)
    return audit


def _finding(
    record: sqlite3.Connection, name: str, seal: Seal, expected: Collection[str]
) -> Finding | None:
    if not seal.is_genuine:
        return Finding("forged", name, f"the seal {name} is forged or was changed after signing")
    if expected and seal.fingerprint not in expected:
        message = f"the seal {name} is forged or another station's: its key is {seal.fingerprint}"
        return Finding("other_key", name, message)
    if hash_at(record, seal.decisions, seal.events) == seal.head:
        return None
    which = f"the seal {name} of {seal.time_utc[:19]}Z"
    if first_hash(record) != seal.first:
        message = (
            f"{which} is of another record, from the station {seal.station}; or this one was "
            "replaced, or rewritten from its first row"
        )
        return Finding("other_record", name, message)
    decisions, events = last_seq(record, "decisions"), last_seq(record, "events")
    sealed = f"{seal.decisions} decisions and {seal.events} events"
    restored = _note_of_restore(record, seal)
    if decisions < seal.decisions or events < seal.events:
        message = (
            f"the tail was cut off: {which} has {sealed}, "
            f"and the record has {decisions} and {events}"
        )
        return Finding("cut", name, message + restored)
    message = (
        "the chain was rewritten, or cut off and carried on: "
        f"its first {sealed} are not those of {which}"
    )
    return Finding("rewritten", name, message + restored)


def _note_of_restore(record: sqlite3.Connection, seal: Seal) -> str:
    """Name any restore of a backup that could explain why the record contradicts a seal.

    It is no excuse, since whoever cuts a tail can add such an event.
    """
    for stamp in (event.stamp for event in readable_events(record, Restored)):
        if stamp.link <= seal.end.link and str(stamp.time_utc) > seal.time_utc:
            return f"; event {stamp.seq} says that an older backup was restored"
    return ""
