"""A recent copy of the daemon's status, for the monitoring endpoints."""

import threading
import time
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import InputError
from ..protocol.client import send
from ..protocol.commands import GetStatus
from ..protocol.status import Status

ASK_EVERY_S = 1.0


class StatusPoller:
    """Asks for the status at a steady pace, so that callers neither wait nor load the daemon."""

    def __init__(self, data_dir: Path, frozen_s: float) -> None:
        self._data_dir, self._frozen_s = data_dir, frozen_s
        self._latest: tuple[Status | None, float] = None, time.monotonic()

    def start(self) -> None:
        self._ask()
        threading.Thread(target=self._keep_asking, daemon=True).start()

    def status(self) -> Status | None:
        """Return the latest status, or None if it is older than `frozen_s`."""
        status, answered_at = self._latest
        return status if time.monotonic() - answered_at <= self._frozen_s else None

    def _keep_asking(self) -> None:
        while True:
            time.sleep(min(ASK_EVERY_S, self._frozen_s / 4))
            self._ask()

    def _ask(self) -> None:
        with suppress(InputError, OSError):
            self._latest = send(self._data_dir, GetStatus(), self._frozen_s), time.monotonic()
