"""Verifying and sealing for a page. A long record takes minutes, so it has a process of its own."""

import sqlite3
import threading
import time
from typing import Any

from ...algorithms.errors import InputError
from ...config.station import StationFile
from ..records.store.reader import open_record
from ..runtime.children import ChildError, run_in_subprocess
from ..runtime.clock import timestamp

MOST_PROBLEMS = 50


class Verification:
    """The latest one. Whoever asks for another while it runs shares it."""

    def __init__(self) -> None:
        self.status: dict[str, Any] = {"state": "none"}
        self._lock = threading.Lock()

    def start(self, file: StationFile, seal: bool) -> dict[str, Any]:
        with self._lock:
            if self.status["state"] != "running":
                self.status = {"state": "running", "started_utc": timestamp(time.time())}
                threading.Thread(target=self._attend, args=[file, seal], daemon=True).start()
            return self.status

    def _attend(self, file: StationFile, seal: bool) -> None:
        try:
            outcome = run_in_subprocess(_work, file, seal)
        except (ChildError, OSError):
            outcome = {"state": "failed", "error": "The check broke off. Run `records verify`."}
        self.status = {**self.status, **outcome}


def _work(file: StationFile, seal: bool) -> dict[str, Any]:
    try:
        with open_record(file.station.data_dir) as record:
            return _check(record, file, seal)
    except InputError as error:
        return {"state": "failed", "error": str(error)}


def _check(record: sqlite3.Connection, file: StationFile, seal: bool) -> dict[str, Any]:
    from ..records.seals.checking import ContradictionError, check_own_seal, make_seal
    from ..records.store.verify import verify

    audit = verify(record)
    try:
        if not audit.problems:
            check_own_seal(record, file.station.data_dir)
    except ContradictionError as error:
        audit.problems.append(error.finding.rstrip("."))
    outcome = {
        "state": "altered" if audit.problems else "intact",
        **audit.counts,
        "head": str(audit.head),
        "problems": audit.problems[:MOST_PROBLEMS],
    }
    if not seal or audit.problems:
        return outcome
    try:
        made = make_seal(record, file, since=audit.end)
    except (InputError, OSError) as error:
        return {**outcome, "seal_error": f"No seal was made. {error}"}
    sealed = {"name": made.name(), "text": made.text, "fingerprint": made.fingerprint}
    return {**outcome, "seal": sealed}
