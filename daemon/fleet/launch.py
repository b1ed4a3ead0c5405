"""Starting and stopping the process that syncs a station with its centre."""

import multiprocessing

from ..access.sessions import Sessions
from ..protocol.roles import Right
from ..runtime.extras import require
from ..runtime.logs import log
from ..runtime.service_process import ServiceProcess
from ..runtime.station import Station
from ..workflows.methods.releases import THE_CENTRE

FLUSH_AT_STOP_S = 5.0  # someone is waiting, and the next start sends the rest


def services(station: Station, sessions: Sessions, until_done: bool) -> list[ServiceProcess]:
    if (fleet := station.file.fleet) is None:
        return []
    require("fleet")
    flush_s = fleet.flush_s if until_done else min(fleet.flush_s, FLUSH_AT_STOP_S)
    return [_SyncProcess(station, sessions.admit_service(THE_CENTRE, Right.VIEW), flush_s)]


class _SyncProcess(ServiceProcess):
    """The fleet's service process. At a stop, it has a bounded time to send the last rows."""

    def __init__(self, station: Station, session: str, flush_s: float) -> None:
        self._receiver, self._sender = multiprocessing.Pipe(duplex=False)
        super().__init__(
            "fleet", f"{__package__}.sync_process", station.file, session, self._receiver
        )
        self._flush_s = flush_s

    def close(self) -> None:
        try:
            with self._receiver, self._sender:
                self._flush()
        finally:
            super().close()

    def _flush(self) -> None:
        self._sender.send(True)
        if not self.finishes_within(self._flush_s) or self.reported("lag_rows"):
            log.warning(
                "fleet: The centre may lack the last rows. They go at the next start, or with "
                "`spectraqc centre push`."
            )
