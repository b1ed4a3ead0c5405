"""A log of warnings that no peer on the network can fill."""

import time

from ..runtime.logs import log

MOST_A_MINUTE = 20


class LimitedLog:
    """Logs each warning at most once a minute, and only so many different ones."""

    def __init__(self) -> None:
        self._logged: set[str] = set()
        self._since = time.monotonic()

    def __call__(self, text: str) -> None:
        if time.monotonic() - self._since > 60:
            self._logged, self._since = set(), time.monotonic()
        if text not in self._logged and len(self._logged) < MOST_A_MINUTE:
            self._logged.add(text)
            log.warning("%s", " ".join(text.split()))
