"""Finding events by their classes."""

import sqlite3
from collections.abc import Iterator
from typing import Any, cast

from ...protocol.events import KINDS, Event
from ..store.entries import E, read_event


def events(
    record: sqlite3.Connection,
    *classes: type[E],
    instrument: str | None = None,
    subject: str | None = None,
    after: int = 0,
    newest_first: bool = False,
    most: int = -1,
) -> Iterator[E]:
    """The events of these classes or their subclasses, past the `seq` `after`, oldest first."""
    kinds = [kind for kind, each in KINDS.items() if issubclass(each, classes)]
    # With a subject, its index is the shortest. Otherwise that of kinds is, so the + picks it.
    where = [f"{'+' if subject else ''}kind IN ({','.join('?' * len(kinds))})", "seq > ?"]
    values: list[Any] = [*kinds, after]
    for column, value in (("+instrument", instrument), ("subject", subject)):
        if value is not None:
            where.append(f"{column} = ?")
            values.append(value)
    order = "seq DESC" if newest_first else "seq"
    query = f"SELECT * FROM events WHERE {' AND '.join(where)} ORDER BY {order} LIMIT ?"
    return (cast(E, read_event(row)) for row in record.execute(query, [*values, most]))


def latest(
    record: sqlite3.Connection, *classes: type[E], instrument: str | None = None
) -> E | None:
    """The newest event of any of these classes, if there is one."""
    newest = (
        event
        for each in classes  # one at a time, so that each is read from the end of its index
        for event in events(record, each, instrument=instrument, newest_first=True, most=1)
    )
    return max(newest, key=lambda event: event.stamp.seq, default=None)


def event_at(record: sqlite3.Connection, seq: int) -> Event | None:
    rows = record.execute("SELECT * FROM events WHERE seq = ?", [seq]).fetchall()
    return read_event(rows[0]) if rows else None


def recorded_kinds(record: sqlite3.Connection) -> list[str]:
    """Return the kinds of event that the record holds, even those of a later version."""
    return [kind for (kind,) in record.execute("SELECT DISTINCT kind FROM events")]
