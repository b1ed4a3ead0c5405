"""Checking that the files which the writer holds open are still the record.

SQLite goes on committing to a file that has been deleted, moved or overwritten, and reports
success. So the writer checks before and after each commit.
"""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from ....algorithms.errors import InputError
from .entries import Row

RESTORE = "stop the daemon and use `records restore`"


def log_of(path: Path) -> Path:
    """Return the path of a database's write-ahead log, which holds the latest rows."""
    return path.with_name(f"{path.name}-wal")


def refuse_a_lone_log(path: Path) -> None:
    """Refuse a log whose database is gone. SQLite would silently delete it and begin anew."""
    log = log_of(path)
    if log.exists() and log.stat().st_size and not (path.exists() and path.stat().st_size):
        raise InputError(
            f"{path} is missing or empty, though {log.name} holds rows of it. "
            "Put it back, or use `records restore`."
        )


class FileGuard:
    """Notices if the record's files are deleted, moved, replaced or cut short."""

    def __init__(self, path: Path, writing: sqlite3.Connection, head: Row) -> None:
        self._first_head = head
        self._path, self._log, self._writing = path, log_of(path), writing
        self._seen, self._seen_log = path.stat(), self._log.stat()

    def check(self, head: Row) -> None:
        """Raise an `InputError` unless the files are still the record that ends at `head`.

        It costs two `stat` calls. The file is read only once it has changed, as at a checkpoint.
        """
        if not (now := _if_the_same(self._path, self._seen)):
            raise InputError(
                f"{self._path.name} has been deleted, moved or replaced. Put it back, or {RESTORE}."
            )
        if not _if_the_same(self._log, self._seen_log):
            self._writing.execute("PRAGMA wal_checkpoint").fetchall()  # while its rows can be read
            raise InputError(
                f"{self._log.name} has been deleted, moved or replaced. Restart the daemon."
            )
        if (now.st_size, now.st_mtime_ns) != (self._seen.st_size, self._seen.st_mtime_ns):
            if damage := self._damage(head, shrunk=now.st_size < self._seen.st_size):
                raise InputError(f"{self._path.name} is damaged ({damage}), so {RESTORE}.")
            self._seen = now

    def _damage(self, head: Row, shrunk: bool) -> str | None:
        """Describe any damage, as a new connection sees it. The writer's has a cache."""
        with closing(sqlite3.connect(self._path, timeout=2)) as fresh:
            try:
                for table in ("decisions", "events"):  # both ends, in a few reads at any size
                    ends = f"SELECT (SELECT min(seq) FROM {table}), (SELECT max(seq) FROM {table})"
                    [(_, last)] = fresh.execute(ends)
                    if last != head[table] != self._first_head[table]:
                        return "it does not end in the last row written"
                if shrunk and fresh.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                    return "it has been cut short"
            except sqlite3.OperationalError:  # such as a lock, which is no damage
                raise
            except sqlite3.DatabaseError as error:
                return str(error)
        return None


def _if_the_same(path: Path, before: os.stat_result) -> os.stat_result | None:
    try:
        now = path.stat()
    except FileNotFoundError:
        return None
    return now if os.path.samestat(now, before) else None
