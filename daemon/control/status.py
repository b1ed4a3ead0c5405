"""How an instrument stands, for `status`, the console and the plant."""

import time
from typing import Any

from ..pipeline.analysis import Analyser
from ..pipeline.supervisor import Supervisor
from ..records.store.entries import timestamp
from ..runtime.station import Instrument


def instrument_status(
    instrument: Instrument, supervisor: Supervisor, analyst: Analyser
) -> dict[str, Any]:
    settings, standards = instrument.settings, analyst.standards
    fault, life_s = (
        standards.fault(None, time.time()) or standards.unfit,
        60 * settings.reference_minutes,
    )
    return {
        **{key: getattr(settings, key) for key in ("name", "driver", "mode", "auto_reference")},
        "screen": instrument.screen,
        "takes_orders": instrument.driver.takes_orders,
        "state": supervisor.state.value,
        "pid": supervisor.process.pid if supervisor.process else None,
        "error": supervisor.error,
        "details": supervisor.details,
        "health": supervisor.health,
        "scan": analyst.progress,
        "standards": [role.value for role in standards.needed],
        "captured_utc": {role.value: timestamp(s.time) for role, s in standards.held.items()},
        "expires_utc": {r.value: timestamp(s.time + life_s) for r, s in standards.held.items()},
        "standards_fault": fault and fault.as_dict(),
        "method_hash": instrument.method.hash,
    }
