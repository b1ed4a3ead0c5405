"""The record's one writer."""

import sqlite3
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...algorithms.errors import InputError
from . import cubes
from .chain import row_hash
from .entries import Entry, Row, timestamp
from .reader import FILE_NAME, check_version
from .schema import migrate


class Writer:
    def __init__(self, data_dir: Path) -> None:
        path, self._cubes = data_dir / FILE_NAME, data_dir / cubes.FOLDER
        try:
            self._db = sqlite3.connect(path, timeout=2)
            try:
                check_version(self._db, path)
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")
                self._db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync alone is not durable
                migrate(self._db)
                self._head = self._read_head(path)
            except BaseException:
                self._db.close()
                raise
        except sqlite3.Error as error:
            raise InputError(f"{path} cannot be opened: {error}.") from None

    def append(self, entries: Sequence[Entry]) -> list[Row]:
        """Number, chain and commit the entries, all or none. They are on disk when this returns."""
        head, now = dict(self._head), timestamp(time.time())
        rows: list[Row] = []
        inserts: dict[tuple[str, ...], list[tuple[Any, ...]]] = {}  # by table and columns
        for entry in entries:
            head["link"] += 1
            head[entry.table] += 1
            row = {**entry.row, "seq": head[entry.table], "link": head["link"], "time_utc": now}
            row["hash"] = head["hash"] = row_hash(head["hash"], entry.table, row)
            rows.append(row)
            inserts.setdefault((entry.table, *row), []).append(tuple(row.values()))
        blobs = {blob.hash: blob for entry in entries for blob in entry.blobs}
        for blob in filter(cubes.is_filed, list(blobs.values())):
            cubes.store(self._cubes, blob)
            blobs[blob.hash] = blob._replace(content=b"")
        with self._db:
            self._db.executemany("INSERT OR IGNORE INTO blobs VALUES (?, ?, ?)", blobs.values())
            for (table, *columns), values in inserts.items():
                names, marks = ",".join(columns), ",".join("?" * len(columns))
                self._db.executemany(f"INSERT INTO {table} ({names}) VALUES ({marks})", values)
            self._db.execute(
                "UPDATE head SET link=:link, decisions=:decisions, events=:events, hash=:hash",
                head,
            )
        self._head = head
        return rows

    @property
    def head(self) -> Row:
        """Where the chain ends."""
        return self._head

    def unclosed_runs(self) -> list[tuple[str, str]]:
        """The instrument and run of each run that the last daemon left open."""
        query = """
            SELECT instrument, run FROM events
            WHERE kind IN ('run_opened', 'run_closed', 'run_interrupted') AND seq > coalesce(
                (SELECT seq FROM events WHERE kind = 'started' ORDER BY seq DESC LIMIT 1), 0)
            GROUP BY run HAVING max(kind != 'run_opened') = 0"""
        return self._db.execute(query).fetchall()

    def close(self) -> None:
        self._db.close()

    def _read_head(self, path: Path) -> Row:
        heads = self._db.execute("""
            SELECT link, decisions, events, hash FROM head
            WHERE decisions >= (SELECT coalesce(max(seq), 0) FROM decisions)
            AND events >= (SELECT coalesce(max(seq), 0) FROM events)""").fetchall()
        if len(heads) != 1:
            raise InputError(
                f"{path} has been altered. Run `records verify`, and restore a backup."
            )
        return dict(zip(("link", "decisions", "events", "hash"), heads[0], strict=True))
