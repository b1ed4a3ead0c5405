"""Putting jumps of the PC's clock in the audit trail."""

import sqlite3
import time

from ..protocol.events.station import ClockJumped
from ..runtime.clock import JumpDetector, timestamp, unix_time
from .store.reader import select

LEAST_JUMP_S = 2.0


class ClockWatch:
    """Reports each jump. A clock that is behind the record's last row has jumped back."""

    def __init__(self, record: sqlite3.Connection) -> None:
        last = [*select(record, "decisions", last=1), *select(record, "events", last=1)]
        written = unix_time(max(last, key=lambda row: row["link"])["time_utc"]) if last else 0
        self._detector = JumpDetector(LEAST_JUMP_S, not_before=written)

    def poll(self) -> list[ClockJumped]:
        if not (jump := self._detector.poll()):
            return []
        now = time.time()
        return [ClockJumped(old=timestamp(now - jump), new=timestamp(now), seconds=round(jump, 1))]
