"""The station's process that syncs with the centre, and reports how far behind that is."""

import random
import sqlite3
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from ...algorithms.errors import InputError
from ...config.station import StationFile
from ..records.store.reader import open_record
from ..runtime.backoff import backoff_s
from ..runtime.clock import timestamp
from ..runtime.logs import log
from ..runtime.service_process import Tell
from . import unsent
from .forwarder import Forwarder
from .release_sync import ReleaseSync

LAG_EVERY_S = 0.5


def serve(tell: Tell, file: StationFile, session: str, ending: Connection) -> None:
    """Sync until `ending` has something to read, which means that the last row is written."""
    with open_record(file.station.data_dir) as record:
        _SyncLoop(tell, file, record, ReleaseSync(file, record, session), ending).run()


class _SyncLoop:
    def __init__(
        self,
        tell: Tell,
        file: StationFile,
        record: sqlite3.Connection,
        releases: ReleaseSync,
        ending: Connection,
    ) -> None:
        assert file.fleet
        self._tell, self._file, self._fleet, self._record = tell, file, file.fleet, record
        self._releases, self._ending = releases, ending
        self._forwarder = Forwarder(file, record)
        self._check_in_at, self._failures = 0.0, 0
        self._error: str | None = None
        self._finished = threading.Event()

    def run(self) -> None:
        lag_reporter = threading.Thread(target=self._report_lag, daemon=True)
        lag_reporter.start()
        while not self._ending.poll():
            if not self._sync():
                pause = max(self._fleet.interval_s, self._failures and backoff_s(self._failures))
                self._ending.poll(pause * random.uniform(0.8, 1.2))  # spreads a fleet's load
        self._check_in_at = float("inf")  # a daemon that has stopped takes no notice
        while self._sync():
            pass
        self._finished.set()
        lag_reporter.join()
        self._tell(finished=True, **unsent.lag(self._record, self._forwarder.held))

    def _sync(self) -> bool:
        """Connect to the centre if there is cause. Returns whether work is left."""
        forwarder, started = self._forwarder, time.monotonic()
        due = started >= self._check_in_at
        try:
            own = unsent.written(self._record)
            if own == forwarder.held and not (due or self._failures or self._ending.poll()):
                return False
            with forwarder.connected() as centre:
                if due:  # first, so that neither a backlog nor a fork holds up a withdrawal
                    self._releases.sync(centre)
                    self._check_in_at = started + self._fleet.check_in_s
                while more := forwarder.step(centre, own.link):
                    if time.monotonic() >= self._check_in_at:
                        break
                    if self._failures:
                        self._report("forwarding", None)
        except InputError as error:
            refused = isinstance(error, unsent.DisagreementError)
            self._report("refused" if refused else "unreachable", str(error))
            return False
        self._report("forwarding", None)
        return more

    def _report(self, state: str, failure: str | None) -> None:
        self._failures = self._failures + 1 if failure else 0
        error = " ".join(filter(None, (failure, self._releases.problem))) or None
        if error != self._error:
            log.warning(error) if error else log.info("The centre is taking rows again.")
        self._error = error
        contact = {} if failure else {"contact_utc": timestamp(time.time())}
        self._tell(state=state, error=error, **contact)

    def _report_lag(self) -> None:
        """Report the lag from a thread, so that it goes on growing while the centre hangs."""
        with open_record(self._file.station.data_dir) as record:
            while True:
                with suppress(ValueError, TypeError, sqlite3.Error):  # `_sync` reports damage
                    self._tell(**unsent.lag(record, self._forwarder.held))
                if self._finished.wait(LAG_EVERY_S):
                    return
