"""Showing that a record is whole, and keeping it so: verify, seal, replay, back up and restore."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.errors import InputError
from ...config.files import encodable
from ...config.station import data_folder, station_file
from ..records.seals.checking import (
    AlteredError,
    SealAudit,
    check_last_seal,
    check_own_seal,
    check_seals,
    make_seal,
    read_seals,
)
from ..records.seals.seal_file import Seal, last_in
from ..records.store.verify import Audit, verify
from .records import record_of

__all__ = [
    "AlteredError",
    "SealAudit",
    "back_up_record",
    "replay_record",
    "restore_record",
    "seal_record",
    "verify_record",
]


class Verification(NamedTuple):
    """What a check of the chain, and of any seals, found."""

    chain: Audit
    seals: SealAudit
    warnings: list[str]

    @property
    def problems(self) -> list[str]:
        return [*self.seals.problems, *self.chain.problems]


def verify_record(
    station: Path, seals: Sequence[Path], fingerprints: Sequence[str]
) -> Verification:
    """Check the hash chain, and the seals in these files or folders against it."""
    given = read_seals(seals)
    with record_of(station) as record:
        sealed = check_seals(record, given, fingerprints)
        found = Verification(verify(record), sealed, [])
        try:
            if not found.problems:
                check_own_seal(record, data_folder(station))
        except InputError as doubt:  # no proof either way: it is within reach of the record's owner
            found.warnings.append(str(doubt))
    return found


def seal_record(station: Path, output: Path | None) -> tuple[Seal, Path]:
    """Verify and seal the record, and return the seal with its file; or raise `AlteredError`.

    `output` is a new file or a folder. Without it, the seal goes in the station's folder of seals.
    """
    file = station_file(station)
    own = file.seals.folder
    folder = own if output is None else output if output.is_dir() else None
    with record_of(station) as record:
        if folder and own and folder.resolve() == own.resolve() and (last := last_in(folder)):
            check_last_seal(record, *last)  # or the new seal would hide it from the daemon
        seal = make_seal(record, file)
    if output and not folder:
        return seal, seal.write(output)
    if not folder:
        (folder := file.station.data_dir / "seals").mkdir(exist_ok=True)
    return seal, seal.write_next(folder)


class Replayed(NamedTuple):
    """A recorded decision that was made again, with the new result if that differs."""

    seq: int
    sample_id: str
    recorded: str  # its verdict
    different: dict[str, Any] | None


def replay_record(station: Path, after: int) -> Iterator[Replayed]:
    """Decide again on the raw data of each decision past the number `after` that a method made."""
    from ..records.queries.replay import replay_decisions

    with record_of(station) as record:
        for row, again in replay_decisions(record, after):
            yield Replayed(row["seq"], row["sample_id"], row["verdict"], again)


def back_up_record(station: Path, output: Path | None) -> tuple[Audit, Path]:
    """Copy the record, and return the copy's verification with its file.

    `output` is a new file or a folder. Without it, the copy goes in the data folder's `backups`.
    """
    from ..records.backups.backup import back_up

    if output is None or output.is_dir():
        folder = output or data_folder(station) / "backups"
        output = folder / f"records-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.db"
    with record_of(station) as record:
        return back_up(record, output), output


class Restoration(NamedTuple):
    """The facts of a restore, and where the record that it replaced now is."""

    facts: dict[str, Any]
    set_aside: Path | None


def restore_record(station: Path, backup: Path, reason: str) -> Restoration:
    """Put a backup in the record's place. The daemon must be stopped."""
    from ..records.backups.restore import restore

    settings = station_file(station).station
    facts = restore(settings, backup, encodable(reason))
    return Restoration(
        facts, settings.data_dir / facts["set_aside"] if facts["set_aside"] else None
    )
