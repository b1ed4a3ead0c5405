"""The TI DLP NIRscan Nano, over its UART. The unit converts each scan, and subtracts its dark."""

import struct
import time
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectrum
from ...driver import InstrumentError, Role
from ..replies import ReplyError
from ..serial_line import SerialLine
from ..serial_spectrometer import Measurement, SerialSettings, SerialSpectrometer
from .errors import unit_errors
from .frames import Command, UartLink, unpack

MOST_POINTS = 575  # more would overrun the unit's conversion buffer

_POINT = np.dtype([("nm", "<f8"), ("intensity", "<i4")])
_CONVERTED_SPECTRUM = 8
_SCANNING_OR_CONVERTING = 0x02 | 0x40
_GAINS = (1, 2, 4, 8, 16, 32, 64)
_POLL_S = 0.02
# The first firmware that can do each.
_CONVERTS, _FIXES_GAIN, _TELLS_MODEL = (2, 0, 0), (2, 0, 2), (2, 1, 0)


class NirscanSettings(SerialSettings):
    configuration: int | None = Field(default=None, ge=0, lt=20)
    repeats: int | None = Field(default=None, ge=1, le=65535)
    gain: Literal["auto", 1, 2, 4, 8, 16, 32, 64] = "auto"

    @model_validator(mode="after")
    def _full_scale_is_of_one_gain(self) -> Self:
        if self.full_scale and self.gain == "auto":
            raise ValueError("`full_scale` needs a fixed `gain`")
        return self


