"""Rows of `events`, found by their class but left unread, so that a damaged one is found too."""

import sqlite3
from collections.abc import Iterator

from ...protocol.events import Event
from ..store.entries import Row
from ..store.reader import select


def event_rows(
    record: sqlite3.Connection,
    event_class: type[Event],
    instrument: str | None = None,
    last: int | None = None,
) -> Iterator[Row]:
    """Return the rows of one class of event, or the `last` so many of them, oldest first."""
    return select(record, "events", last=last, kind=event_class.kind, instrument=instrument)


def latest_row(
    record: sqlite3.Connection, *classes: type[Event], instrument: str | None = None
) -> Row | None:
    """Return the newest row of any of these classes, if there is one."""
    newest = (row for each in classes for row in event_rows(record, each, instrument, last=1))
    return max(newest, key=lambda row: row["seq"], default=None)
