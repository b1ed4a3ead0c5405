"""The alarm for a disk that is nearly full. A full one would stop all verdicts."""

import shutil
import time
from pathlib import Path

from ..protocol.events.station import DiskCleared, DiskLow

GIB = 1 << 30
EVERY_S = 5.0
CLEARS_AT = 1.1  # times the threshold, so that a disk which hovers there alarms once


def low_space_alarm(free_bytes: int, least_gib: float, was_low: bool = False) -> str | None:
    """Return the alarm's message if the free space is too little, and otherwise None."""
    enough_gib = CLEARS_AT * least_gib
    if free_bytes >= (enough_gib if was_low else least_gib) * GIB:
        return None
    return (
        f"The disk is nearly full, with {free_bytes / GIB:,.2f} GiB free. Make room until "
        f"{enough_gib:,.2f} GiB is. A full disk stops all verdicts."
    )


class DiskWatch:
    """Checks the data folder's free space, and reports each change of the alarm as an event."""

    def __init__(self, data_dir: Path, least_gib: float, low: bool) -> None:
        """Start from the state `low` that was last recorded, so a restart repeats no event."""
        self._data_dir, self._least_gib, self._low = data_dir, least_gib, low
        self._check_at = 0.0
        self.free_bytes: int | None = None
        self.alarm: str | None = None

    def poll(self) -> list[DiskLow | DiskCleared]:
        if (now := time.monotonic()) < self._check_at:
            return []
        self._check_at = now + EVERY_S
        try:
            self.free_bytes = free = shutil.disk_usage(self._data_dir).free
        except OSError as error:
            self.free_bytes = None
            self.alarm = f"The disk's free space cannot be read: {error.strerror}."
            return []
        self.alarm = low_space_alarm(free, self._least_gib, self._low)
        was_low, self._low = self._low, self.alarm is not None
        if self._low == was_low:
            return []
        if self.alarm:
            return [DiskLow(error=self.alarm, free_bytes=free, least_free_gib=self._least_gib)]
        return [DiskCleared(free_bytes=free, least_free_gib=self._least_gib)]
