"""The part of monitoring that lives in the daemon's loop."""

import sqlite3
from typing import Any

from ..records.store.entries import Entry
from ..records.store.reader import latest_event
from ..runtime.station import Station
from . import disk
from .systemd import Notifier
from .tally import Tally


class Monitor:
    """Make it before any child process, which must not inherit systemd's socket."""

    def __init__(self, station: Station, record: sqlite3.Connection) -> None:
        last = latest_event(record, None, *disk.KINDS)
        self._disk = disk.DiskWatch(
            station.settings.data_dir,
            station.file.monitoring.least_free_gib,
            low=last is not None and last["kind"] == disk.LOW,
        )
        self._systemd = Notifier()
        self.tally = Tally(station.instruments)

    def poll(self, stopping: bool, record_error: str | None) -> list[Entry]:
        """Call on every turn of the loop, even while the record cannot be written."""
        entries = self._disk.poll()
        unwritable = record_error and f"The record cannot be written: {record_error}."
        self._systemd.poll(stopping, unwritable or self._disk.alarm)
        return entries

    @property
    def alarms(self) -> list[str]:
        return [self._disk.alarm] if self._disk.alarm else []

    def status(self) -> dict[str, Any]:
        return {"free_bytes": self._disk.free_bytes, "tally": self.tally.as_dict()}
