"""The clock by which results age. No change to the PC's clock makes a result younger."""

import math
import time

from ..runtime.clock import JumpDetector, unix_time

JUMP_S = 1.0
ROUNDING_S = 0.001


class Clock:
    """Monotonic seconds, with any time that the PC slept, which Linux leaves out of them."""

    def __init__(self) -> None:
        self._jumps, self._slept = JumpDetector(JUMP_S), 0.0

    def now(self) -> float:
        """Return the present time on this clock, in seconds."""
        self._slept += max(self._jumps.poll(), 0)
        return time.monotonic() + self._slept

    def at(self, utc: str) -> float:
        """Convert a time of the record to this clock.

        One in the future is of unknown age, so it counts as infinitely old.
        """
        now, age = self.now(), time.time() - unix_time(utc)
        return now - age if age > -ROUNDING_S else -math.inf
