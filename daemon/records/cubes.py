"""Cubes are too large for rows, so they are `.npy` files beside the database, named by hash."""

import os
import sqlite3
import sys
from contextlib import suppress
from pathlib import Path

from ...config.files import replacing
from .entries import Blob

FOLDER = "cubes"
LARGEST_IN_A_ROW = 1 << 20


def is_filed(blob: Blob) -> bool:
    large = len(blob.content) > LARGEST_IN_A_ROW
    return blob.kind == "cube" or (large and blob.kind in ("dark", "reference"))


def folder_of(connection: sqlite3.Connection) -> Path:
    return Path(connection.execute("PRAGMA database_list").fetchall()[0][2]).with_name(FOLDER)


def store(folder: Path, blob: Blob) -> None:
    """The file and its name are on disk when this returns, and so before the row that cites it."""
    path = folder / f"{blob.hash}.npy"
    if path.exists():
        return
    with replacing(path) as draft:
        draft.write_bytes(blob.content)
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
    """An item of the record, from its row or its file; None if it has been lost."""
    rows = connection.execute(
        "SELECT CAST(content AS BLOB) FROM blobs WHERE hash = ?", [digest]
    ).fetchall()
    try:
        return (
            (rows[0][0] or (folder_of(connection) / f"{digest}.npy").read_bytes()) if rows else None
        )
    except (OSError, ValueError):
        return None
