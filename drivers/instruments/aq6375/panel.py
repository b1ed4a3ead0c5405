"""The settings of an AQ6375, which anyone at its front panel can change at any time."""

from typing import TYPE_CHECKING, NamedTuple

from ...driver import InstrumentError
from ..replies import ReplyError
from .settings import Aq6375Settings

if TYPE_CHECKING:
    from .session import Session

_SENSITIVITIES = ("NHLD", "NAUT", "MID", "HIGH1", "HIGH2", "HIGH3", "NORM")
_SWEEP_MODES = ("0", "SINGLE", "REPEAT", "AUTO", "SEGMENT")
_TRACE_MODES = ("WRITE", "FIX", "MAX", "MIN", "RAVG", "CALC")
_SWITCH = ("OFF", "ON")

Value = float | str


class _Control(NamedTuple):
    header: str
    wanted: Value
    argument: str
    names: tuple[str, ...] = ()  # of the numbers that it is read back as


class Panel:
    """Sets the analyser's controls, and reads them back."""

    def __init__(self, session: "Session", settings: Aq6375Settings, model: str) -> None:
        self._session, self._name = session, settings.resource
        sensitivity, transfer, trace = settings.sensitivity, settings.transfer, settings.trace
        self._controls = {
            "sweep_mode": _Control(":INIT:SMOD", "SINGLE", "1", _SWEEP_MODES),
            "start_nm": _length(":SENS:WAV:STAR", settings.start_nm),
            "stop_nm": _length(":SENS:WAV:STOP", settings.stop_nm),
            "resolution_nm": _length(":SENS:BAND:RES", settings.resolution_nm),
            "sensitivity": _Control(":SENS:SENS", sensitivity, sensitivity, _SENSITIVITIES),
            "auto_points": _Control(":SENS:SWE:POIN:AUTO", "OFF", "0", _SWITCH),
            "points": _Control(":SENS:SWE:POIN", settings.points, str(settings.points)),
            "trace_mode": _Control(f":TRAC:ATTR:{trace}", "WRITE", "WRITE", _TRACE_MODES),
            "transfer": _Control(":FORM:DATA", transfer, transfer),
        }
        if model != "AQ6375":
            speed = int(settings.double_speed)
            self._controls["double_speed"] = _Control(
                ":SENS:SWE:SPE", _SWITCH[speed], str(speed), _SWITCH
            )
        elif settings.double_speed:
            raise InstrumentError("`double_speed` needs an AQ6375B, and this is an AQ6375.")
        if session.answers(":CAL:ZERO?"):  # which is known only from the analyser's sister models
            zero = _SWITCH[settings.auto_zero]
            self._controls["auto_zero"] = _Control(":CAL:ZERO", zero, zero, _SWITCH)
        elif not settings.auto_zero:
            raise InstrumentError(f"{self._name} does not know :CAL:ZERO. Remove `auto_zero`.")

    def apply(self) -> dict[str, Value]:
        """Set everything, and give it as read back: a value may be clamped, or silently refused."""
        # The ends of the range are linked, so the old stop may have barred the new start.
        for control in (*self._controls.values(), self._controls["start_nm"]):
            self._session.send(f"{control.header} {control.argument}")
        found = self.read()
        if wrong := self.differences(found):
            raise ReplyError(f"{self._name} did not take its settings: {'; '.join(wrong)}.")
        return found

    def read(self) -> dict[str, Value]:
        return {key: self._read(key, control) for key, control in self._controls.items()}

    def differences(self, found: dict[str, Value]) -> list[str]:
        return [
            f"{key} is {found[key]}, not {control.wanted}"
            for key, control in self._controls.items()
            if found[key] != control.wanted
        ]

    def _read(self, key: str, control: _Control) -> Value:
        query = f"{control.header}?"
        if key.endswith("_nm"):
            return round(1e9 * self._session.number(query), 3)
        if key == "points":
            return round(self._session.number(query))
        reply = self._session.ask(query).upper().replace("+", "").replace(" ", "")
        names = control.names or ("ASCII", "REAL,32", "REAL,64")
        known = dict(zip(names, names, strict=True))
        known |= {str(number): name for number, name in enumerate(control.names)}
        if reply not in known:
            raise ReplyError(f"{self._name} answered {query} with {reply[:40]!a}.")
        return known[reply]


def _length(header: str, nm: float) -> _Control:
    return _Control(header, round(float(nm), 3), f"{nm:.3f}nm")
