"""Counting messages that make no sense, and reporting them too seldom to fill the record."""

import time

from ..protocol.events.station import GarbageIgnored

REPORT_EVERY_S = 60.0


class Garbage:
    """The count of messages that could not be read."""

    def __init__(self) -> None:
        self.total = 0
        self._reported, self._latest, self._quiet_until = 0, "", 0.0

    def count(self, where: str) -> None:
        self.total += 1
        self._latest = where

    def report(self, final: bool = False) -> list[GarbageIgnored]:
        if self.total == self._reported or not (final or time.monotonic() >= self._quiet_until):
            return []
        count, self._reported = self.total - self._reported, self.total
        self._quiet_until = time.monotonic() + REPORT_EVERY_S
        return [GarbageIgnored(count=count, error=f"Ignored garbage on {self._latest}.")]
