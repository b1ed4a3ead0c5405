"""The part of monitoring that lives in the daemon's loop."""

import sqlite3

from ..protocol.events.station import DiskCleared, DiskLow
from ..records.queries.events import latest
from ..runtime.station import Station
from . import disk
from .systemd import Notifier
from .tally import Tally


class Monitor:
    """The disk alarm, systemd's watchdog and the counts behind the metrics.

    Make it before any child process, which must not inherit systemd's socket.
    """

    def __init__(self, station: Station, record: sqlite3.Connection) -> None:
        self._disk = disk.DiskWatch(
            station.settings.data_dir,
            station.file.monitoring.least_free_gib,
            low=isinstance(latest(record, DiskLow, DiskCleared), DiskLow),
        )
        self._systemd = Notifier()
        self.tally = Tally(station.instruments)

    def poll(self, stopping: bool, record_error: str | None) -> list[DiskLow | DiskCleared]:
        """Check the disk and notify systemd, and return any events of the disk alarm.

        Call it on every pass of the loop, even while the record cannot be written.
        """
        events = self._disk.poll()
        unwritable = record_error and f"The record cannot be written: {record_error}."
        self._systemd.poll(stopping, unwritable or self._disk.alarm)
        return events

    @property
    def alarms(self) -> list[str]:
        return [self._disk.alarm] if self._disk.alarm else []

    @property
    def free_bytes(self) -> int | None:
        return self._disk.free_bytes
