"""How an instrument stands, for `status`, the console and the plant."""

import time

from ...methods.file import MethodFile
from ..pipeline.analysis import Analyser
from ..pipeline.supervisor import Supervisor
from ..protocol.shapes import reason_json
from ..protocol.status import InstrumentStatus, WorkStatus
from ..runtime.clock import timestamp
from ..runtime.station import Instrument


def instrument_status(
    instrument: Instrument,
    method: MethodFile,
    supervisor: Supervisor,
    analyser: Analyser,
    work: WorkStatus,
) -> InstrumentStatus:
    settings, standards = instrument.settings, analyser.standards
    fault = standards.fault(None, time.time()) or standards.unfit
    life_s = 60 * settings.reference_minutes
    return {
        "name": settings.name,
        "driver": settings.driver,
        "mode": settings.mode,
        "auto_reference": settings.auto_reference,
        "screen": instrument.screen_for(method),
        "takes_orders": instrument.driver.takes_orders,
        "state": supervisor.state.value,
        "pid": supervisor.process.pid if supervisor.process else None,
        "error": supervisor.error,
        "details": supervisor.details,
        "health": supervisor.health,
        "scan": analyser.progress,
        "standards": [role.value for role in standards.needed],
        "captured_utc": {role.value: timestamp(s.time) for role, s in standards.held.items()},
        "expires_utc": {r.value: timestamp(s.time + life_s) for r, s in standards.held.items()},
        "standards_fault": reason_json(fault) if fault else None,
        "method_hash": method.hash,
        **work,
    }
