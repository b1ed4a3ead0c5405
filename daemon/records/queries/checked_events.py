"""Events for a page or report, which must show damage to the record and not fail on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from ...protocol.events import Event
from ..store.entries import DamagedEventError, E, Row, read_event
from ..store.reader import select
from ..store.verify import matches_its_hash


class CheckedEvent:
    """A row of `events`: its event, if it can be read, and whether it matches its hash."""

    def __init__(self, record: sqlite3.Connection, row: Row) -> None:
        self._record, self._row = record, row
        self.seq: int = row["seq"]
        self.event: Event | None = None
        with suppress(DamagedEventError):
            self.event = read_event(row)

    @cached_property
    def intact(self) -> bool:
        return matches_its_hash(self._record, "events", self._row)

    def has_kind_of(self, event_class: type[Event]) -> bool:
        """Whether the row says that it is of this class, even if it cannot be read."""
        return bool(self._row["kind"] == event_class.kind)


def events_about(record: sqlite3.Connection, subject: str) -> list[CheckedEvent]:
    """Return every event with this subject, oldest first."""
    return [CheckedEvent(record, row) for row in select(record, "events", subject=subject)]


def readable_events(
    record: sqlite3.Connection, event_class: type[E], subject: str | None = None
) -> Iterator[E]:
    """Yield the events of one kind, oldest first, but for any that cannot be read."""
    for row in select(record, "events", kind=event_class.kind, subject=subject):
        if isinstance(event := CheckedEvent(record, row).event, event_class):
            yield event
