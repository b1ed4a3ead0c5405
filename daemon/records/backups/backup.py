"""A copy of one moment of the record, made while the daemon goes on writing."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from hashlib import file_digest
from pathlib import Path
from urllib.parse import quote

from ....algorithms.errors import InputError
from ....config.files import replacing
from ..store import cubes
from ..store.reader import check_version, set_up_reading
from ..store.verify import Audit, verify

PRIVATE = 0o600  # a copy holds password hashes, and has left the folder that guarded them


def back_up(record: sqlite3.Connection, path: Path) -> Audit:
    """Copy the record, with its cubes in a folder beside it, and verify the copy.

    One of an altered record is kept too: it may be all that there is.
    """
    if path.exists():
        raise InputError(f"{path} already exists. Choose another name.")
    with replacing(path, PRIVATE) as draft:
        try:
            with closing(sqlite3.connect(draft)) as copy:
                record.backup(copy)  # in one step, or a busy writer would restart it for ever
                copy.execute("PRAGMA journal_mode = DELETE")
                filed = copy.execute("SELECT hash FROM blobs WHERE length(content) = 0").fetchall()
        except sqlite3.Error as error:
            raise InputError(f"The record cannot be copied to {path}: {error}.") from None
        source = cubes.folder_of(record)
        for name in sorted({each.stem for each in source.glob("*.npy")} & {d for (d,) in filed}):
            _copy_cube(source / f"{name}.npy", path.with_name(cubes.FOLDER) / f"{name}.npy")
    with open_copy(path) as made:
        return verify(made)


@contextmanager
def open_copy(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a record at any path, without writing to it or applying a log that lies beside it."""
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    place = quote(path.absolute().as_posix(), errors="surrogateescape")
    address = f"file://{'' if place.startswith('/') else '/'}{place}"  # as_uri would name a host
    try:
        with closing(sqlite3.connect(f"{address}?mode=ro", uri=True, timeout=30)) as connection:
            set_up_reading(connection)
            if not check_version(connection, path):
                raise InputError(f"{path} is not a record of spectraqc.")
            yield connection
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read: {error}.") from None


def _copy_cube(source: Path, target: Path) -> None:
    """Copy a cube unless it is there intact. Backups in one folder share their cubes."""
    if target.is_file():
        with target.open("rb") as file:
            if file_digest(file, "sha256").hexdigest() == target.stem:
                return
    with replacing(target, PRIVATE) as draft:
        shutil.copyfile(source, draft)
