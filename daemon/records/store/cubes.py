"""Storage of cubes and other large arrays, as `.npy` files beside the database, named by hash."""

import io
import os
import sqlite3
import sys
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ....algorithms.arrays import Array
from ....algorithms.errors import InputError
from ....config.files import replacing
from ...protocol.blobs import Blob

FOLDER = "cubes"
LARGEST_IN_A_ROW = 1 << 20


def needs_a_file(blob: Blob) -> bool:
    """Return whether a blob's content has still to be written to a file."""
    if blob.kind == "cube":
        return bool(blob.content)
    return blob.kind in ("dark", "reference") and len(blob.content) > LARGEST_IN_A_ROW


def folder_of(connection: sqlite3.Connection) -> Path:
    """Return the folder of cubes of the record that a connection has open."""
    return Path(connection.execute("PRAGMA database_list").fetchall()[0][2]).with_name(FOLDER)


def store(folder: Path, blob: Blob) -> None:
    """Write a blob's file. It and its name are on disk on return, before any row cites it."""
    _write(folder, blob.hash, blob.content)


def keep(folder: Path, values: Array) -> Blob:
    """Store a cube without copying it. If that fails, the blob has content, for the writer."""
    values, header = np.ascontiguousarray(values), io.BytesIO()
    npy.write_array_header_1_0(header, npy.header_data_from_array_1_0(values))
    digest = sha256(header.getvalue())
    digest.update(values.data)
    try:
        _write(folder, digest.hexdigest(), header.getvalue(), values.data)
    except (InputError, OSError):
        return Blob.of_array("cube", values)
    return Blob(digest.hexdigest(), "cube", b"")


def _write(folder: Path, digest: str, *parts: bytes | memoryview) -> None:
    path = folder / f"{digest}.npy"
    if path.exists():
        return
    with replacing(path) as draft, draft.open("wb") as file:
        file.writelines(parts)
    if sys.platform != "win32":
        for directory in (folder, folder.parent):
            handle = os.open(directory, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)


def sweep(folder: Path) -> None:
    """Remove the half-written files of a daemon that was killed. No row cites them."""
    for draft in folder.glob(".*.npy.*"):
        with suppress(OSError):
            draft.unlink()


def content(connection: sqlite3.Connection, digest: str) -> bytes | None:
    """Return a blob's bytes, from its row or its file, or None if it has been lost."""
    rows = connection.execute(
        "SELECT CAST(content AS BLOB) FROM blobs WHERE hash = ?", [digest]
    ).fetchall()
    try:
        return (
            (rows[0][0] or (folder_of(connection) / f"{digest}.npy").read_bytes()) if rows else None
        )
    except (OSError, ValueError):
        return None
