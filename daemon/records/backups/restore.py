"""Putting a backup in the record's place. What was there is moved aside, and never deleted."""

import stat
from contextlib import closing, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ....algorithms.errors import InputError
from ....config.files import encodable
from ....config.station import StationSection
from ...protocol.events.station import Restored, Started
from ...runtime import discovery
from ...runtime.provenance import account
from ..queries.events import latest
from ..store import cubes
from ..store.entries import entry_of
from ..store.reader import FILE_NAME
from ..store.verify import Head, first_hash, stored_head
from ..store.writer import Writer
from .backup import back_up, open_copy

# A log must go with its database: left behind, SQLite would play it into the new one.
_PARTS = (FILE_NAME, f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", f"{FILE_NAME}-journal", cubes.FOLDER)


def restore(station: StationSection, backup: Path, reason: str) -> dict[str, Any]:
    """Replace the record with a verified backup, and return the `Restored` event's detail."""
    folder, present = station.data_dir, station.data_dir / FILE_NAME
    if not reason.strip():
        raise InputError("A restore needs a reason, for the audit trail.")
    if backup.exists() and present.exists() and backup.samefile(present):
        raise InputError(f"{backup} is the record itself, not a backup of it.")
    with discovery.claim(folder), TemporaryDirectory(dir=folder, prefix=".restoring-") as name:
        staged = Path(name) / FILE_NAME
        old_first, old = _first_hash_and_head(present)
        with open_copy(backup) as source:  # what is verified is the very copy that will be used
            audit = back_up(source, staged)
        if audit.problems:
            raise InputError(f"{backup} is not restored, since {audit.problems[0]}.")
        _check_station(staged, backup, station.name, old_first)
        replaced = [part for part in _PARTS if (folder / part).exists()]
        aside = _free_name(folder) if replaced else None
        detail = {
            "operator": account(),
            "reason": reason.strip(),
            "old": old and old._asdict(),
            "new": audit.end._asdict(),
            "backup": encodable(str(backup.absolute())),
            "set_aside": aside and aside.name,
        }
        with closing(Writer(staged.parent)) as writer:
            writer.append([entry_of(Restored.model_validate(detail))])
        if present.exists():  # whoever could read the record still can
            _give_mode(staged.parent, stat.S_IMODE(present.stat().st_mode) | 0o600)
        moves = [(folder / part, aside / part) for part in replaced] if aside else []
        arriving = [part for part in reversed(_PARTS) if (staged.parent / part).exists()]
        _move_all([*moves, *((staged.parent / part, folder / part) for part in arriving)])
    return detail


def _first_hash_and_head(path: Path) -> tuple[str | None, Head | None]:
    """The first hash and the head of a record that may well be missing or ruined."""
    with suppress(InputError, ValueError, TypeError), open_copy(path) as record:
        if head := stored_head(record):
            link, decisions, events = map(int, head[:3])
            return first_hash(record), Head(link, decisions, events, str(head.hash))
    return None, None


def _check_station(staged: Path, backup: Path, name: str, present_first: str | None) -> None:
    with open_copy(staged) as record:
        started, first = latest(record, Started), first_hash(record)
    named = started.station if started else name
    if named != name and first != present_first:
        raise InputError(
            f"{backup} is of the station {named!r}, and this is {name!r}. "
            "If they are the same, give the station its old name first."
        )


def _free_name(folder: Path) -> Path:
    name = f"replaced-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    paths = (folder / (f"{name}-{n}" if n > 1 else name) for n in count(1))
    return next(path for path in paths if not path.exists())


def _give_mode(folder: Path, mode: int) -> None:
    for path in (folder / FILE_NAME, *(folder / cubes.FOLDER).glob("*.npy")):
        path.chmod(mode)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Move all of the files or none. On Windows, a program that has one open stops its move."""
    for done, (source, target) in enumerate(moves):
        try:
            target.parent.mkdir(exist_ok=True)
            source.rename(target)
        except BaseException as error:
            for origin, moved in reversed(moves[:done]):
                moved.rename(origin)
            if not isinstance(error, OSError):
                raise
            problem = f"{source} cannot be moved: {error.strerror}. Nothing is restored."
            raise InputError(problem) from None
