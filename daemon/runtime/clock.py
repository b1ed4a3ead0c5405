"""Times as the record writes them, and the detection of jumps in the PC's clock."""

import time
from datetime import UTC, datetime
from functools import lru_cache


def timestamp(unix_time: float) -> str:
    """The time as UTC text, to the microsecond. Such texts sort in the order of their times."""
    second, micro = divmod(round(unix_time * 1e6), 10**6)
    return f"{_calendar(second)}.{micro:06}Z"


@lru_cache(maxsize=16)
def _calendar(second: int) -> str:
    return f"{datetime.fromtimestamp(second, UTC):%Y-%m-%dT%H:%M:%S}"


def unix_time(utc: str) -> float:
    return datetime.fromisoformat(utc).timestamp()


class JumpDetector:
    """Finds jumps of the calendar clock, by comparing it with the monotonic one.

    On Linux, the time that the PC slept shows as a jump forward.
    """

    def __init__(self, least_s: float, not_before: float = 0.0, adding_up: bool = False) -> None:
        """Detect jumps of `least_s` or more from now on.

        A calendar that now reads earlier than `not_before` has made its first jump. With
        `adding_up`, steps back that are each too small count together. That suits what expires by
        the calendar, which such steps would keep young.
        """
        self._least_s, self._adding_up = least_s, adding_up
        self._offset = max(not_before, time.time()) - time.monotonic()

    def poll(self) -> float:
        """The seconds by which the clock has jumped, forward if positive; or 0."""
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        while after - before > self._least_s / 4:  # the process was held up between the readings
            before, now, after = after, time.time(), time.monotonic()
        jump = now - after - self._offset
        if not (self._adding_up and -self._least_s < jump < 0):
            self._offset = now - after
        return jump if abs(jump) >= self._least_s else 0.0
