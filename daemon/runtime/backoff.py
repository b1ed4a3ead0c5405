"""The pause before a process that failed is started again."""

import math
import time

FIRST_BACKOFF_S, LAST_BACKOFF_S = 0.5, 30.0
HEALTHY_AFTER_S = 60.0


def backoff_s(failures: int) -> float:
    return float(min(FIRST_BACKOFF_S * 2 ** min(failures, 10), LAST_BACKOFF_S))


class Backoff:
    """A pause that doubles with each failure in a row. A long spell of work resets it."""

    def __init__(self) -> None:
        self.failures = 0
        self._due_at, self._working_since = -math.inf, math.inf

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due_at

    def working(self) -> None:
        self._working_since = time.monotonic()

    def failed(self) -> None:
        now = time.monotonic()
        if now - self._working_since > HEALTHY_AFTER_S:
            self.failures = 0
        self._due_at, self._working_since = now + backoff_s(self.failures), math.inf
        self.failures += 1
