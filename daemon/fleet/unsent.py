"""What a station has yet to send: the rows of its record after a place in the chain."""

import sqlite3
import time
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from ...algorithms.errors import InputError
from ..protocol.blobs import Blob
from ..records.store import cubes
from ..records.store.chain import row_hash
from ..records.store.entries import Row, Table
from ..records.store.verify import Head, hash_at, in_order, stored_head
from ..runtime.clock import unix_time
from .rows import TABLES, cited

MOST_ROWS, MOST_BYTES = 2000, 2 << 20  # of one transaction


class DisagreementError(InputError):
    """The record does not carry on from the centre's copy. A person must find out why."""


@dataclass
class Batch:
    """The rows that go to the centre in one transaction, and the blobs that they cite."""

    end: Head
    written: int  # rows in the whole record
    rows: dict[Table, list[Row]] = field(default_factory=lambda: {each: [] for each in TABLES})
    cited: set[str] = field(default_factory=set)


def written(record: sqlite3.Connection) -> Head:
    """Return where the station's chain ends."""
    if (head := stored_head(record)) is None:
        raise DisagreementError("The record has lost its head. Run `records verify`.")
    return head


def batch_after(record: sqlite3.Connection, held: Head) -> Batch:
    """Return the rows after `held`, checked against their hashes, up to any altered one."""
    record.execute("BEGIN")  # one snapshot, which is let go before anything waits on the network
    try:
        own = written(record)
        if hash_at(record, held.decisions, held.events) != held.hash:
            raise _fork(own, held)
        batch = _gather(record, held, own.link)
    finally:
        record.rollback()
    if batch.end == held != own:
        raise DisagreementError(
            f"The row after decision {held.decisions} and event {held.events} is missing or has "
            "been altered, so nothing more is sent. Run `records verify`, and restore a backup."
        )
    return batch


def blob(record: sqlite3.Connection, digest: str) -> Blob | None:
    """Return a blob to send, or None if it is a password's, or is lost or altered.

    A lost blob must not hold up the rows.
    """
    query = "SELECT kind FROM blobs WHERE hash = ? AND kind != 'password'"
    for (kind,) in record.execute(query, [digest]).fetchall():
        content = cubes.content(record, digest)
        if content and (kind == "method" or sha256(content).hexdigest() == digest):
            return Blob(digest, kind, content)
    return None


def lag(record: sqlite3.Connection, held: Head) -> dict[str, Any]:
    """How many rows the centre lacks, and the age of the oldest."""
    query = """
        SELECT time_utc FROM decisions WHERE seq = :decisions + 1
        UNION ALL SELECT time_utc FROM events WHERE seq = :events + 1 ORDER BY 1"""
    waiting = record.execute(query, held._asdict()).fetchall()
    age = time.time() - unix_time(waiting[0][0]) if waiting else 0
    return {"lag_rows": max(written(record).link - held.link, 0), "lag_s": round(max(age, 0.0), 1)}


def _gather(record: sqlite3.Connection, held: Head, total: int) -> Batch:
    batch, link, last, size = Batch(held, total), held.link, held.hash, 0
    for table, row in in_order(record, held):
        if row["link"] != link + 1 or row["hash"] != row_hash(last, table, row):
            break
        link, last = row["link"], row["hash"]
        batch.rows[table].append(row)
        batch.cited.update(cited(table, row))
        size += sum(len(row.get(key) or "") for key in ("raw", "scores", "metadata", "detail"))
        if link - held.link == MOST_ROWS or size >= MOST_BYTES:
            break
    decisions, events = (getattr(held, table) + len(batch.rows[table]) for table in TABLES)
    batch.end = Head(link, decisions, events, last)
    return batch


def _fork(own: Head, held: Head) -> DisagreementError:
    how = f"has only {own.link}" if own.link < held.link else "differs within them"
    return DisagreementError(
        f"The record has forked from the centre's copy: the centre holds {held.link} rows, and "
        f"this record {how}. Nothing is sent. If another station has this name, enrol this one "
        "under its own. If the record was restored or replaced, have `spectraqc centre renew` run."
    )
