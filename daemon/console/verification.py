"""Verifying and sealing the record, in a process of its own, since a long one takes minutes."""

import sqlite3
import threading
import time
from typing import Literal, Required

from typing_extensions import TypedDict

from ...algorithms.errors import InputError
from ...config.station import StationFile
from ..records.store.reader import open_record
from ..runtime.children import ChildError, run_in_subprocess
from ..runtime.clock import timestamp

MOST_PROBLEMS = 50


class SealJson(TypedDict):
    """A seal that has just been made, with the name and the text of its file."""

    name: str
    text: str
    fingerprint: str


class VerificationStatus(TypedDict, total=False):
    """How the latest verification stands. It gains keys as it goes."""

    state: Required[Literal["none", "running", "failed", "altered", "intact"]]
    started_utc: str
    error: str  # why it `failed`
    decisions: int
    events: int
    head: str
    problems: list[str]
    seal: SealJson
    seal_error: str


class Verification:
    """The latest verification. Whoever asks for another while it runs shares it."""

    def __init__(self) -> None:
        self.status: VerificationStatus = {"state": "none"}
        self._lock = threading.Lock()

    def start(self, file: StationFile, seal: bool) -> VerificationStatus:
        """Start one unless one is running, and return how it stands."""
        with self._lock:
            if self.status["state"] != "running":
                self.status = {"state": "running", "started_utc": timestamp(time.time())}
                threading.Thread(target=self._run, args=[file, seal], daemon=True).start()
            return self.status

    def _run(self, file: StationFile, seal: bool) -> None:
        outcome: VerificationStatus
        try:
            outcome = run_in_subprocess(_verify_station, file, seal)
        except (ChildError, OSError):
            outcome = {"state": "failed", "error": "The check broke off. Run `records verify`."}
        self.status = {**self.status, **outcome}


def _verify_station(file: StationFile, seal: bool) -> VerificationStatus:
    try:
        with open_record(file.station.data_dir) as record:
            return _check(record, file, seal)
    except InputError as error:
        return {"state": "failed", "error": str(error)}


def _check(record: sqlite3.Connection, file: StationFile, seal: bool) -> VerificationStatus:
    from ..records.seals.checking import ContradictionError, check_own_seal, make_seal
    from ..records.store.verify import verify

    audit = verify(record)
    try:
        if not audit.problems:
            check_own_seal(record, file.station.data_dir)
    except ContradictionError as error:
        audit.problems.append(error.finding.rstrip("."))
    outcome: VerificationStatus = {
        "state": "altered" if audit.problems else "intact",
        "decisions": audit.counts["decisions"],
        "events": audit.counts["events"],
        "head": str(audit.head),
        "problems": audit.problems[:MOST_PROBLEMS],
    }
    if not seal or audit.problems:
        return outcome
    try:
        made = make_seal(record, file, since=audit.end)
    except (InputError, OSError) as error:
        return {**outcome, "seal_error": f"No seal was made. {error}"}
    sealed = SealJson(name=made.name(), text=made.text, fingerprint=made.fingerprint)
    return {**outcome, "seal": sealed}