class NirscanDriver(SerialSpectrometer[NirscanSettings]):
    """The driver of a NIRscan Nano.

    The lamp is left to the scans, as at power-up: sources disagree on how to switch it.
    """

    schema = NirscanSettings
    title = "NIRscan Nano"
    wiring = "Check its power, and that the adapter is on J3 with RX and TX crossed."
    standards = (Role.REFERENCE,)

    def _identify(self, line: SerialLine) -> dict[str, Any]:
        self._unit = unit = UartLink(line, self.settings.reply_s)
        controller, _, _, library, *_ = unpack("7I", unit.read(Command.VERSIONS), Command.VERSIONS)
        self._firmware = _version(controller)
        needed = _CONVERTS if self.settings.gain == "auto" else _FIXES_GAIN
        if self._firmware < needed:
            raise InstrumentError(
                f"The {self.title} has firmware {_dotted(self._firmware)}, and these settings "
                f"need {_dotted(needed)}. Update it."
            )
        model = unit.text(Command.MODEL) if self._firmware >= _TELLS_MODEL else ""
        self._serial_number = unit.text(Command.SERIAL_NUMBER)
        return {
            "model": model or self.title,
            "serial_number": self._serial_number,
            "firmware": _dotted(self._firmware),
            "spectrum_library": _dotted(_version(library)),
        }

    def _configure(self) -> dict[str, Any]:
        unit, settings = self._unit, self.settings
        self._await_idle(settings.timeout_s / 8)  # a killed process may have left a scan running
        unit.write(Command.ALLOW_HIBERNATION, b"\0")
        index = self._choose_configuration()
        if settings.repeats:
            unit.write(Command.REPEATS, struct.pack("<H", settings.repeats))
        if self._firmware >= _FIXES_GAIN:
            fixed = (0, 1) if settings.gain == "auto" else (1, settings.gain)
            unit.write(Command.FIX_GAIN, bytes(fixed))
        self._applied = active, scan_ms = self._state()
        if active != index:
            raise ReplyError(f"The unit keeps configuration {active}, and was told {index}.")
        self._scan_s = scan_ms / 1000
        self._check_duration(self._scan_s)
        return {
            "configuration": active,
            "repeats": settings.repeats,  # which only the time confirms
            "gain": settings.gain,  # read back after every scan, the trial among them
            "scan_ms": scan_ms,
        }

    def _choose_configuration(self) -> int:
        unit, index = self._unit, self.settings.configuration
        if index is None:
            index = unit.number(Command.ACTIVE_CONFIGURATION)
        if index >= (stored := unit.number(Command.CONFIGURATION_COUNT)):
            raise InstrumentError(
                f"There is no `configuration` {index}: the unit stores {stored}, counted from 0."
            )
        reply = unit.write(Command.CHOOSE_CONFIGURATION, bytes([index]))
        (patterns,) = unpack("i", reply, Command.CHOOSE_CONFIGURATION)
        if not 0 < patterns <= MOST_POINTS:
            raise InstrumentError(
                f"Configuration {index} has {patterns} patterns, and the unit can convert 1 to "
                f"{MOST_POINTS}. Choose another `configuration`."
            )
        return index

    def _clear(self) -> None:
        self._unit.drain()

    def _measure(self, role: Role) -> Measurement:
        unit = self._unit
        self._scan()
        gain = unit.number(Command.GAIN)
        unit.write(Command.START_CONVERSION)
        time.sleep(_POLL_S)  # in case its flag, too, is raised late
        self._await(
            lambda: unit.number(Command.CONVERSION_DONE), self._scan_s, "finish its conversion"
        )
        content = unit.file(_CONVERTED_SPECTRUM, 4 + MOST_POINTS * _POINT.itemsize)
        # A failed scan or conversion says "done" all the same, and leaves the old file in place.
        for error in unit_errors(unit.read(Command.ERRORS)):
            if error.spoils_scan:
                raise ReplyError(error.message)
        if self._state() != self._applied or self.settings.gain not in ("auto", gain):
            raise self._changed()
        if gain not in _GAINS:
            raise ReplyError(f"The unit reports a gain of {gain}, which it does not have.")
        axis, counts = _points(content)
        values = counts / gain if self.settings.gain == "auto" else counts
        return Spectrum(values, axis, Kind.COUNTS), {
            **self._temperature_and_humidity(),
            "gain": gain,
        }

    def _scan(self) -> None:
        """Start a scan, and see it both begin and end.

        Just after the start, "done" may still be of the last scan.
        """
        unit, allowed_s = self._unit, 1.5 * self._scan_s
        self._await_idle(allowed_s)
        unit.write(Command.CLEAR_ERRORS)
        unit.write(Command.START_SCAN, b"\0")
        self._await(lambda: not unit.number(Command.SCAN_DONE), 0, "begin its scan")
        self._await(lambda: unit.number(Command.SCAN_DONE), allowed_s, "finish its scan")

    def _read_sensors(self) -> dict[str, Any]:
        unit = self._unit
        if self._state() != self._applied:
            raise self._changed()
        unit.write(Command.ALLOW_HIBERNATION, b"\0")  # a dip in its power would allow it again
        climate = self._temperature_and_humidity()
        warnings = [error.message for error in unit_errors(unit.read(Command.ERRORS))]
        if "temperature_c" not in climate:
            warnings.append("The detector's temperature could not be read.")
        lamp = unpack("3I", unit.read(Command.LAMP_PHOTODIODE), Command.LAMP_PHOTODIODE)
        return {**climate, "lamp_photodiode": list(lamp), "warnings": warnings}

    def _state(self) -> tuple[int, int]:
        """Check the serial number, and read the configuration and the scan time.

        They would show a reset or a swap, through both of which the adapter stays connected.
        """
        unit = self._unit
        if unit.text(Command.SERIAL_NUMBER) != self._serial_number:
            raise self._changed()
        return unit.number(Command.ACTIVE_CONFIGURATION), unit.number(Command.SCAN_TIME, 4)

    def _temperature_and_humidity(self) -> dict[str, float]:
        """Read the temperatures and the humidity, leaving out any whose sensor has failed.

        A failed sensor still reports success, but with four bytes.
        """
        climate = {}
        if len(data := self._unit.read(Command.TEMPERATURES)) == 8:
            climate["ambient_c"], climate["temperature_c"] = struct.unpack("<2i", data)
        if len(data := self._unit.read(Command.HUMIDITY)) == 8:
            _, climate["humidity_percent"] = struct.unpack("<2i", data)
        return {name: hundredths / 100 for name, hundredths in climate.items()}

    def _await_idle(self, seconds: float) -> None:
        self._await(
            lambda: not self._unit.number(Command.STATUS, 4) & _SCANNING_OR_CONVERTING,
            seconds,
            "finish an earlier scan",
        )

    def _await(self, condition: Callable[[], object], seconds: float, what: str) -> None:
        deadline = time.monotonic() + seconds + self.settings.reply_s
        while True:
            late = time.monotonic() > deadline  # before the last look, so a busy PC blames nobody
            if condition():
                return
            if late:
                causes = [e.message for e in unit_errors(self._unit.read(Command.ERRORS))]
                advice = " ".join(causes) or "Switch it off and on."
                raise ReplyError(f"The {self.title} did not {what}. {advice}")
            time.sleep(_POLL_S)


def _points(content: bytes) -> tuple[Axis, Array]:
    count = int.from_bytes(content[:4], "little")
    if not count or len(content) != 4 + count * _POINT.itemsize:
        raise ReplyError(f"The unit's spectrum claims {count} points in {len(content)} bytes.")
    points = np.frombuffer(content, _POINT, offset=4)
    try:
        return Axis(points["nm"], Unit.NANOMETRE), points["intensity"].copy()
    except InputError as error:
        raise ReplyError(f"{error} Choose a `configuration` without overlaps.") from None


def _version(packed: int) -> tuple[int, int, int]:
    return packed >> 16, packed >> 8 & 0xFF, packed & 0xFF


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
