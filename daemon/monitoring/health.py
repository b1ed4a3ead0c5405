"""Whether the station can decide, from the daemon's own word or from its silence."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.errors import InputError
from ..client import ask

Status = Mapping[str, Any]
ASK_EVERY_S = 1.0


class Obstacle(NamedTuple):
    instrument: str | None  # None if it stops them all
    code: str
    message: str


class Pulse:
    """Asks the daemon at a steady pace. Callers thus never wait for it, and cannot load it."""

    def __init__(self, data_dir: Path, frozen_s: float) -> None:
        self._data_dir, self._frozen_s = data_dir, frozen_s
        self._latest: tuple[Status | None, float] = None, time.monotonic()

    def start(self) -> None:
        self._ask()
        threading.Thread(target=self._keep_asking, daemon=True).start()

    def status(self) -> Status | None:
        """None once it is too old to be believed."""
        status, heard = self._latest
        return status if time.monotonic() - heard <= self._frozen_s else None

    def _keep_asking(self) -> None:
        while True:
            time.sleep(min(ASK_EVERY_S, self._frozen_s / 4))
            self._ask()

    def _ask(self) -> None:
        with suppress(InputError, OSError):
            self._latest = ask(self._data_dir, "status", self._frozen_s), time.monotonic()


def obstacles(status: Status | None) -> Iterator[Obstacle]:
    """Why a sound sample, presented now, would get no verdict or `invalid`."""
    if status is None:
        yield Obstacle(None, "frozen", "The daemon does not answer.")
        return
    if error := status["record_error"]:
        yield Obstacle(None, "record_error", f"The record cannot be written: {error}.")
    for each in status["instruments"]:
        name, qualification = each["name"], each["qualification"] or {}
        if each["state"] != "ready":
            message = f"The instrument's state is {each['state']}. {each['error'] or ''}"
            yield Obstacle(name, "not_ready", message.rstrip())
        if qualification.get("under_way") and qualification["presented_by"] == "operator":
            yield Obstacle(name, "qualifying", "A qualification is under way.")
        reasons = (
            each["state"] == "ready" and each["standards_fault"],
            qualification.get("enforced") and qualification["reason"],
            each["method"]["reason"],
        )
        for reason in filter(None, reasons):
            yield Obstacle(name, reason["code"], reason["message"])
