"""The time by which results age. Whatever befalls the PC's clock, none grows younger."""

import math
import time

from ..runtime.clock import unix_time

JUMP_S = 1.0
ROUNDING_S = 0.001


class Clock:
    """Monotonic seconds, with any time that the PC slept, which Linux leaves out of them."""

    def __init__(self) -> None:
        self._offset, self._slept = time.time() - time.monotonic(), 0.0

    def now(self) -> float:
        steady = time.monotonic()
        offset = time.time() - steady
        if offset - self._offset > JUMP_S:
            self._slept += offset - self._offset
        self._offset = offset
        return steady + self._slept

    def at(self, utc: str) -> float:
        """A time of the record. One in the future is of unknown age, so it counts as ancient."""
        now, age = self.now(), time.time() - unix_time(utc)
        return now - age if age > -ROUNDING_S else -math.inf
