"""The variables of an instrument, and what they hold. docs/opc-ua.md lists them.

Groups and variables have the names of a stream in the analyser model (ADI, OPC 10020) where it
has one. `Decision` is ours.
"""

import math
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from ..gate import Gate, wrapped
from ..results import InstrumentState, Result

T = ua.VariantType

# The fields of the structure `Result`, in order. Each is also a variable, in the group given.
FIELDS = {
    "Accept": ("Decision", T.Boolean),
    "Verdict": ("Decision", T.String),
    "Reason": ("Decision", T.String),
    "Message": ("Decision", T.String),
    "Identity": ("Decision", T.String),
    "Tablets": ("Decision", T.UInt32),
    "Trigger": ("Decision", T.UInt32),
    "RecordSeq": ("Decision", T.UInt64),
    "MethodHash": ("Decision", T.String),
    "ScaledData": ("AcquisitionData", T.Double),
    "IntervalLow": ("AcquisitionData", T.Double),
    "IntervalHigh": ("AcquisitionData", T.Double),
    "AcquisitionResultStatus": ("AcquisitionData", T.Int32),
    "AcquisitionEndTime": ("AcquisitionData", T.DateTime),
    "AcquisitionCounter": ("AcquisitionData", T.UInt32),
    "SampleId": ("Context", T.String),
    "MaterialId": ("Context", T.String),
    "LotId": ("Context", T.String),
    "UserId": ("Context", T.String),
}
VARIABLES = {
    **FIELDS,
    "Result": ("Decision", T.ExtensionObject),
    "State": ("Status", T.String),
    "Ready": ("Status", T.Boolean),
    "Problem": ("Status", T.String),
    "Heartbeat": ("Status", T.UInt16),
    "DiagnosticStatus": ("Status", T.Int32),
    "IsActive": ("AcquisitionStatus", T.Boolean),
}
NOT_USED, GOOD, BAD = range(3)  # ADI's AcquisitionResultStatusEnumeration
NORMAL, FAILURE, CHECK_FUNCTION, OFF_SPEC, MAINTENANCE_REQUIRED = range(5)  # DI's DeviceHealth

_NEVER = datetime(1601, 1, 1, tzinfo=UTC)  # OPC UA's null time
_BLANK: dict[ua.VariantType, Any] = {
    T.Boolean: False,
    T.String: "",
    T.Double: math.nan,
    T.DateTime: _NEVER,
}


def bad(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))


def blank(kind: ua.VariantType) -> Any:
    return _BLANK.get(kind, 0)


def fields(result: Result | None, accept: bool, counter: int) -> dict[str, Any]:
    """Return the fields of the structure `Result`, with blanks for what is not known."""
    known: dict[str, Any] = {"AcquisitionCounter": counter % (1 << 32)}
    if result:
        decision = result.decision
        known |= {
            "Accept": accept,
            "Verdict": decision["verdict"],
            "Reason": result.reason["code"],
            "Message": result.reason["message"],
            "Identity": decision["identity"],
            "Tablets": result.tablets,
            "Trigger": result.trigger,
            "RecordSeq": decision["seq"],
            "MethodHash": decision["method_hash"],
            **dict(zip(("ScaledData", "IntervalLow", "IntervalHigh"), result.figures, strict=True)),
            "AcquisitionResultStatus": BAD if decision["verdict"] == "invalid" else GOOD,
            "AcquisitionEndTime": datetime.fromisoformat(decision["time_utc"]),
            "SampleId": decision["sample_id"],
            "MaterialId": decision["expected"],
            "LotId": decision["lot"],
            "UserId": decision["operator"],
        }
    return {
        name: blank(kind) if known.get(name) is None else known[name]
        for name, (_, kind) in FIELDS.items()
    }


def values(gate: Gate, now: float) -> dict[str, Any]:
    """Each variable's value, or else its bad `StatusCode`. `Result` is given as its fields."""
    instrument, inspection, latest = gate.instrument(now), gate.current(now), gate.latest(now)
    own = (
        inspection.result and latest and inspection.result.decision["seq"] == latest.decision["seq"]
    )
    whole = fields(latest, bool(own and inspection.accepted), gate.counter)
    shown = {**whole, "Result": whole}
    if latest is None:
        cause = bad(StatusCodes.BadNoData if instrument.alive else StatusCodes.BadNoCommunication)
        # `Accept` stays good, and false: on a bad status, many clients keep the last good value.
        shown |= {name: cause for name in shown if name not in ("Accept", "AcquisitionCounter")}
    return shown | {
        "State": instrument.state,
        "Ready": gate.ready(now),
        "Problem": instrument.problem,
        "Heartbeat": wrapped(gate.heartbeats),
        "DiagnosticStatus": _health(instrument),
        "IsActive": instrument.alive and (gate.continuous or gate.busy(now)),
    }


def _health(instrument: InstrumentState) -> int:
    if not instrument.alive:
        return CHECK_FUNCTION if instrument.state == "starting" else FAILURE
    return (
        MAINTENANCE_REQUIRED if instrument.blocked else OFF_SPEC if instrument.drifting else NORMAL
    )
