"""The record's one writer."""

import sqlite3
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

from ....algorithms.errors import InputError
from ...protocol.shapes import ChainHead
from ...runtime.clock import timestamp
from . import cubes
from .chain import filled_and_hash
from .entries import Entry, Row, Table
from .file_guard import FileGuard, refuse_a_lone_log
from .reader import FILE_NAME, check_version
from .schema import migrate

PAGE_BYTES = 16 << 10  # a spectrum overflows the usual 4 KiB, and each page is a system call
CACHE_BYTES = 8 << 20  # holds a whole commit, so that no page is written twice
BUSY_ROWS = 128  # in one commit
LOG_BYTES = 64 << 20  # a long reader makes the log grow, and it is then cut back to this


class Writer:
    """Appends rows to the chain, and makes sure that they have reached the record's file."""

    def __init__(self, data_dir: Path) -> None:
        path, self._cubes = data_dir / FILE_NAME, data_dir / cubes.FOLDER
        self._unconfirmed: list[Row] = []  # committed to a file that was then found amiss
        self._thread = ThreadPoolExecutor(1, "checkpoint")
        self._checkpoint: Future[None] | None = None
        refuse_a_lone_log(path)
        try:
            self._db = sqlite3.connect(path, timeout=2, check_same_thread=False)
            try:
                check_version(self._db, path)
                self._db.execute(f"PRAGMA page_size = {PAGE_BYTES}")  # of a new record only
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")
                self._db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync alone is not durable
                self._db.execute(f"PRAGMA journal_size_limit = {LOG_BYTES}")
                self._db.execute(f"PRAGMA cache_size = -{CACHE_BYTES >> 10}")
                migrate(self._db)
                self._head = self._read_head(path)
                self._guard = FileGuard(path, self._db, self._head)
            except BaseException:
                self._db.close()
                raise
        except sqlite3.Error as error:
            damaged = not isinstance(error, sqlite3.OperationalError)
            advice = " Use `records restore`." if damaged else ""
            raise InputError(f"{path} cannot be opened: {error}.{advice}") from None

    def append(self, entries: Sequence[Entry]) -> list[Row]:
        """Number, chain and commit the entries. They are in the record when this returns.

        After an error, give the same entries again, with any new ones behind. None is doubled.
        """
        self.check()
        self._unconfirmed += self._commit(entries[len(self._unconfirmed) :])
        self.check()
        rows, self._unconfirmed = self._unconfirmed, []
        if len(rows) >= BUSY_ROWS:
            self._checkpoint = self._thread.submit(self._empty_the_log)
        return rows

    def check(self) -> None:
        """Raise if what is written would not be in the record."""
        if self._checkpoint:
            self._checkpoint.result()
        self._guard.check(self._head)

    def _empty_the_log(self) -> None:
        """Checkpoint in a thread, while the next rows are made. Nothing is written meanwhile."""
        with suppress(sqlite3.Error):  # the rows are safe in the log, and a later commit will tell
            self._db.execute("PRAGMA wal_checkpoint").fetchall()

    def _commit(self, entries: Sequence[Entry]) -> list[Row]:
        head, now = self._head.copy(), timestamp(time.time())
        rows: list[Row] = []
        inserts: dict[Table, list[dict[str, Any]]] = {"decisions": [], "events": []}
        for entry in entries:
            head["link"] += 1
            head[entry.table] += 1
            row = {**entry.row, "seq": head[entry.table], "link": head["link"], "time_utc": now}
            # Nulls are left out, since Python takes longer to bind one than any other value.
            filled, digest = filled_and_hash(head["hash"], entry.table, row)
            row["hash"] = filled["hash"] = head["hash"] = digest
            rows.append(row)
            inserts[entry.table].append(filled)
        blobs = {blob.hash: blob for entry in entries for blob in entry.blobs}
        for blob in filter(cubes.needs_a_file, list(blobs.values())):
            cubes.store(self._cubes, blob)
            blobs[blob.hash] = blob._replace(content=b"")
        with self._db:
            self._db.executemany("INSERT OR IGNORE INTO blobs VALUES (?, ?, ?)", blobs.values())
            for table, own in inserts.items():
                self._insert(table, own)
            self._db.execute(
                "UPDATE head SET link=:link, decisions=:decisions, events=:events, hash=:hash",
                head,
            )
        self._head = head
        return rows

    def _insert(self, table: Table, rows: list[dict[str, Any]]) -> None:
        for columns, alike in groupby(rows, list):
            names, marks = ",".join(columns), ",".join("?" * len(columns))
            values = map(tuple, map(dict.values, alike))
            self._db.executemany(f"INSERT INTO {table} ({names}) VALUES ({marks})", values)

    @property
    def has_unconfirmed_rows(self) -> bool:
        """Whether a failed `append` got its rows into a file that may no longer be the record."""
        return bool(self._unconfirmed)

    @property
    def head(self) -> ChainHead:
        """Where the chain ends."""
        return self._head

    def close(self) -> None:
        self._thread.shutdown()
        self._db.close()

    def _read_head(self, path: Path) -> ChainHead:
        heads = self._db.execute("""
            SELECT link, decisions, events, hash FROM head
            WHERE decisions >= (SELECT coalesce(max(seq), 0) FROM decisions)
            AND events >= (SELECT coalesce(max(seq), 0) FROM events)""").fetchall()
        if len(heads) != 1:
            raise InputError(
                f"{path} has been altered. Run `records verify`, and restore a backup."
            )
        link, decisions, events, digest = heads[0]
        return ChainHead(link=link, decisions=decisions, events=events, hash=digest)
