"""Listing and exporting the record's rows: decisions, events, the audit trail and certificates."""

import sqlite3
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...config.station import data_folder, station_file
from ..protocol.events import instruments, work
from ..protocol.events.station import GarbageIgnored
from ..protocol.shapes import DecisionJson, EventJson
from ..records.queries.events import recorded_kinds
from ..records.queries.resolutions import DecisionWithResolution, with_resolution
from ..records.queries.trail import TrailEvent, trail_event
from ..records.store.entries import Row, public, to_json
from ..records.store.reader import open_record, select

__all__ = [
    "DecisionFilter",
    "TrailEvent",
    "TrailFilter",
    "audit_trail",
    "decisions",
    "event_kinds",
    "events",
    "exported_decisions",
    "exported_table",
    "record_of",
    "to_json",
    "write_certificate",
]

# What a station does by itself all day. Any other kind, even a later version's, is in the trail.
_ROUTINE = {
    each.kind
    for each in (
        instruments.RunOpened,
        instruments.RunClosed,
        instruments.DarkCaptured,
        instruments.ReferenceCaptured,
        instruments.DriverRemarked,
        work.StageReached,
        work.ChartsSet,
        GarbageIgnored,
    )
}


def record_of(station: Path) -> AbstractContextManager[sqlite3.Connection]:
    """Open a station's record for reading. It is for this package, and no command calls it."""
    return open_record(data_folder(station))


class DecisionFilter(NamedTuple):
    """Which decisions are wanted: those past the number `after` that match all that is given."""

    after: int = 0
    instrument: str | None = None
    sample_id: str | None = None
    lot: str | None = None
    verdict: str | None = None


def decisions(station: Path, wanted: DecisionFilter, last: int | None) -> Iterator[DecisionJson]:
    """Yield the wanted decisions, or only the `last` so many, oldest first."""
    with record_of(station) as record:
        for row in select(record, "decisions", last=last, **wanted._asdict()):
            yield public("decisions", row)


@dataclass(frozen=True)
class StoredEvent:
    """An event's row as it is stored, so that a damaged one can be listed too."""

    _row: Row

    @property
    def seq(self) -> int:
        return int(self._row["seq"])

    @property
    def time_utc(self) -> str:
        return str(self._row["time_utc"])

    def text(self) -> str:
        """Return its instrument, its kind and its unparsed JSON, on one line."""
        return "  ".join((self._row["instrument"] or "-", self._row["kind"], self._row["detail"]))

    def json(self) -> EventJson:
        return public("events", self._row)


def events(
    station: Path, after: int, last: int | None, instrument: str | None
) -> Iterator[StoredEvent]:
    """Yield the events past the number `after`, or only the `last` so many, oldest first."""
    with record_of(station) as record:
        yield from map(StoredEvent, select(record, "events", after, last, instrument=instrument))


@contextmanager
def exported_decisions(
    station: Path, wanted: DecisionFilter
) -> Iterator[Iterator[DecisionWithResolution]]:
    """Give the wanted decisions, each with any resolution of its review."""
    with record_of(station) as record:
        rows = select(record, "decisions", **wanted._asdict())
        yield (with_resolution(record, row) for row in rows)


@contextmanager
def exported_table(
    station: Path, wanted: DecisionFilter, content: Literal["results", "spectra", "collected"]
) -> Iterator[Iterator[Iterable[object]]]:
    """Give a table's rows, header first: results, raw spectra, or the spectra from `collect`."""
    from ..records.reports.export import collected_rows, decision_rows, raw_rows
    from ..records.store.raw_data import RawData

    with record_of(station) as record:
        purpose = "collect" if content == "collected" else None
        rows = select(record, "decisions", purpose=purpose, **wanted._asdict())
        if content == "results":
            yield decision_rows(rows, record)
        else:
            yield (collected_rows if purpose else raw_rows)(rows, RawData(record))


@dataclass(frozen=True)
class TrailFilter:
    """Which events of the audit trail are wanted. Days are in UTC, and both are included."""

    kinds: Sequence[str] = ()
    user: str | None = None  # who did it, or whose account it is about
    subject: str | None = None  # a method's hash may be cut short
    instrument: str | None = None
    since: date | None = None
    until: date | None = None
    after: int = 0
    routine: bool = False  # also what nobody asked for and went well

    def accepts(self, event: TrailEvent) -> bool:
        about, day = event["subject"] or "", event["time_utc"][:10]
        routine = event["kind"] in _ROUTINE and not (event["who"] or event["detail"].get("error"))
        people = (name_key(event["who"]), about.partition("user:")[2])
        return (
            (event["kind"] in self.kinds if self.kinds else self.routine or not routine)
            and (not self.user or name_key(self.user) in people)
            and (not self.subject or _is_about(about, self.subject))
            and (self.since is None or self.since.isoformat() <= day)
            and (self.until is None or day <= self.until.isoformat())
        )


def _is_about(subject: str, asked: str) -> bool:
    return subject == asked or (asked.startswith("method:") and subject.startswith(asked))


def audit_trail(station: Path, wanted: TrailFilter, last: int | None) -> Iterator[TrailEvent]:
    """Yield the wanted events in words, or only the `last` so many, oldest first.

    If an event's JSON cannot be read, all are still given, and an `InputError` follows them.
    """
    damaged = False

    def in_words(record: sqlite3.Connection) -> Iterator[TrailEvent]:
        nonlocal damaged
        for row in select(record, "events", wanted.after, instrument=wanted.instrument):
            event = trail_event(record, row)
            damaged |= not event["detail"] and row["detail"] != "{}"
            yield event

    with record_of(station) as record:
        found = filter(wanted.accepts, in_words(record))
        yield from deque(found, last) if last else found
    if damaged:
        raise InputError("An event is damaged. Run `records verify`.")


def event_kinds(station: Path) -> list[str]:
    """Return the kinds of event that the record holds."""
    with record_of(station) as record:
        return recorded_kinds(record)


def write_certificate(station: Path, seq: int, path: Path) -> None:
    """Write a decision's certificate as a web page."""
    from ..records.reports.certificate import certificate

    with record_of(station) as record:
        certificate(record, seq, station_file(station).station.name).write(path)
