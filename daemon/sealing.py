"""Seals that the daemon writes by itself. Their folder may hang, so a service process does it."""

import sqlite3
import time
from typing import Self

from ..algorithms.errors import InputError
from ..config.station import StationFile
from .protocol.events.station import SealContradicted, Stopped
from .records.queries.chain_end import head
from .records.queries.events import events
from .records.seals.checking import (
    LAST_SEAL,
    ContradictionError,
    check_last_seal,
    check_own_seal,
    make_seal,
)
from .records.seals.seal_file import last_in
from .records.store.reader import open_record
from .runtime.logs import log
from .runtime.service_process import ServiceProcess, Tell

LOOK_S, RETRY_S = 0.1, 5.0
HUNG_S = 15.0  # at the folder, before that is an alarm
STOP_S, STOP_AT_FOLDER_S = 20.0, 3.0  # how long a stop waits for its seal: in all, and there
_AT_FOLDER = "at the folder"


class Sealer(ServiceProcess):
    """The daemon's side of the sealing service. It never touches the folder."""

    def __init__(self, file: StationFile, events_before: int) -> None:
        super().__init__("seals", __name__, file, events_before)
        self._folder, self._reported = file.seals.folder, set[str]()
        self._at_folder_since: float | None = None

    @classmethod
    def of(cls, file: StationFile, events_before: int) -> Self | None:
        """The station's sealer, or None if it has no seal to write or to check."""
        needed = file.seals.folder or (file.station.data_dir / LAST_SEAL).exists()
        return cls(file, events_before) if needed else None

    def poll(self) -> None:
        visit = self.reported("visit")
        super().poll()
        if self.status["state"] != _AT_FOLDER:
            self._at_folder_since = None
        elif self.reported("visit") != visit:
            self._at_folder_since = time.monotonic()
        elif self._waited_s > HUNG_S and not self.status["error"]:
            self.status["error"] = f"The folder {self._folder} does not answer."
            log.warning("%s: %s", self.name, self.status["error"])

    def findings(self) -> list[SealContradicted]:
        """The event of a new contradiction. In the chain, no restart can put its alarm out."""
        found = self.reported("contradiction")
        if not found or found["head"] in self._reported:
            return []
        self._reported.add(found["head"])
        return [SealContradicted(**found)]

    def finish(self) -> None:
        """Wait a little for the seal of a record that ends in `stopped`."""
        if self._folder and not self.finishes_within(
            STOP_S, hopeless=lambda: self._waited_s > STOP_AT_FOLDER_S
        ):
            log.warning("%s: The record's last rows are not sealed in time.", self.name)

    @property
    def _waited_s(self) -> float:
        return time.monotonic() - (self._at_folder_since or time.monotonic())


def serve(tell: Tell, file: StationFile, events_before: int) -> None:
    """Seal at each interval, and once more when the record says that the daemon has stopped."""
    with open_record(file.station.data_dir) as record:
        sealing, due, failures = _Sealing(tell, record, file), 0.0, 0
        while True:
            if list(events(record, Stopped, after=events_before)):
                sealing.seal()
                tell(finished=True)
                return
            if (began := time.monotonic()) >= due:
                failures = 0 if sealing.seal() else failures + 1
                # A record that does not verify must not keep a core busy with trying again.
                retry_s = min(failures, RETRY_S) + 10 * (time.monotonic() - began) * (failures > 1)
                interval_s = 60 * file.seals.interval_minutes
                due = time.monotonic() + (min(retry_s, interval_s) if failures else interval_s)
            time.sleep(LOOK_S)


class _Sealing:
    def __init__(self, tell: Tell, record: sqlite3.Connection, file: StationFile) -> None:
        self._tell, self._record, self._file = tell, record, file
        self._visits, self._error = 0, ""

    def seal(self) -> bool:
        """Check the record against its last seals, and seal it. Whether all went well."""
        error, contradiction = "", None
        try:
            self._check_and_seal()
        except ContradictionError as found:
            error = str(found)
            if not found.recorded:
                sealed = found.seal.model_dump(include={"time_utc", "decisions", "events", "head"})
                contradiction = {"error": found.finding, **sealed}
        except (InputError, OSError) as failure:
            error = str(failure)
        if error and error != self._error:
            log.warning("%s", error)
        self._error = error
        self._tell(state="waiting", error=error or None, contradiction=contradiction)
        return not error

    def _check_and_seal(self) -> None:
        self._tell(state="checking")
        since = check_own_seal(self._record, self._file.station.data_dir)
        if (folder := self._file.seals.folder) is None:
            return
        self._go_to_folder()
        last = last_in(folder)
        self._tell(state="checking")
        if not (last and check_last_seal(self._record, *last)):
            since = None  # the folder's first seal of this chain rests on a check of all of it
        elif head(self._record)["hash"] == last[0].head:
            return
        seal = make_seal(self._record, self._file, since)
        self._go_to_folder()
        written = seal.write_next(folder)
        self._tell(file=written.name, sealed_utc=seal.time_utc, fingerprint=seal.fingerprint)

    def _go_to_folder(self) -> None:
        self._visits += 1
        self._tell(state=_AT_FOLDER, visit=self._visits)
