"""Reading the record, beside a running daemon or without one."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ....algorithms.errors import InputError
from ....algorithms.names import name_key
from .entries import Row, Table

FILE_NAME = "records.db"
VERSION = 1


def check_version(connection: sqlite3.Connection, path: Path) -> int:
    """Return the record's format version, or refuse one that is newer than this software."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise InputError(f"{path} has format version {version}; upgrade spectraqc to open it.")
    return version


def set_up_reading(connection: sqlite3.Connection) -> None:
    """Give a connection rows by name, lenient text, and the SQL function `name_key(blob)`."""

    def text(stored: bytes | None) -> str:
        return (stored or b"").decode(errors="replace")  # `verify` must read a damaged row

    connection.row_factory, connection.text_factory = sqlite3.Row, text
    connection.create_function("name_key", 1, lambda raw: name_key(text(raw)), deterministic=True)


@contextmanager
def open_record(data_dir: Path, any_thread: bool = False) -> Iterator[sqlite3.Connection]:
    """A read-only connection. Within the block, an error of SQLite becomes a clear message.

    With `any_thread`, threads may take turns with it.
    """
    path = data_dir / FILE_NAME
    if not path.is_file():
        raise InputError(f"{path} does not exist. Has this station been run?")
    try:
        with closing(
            sqlite3.connect(path, timeout=30, check_same_thread=not any_thread)
        ) as connection:
            connection.execute("PRAGMA query_only = ON")
            set_up_reading(connection)
            check_version(connection, path)
            yield connection
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read: {error}.") from None


def select(
    connection: sqlite3.Connection,
    table: Table,
    after: int = 0,
    last: int | None = None,
    newest_first: bool = False,
    **equal: Any,
) -> Iterator[Row]:
    """Rows in order: those past `after`, the `last` so many, and with the given column values."""
    wanted = {column: value for column, value in equal.items() if value is not None}
    where = " AND ".join(["seq > ?", *(f"{column} = ?" for column in wanted)])
    values: list[Any] = [after, *wanted.values()]
    if last is not None:
        query = f"SELECT seq FROM {table} WHERE {where} ORDER BY seq DESC LIMIT 1 OFFSET ?"
        if before := connection.execute(query, [*values, last]).fetchone():
            values[0] = before[0]
    query = f"SELECT * FROM {table} WHERE {where} ORDER BY seq {'DESC' if newest_first else ''}"
    return map(dict, connection.execute(query, values))


class RecordedKeys:
    """The source keys of an instrument's decisions, which serve its driver as a `History`."""

    def __init__(self, connection: sqlite3.Connection, instrument: str) -> None:
        self._connection, self._instrument = connection, instrument

    def __contains__(self, key: str) -> bool:
        # The + keeps SQLite from choosing the instrument's index, which would scan its every row.
        query = "SELECT 1 FROM decisions WHERE source_key = ? AND +instrument = ? LIMIT 1"
        return bool(self._connection.execute(query, [key, self._instrument]).fetchall())

    def last(self) -> str | None:
        query = "SELECT source_key FROM decisions WHERE instrument = ? ORDER BY seq DESC LIMIT 1"
        rows = self._connection.execute(query, [self._instrument]).fetchall()
        return rows[0][0] if rows else None
