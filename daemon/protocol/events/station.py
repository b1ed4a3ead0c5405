"""Events of the station as a whole: its starts, its clock, its disk and its record."""

from typing import Any

from ..shapes import ChainHead, Number
from .event import Event


class StationEvent(Event):
    topic = "station"


class Started(StationEvent):
    kind, sentence = "started", "Started the station, with {software}."

    station: str
    software: str
    operator: str
    publish: str
    station_file: str  # its whole text


class Stopped(StationEvent):
    kind, sentence = "stopped", "The station stopped."

    operator: str | None  # None if a signal stopped it, or its sources were used up


class ConfigurationChanged(StationEvent):
    kind, sentence = "configuration_changed", "Started the station with a changed configuration."
    needs_a_reason = True

    operator: str
    old: dict[str, Any]  # by the keys of the station file that differ
    new: dict[str, Any]
    reason: str | None


class ClockJumped(StationEvent):
    kind, sentence = "clock_jumped", "The clock jumped by {seconds:+,.0f} s."
    needs_a_reason = True

    old: str
    new: str
    seconds: Number


class Restored(StationEvent):
    kind, sentence = "restored", "Restored the record from a backup."

    operator: str
    reason: str
    old: ChainHead | None  # None if the record was missing or could not be read
    new: ChainHead
    backup: str
    set_aside: str | None  # the folder that holds what was replaced


class SealContradicted(StationEvent):
    """A finding that the record is not as it was sealed. All but `error` is the seal's own."""

    kind, sentence = "seal_contradicted", "The record contradicted a seal."
    needs_a_reason = True

    error: str
    time_utc: str
    decisions: int
    events: int
    head: str


class RecordRecovered(StationEvent):
    kind, sentence = "record_recovered", "The record could not be written for a time ({cause})."

    cause: str


class DiskLow(StationEvent):
    kind, sentence = "disk_low", "The disk raised its alarm."

    error: str
    free_bytes: int
    least_free_gib: Number


class DiskCleared(StationEvent):
    kind, sentence = "disk_cleared", "The disk has room again."

    free_bytes: int
    least_free_gib: Number


class GarbageIgnored(StationEvent):
    kind, sentence = "garbage", "Ignored {count} unreadable messages."

    count: int
    error: str
