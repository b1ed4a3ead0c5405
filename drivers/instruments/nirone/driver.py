"""The Spectral Engines NIRONE Sensor, which measures at the wavelengths that it is given."""

import math
import re
import time
from contextlib import suppress
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ....algorithms.axis import Axis, Unit
from ....algorithms.spectra import Kind, Spectrum
from ...driver import InstrumentError, Role
from ..replies import ReplyError
from ..serial_line import SerialLine
from ..serial_spectrometer import Measurement, SerialSettings, SerialSpectrometer
from .session import Session

MOST_POINTS = 512
_ABSURD = 1e12  # no reading comes near, and bytes out of step often go beyond


class NironeSettings(SerialSettings):
    start_nm: float | None = Field(default=None, gt=0, le=10_000)
    stop_nm: float | None = Field(default=None, gt=0, le=10_000)
    step_nm: float = Field(default=2, ge=0.1, le=1000)
    point_averages: int = Field(default=100, ge=1, le=65535)
    scan_averages: int = Field(default=1, ge=1, le=65535)
    lamp_percent: int = Field(default=100, ge=1, le=100)
    lamp_mode: Literal[0, 1] = 1
    warm_up_s: float = Field(default=1, ge=0, le=20)
    read_twice: bool = True

    @model_validator(mode="after")
    def _wavelengths_can_be_sent(self) -> Self:
        for key in ("start_nm", "stop_nm", "step_nm"):
            if (nm := getattr(self, key)) and not math.isclose(nm, round(nm, 1)):
                raise ValueError(f"`{key}` must be a multiple of 0.1")
        if self.start_nm and self.stop_nm and self.start_nm >= self.stop_nm:
            raise ValueError("`start_nm` must be below `stop_nm`")
        return self


class NironeDriver(SerialSpectrometer[NironeSettings]):
    """The driver of a NIRONE Sensor.

    The lamp is worked by its level alone, since sources disagree on which mode is manual.
    """

    schema = NironeSettings
    title = "NIRONE Sensor"
    wiring = "Check the USB cable, and that `port` is the sensor's."
    standards = (Role.DARK, Role.REFERENCE)

    _measuring_s = _steady_at = 0.0
    _lamp_percent = 0

    def close(self) -> None:
        if self._line and self._lamp_percent:
            with suppress(InstrumentError):
                self._light(0)
        super().close()

    def _identify(self, line: SerialLine) -> dict[str, Any]:
        self._sensor = sensor = Session(line, self.settings.reply_s)
        self._limits = low, high = sensor.number("h3"), sensor.number("h4")
        sensor.confirm()
        if not 700 <= low < high <= 5000:
            raise ReplyError(f"{line.name} gives its range as {low:g} to {high:g} nm.")
        return {
            "model": sensor.ask_optional("h0") or self.title,
            "serial_number": sensor.serial_number,
            "firmware": sensor.ask_optional("i") or "unknown",
            "hardware": sensor.ask_optional("h1") or "unknown",
            "limits_nm": [low, high],
        }

    def _configure(self) -> dict[str, Any]:
        """Send the settings, and return them with the measuring time.

        No command reads a setting back, so that time is all that reflects them.
        """
        sensor, settings = self._sensor, self.settings
        self._axis = self._wavelengths()
        for index, nm in enumerate(self._axis.values):
            sensor.ask(f"W{index},{nm:.1f}")
        sensor.ask(f"V{settings.point_averages},{settings.scan_averages}")
        sensor.ask(f"LM{settings.lamp_mode}")
        self._light(settings.lamp_percent)
        milliseconds = sensor.number("E0")
        sensor.confirm()
        self._measuring_s = milliseconds / 1000
        self._check_duration(self._measuring_s + settings.warm_up_s)
        sent = {"step_nm", "point_averages", "scan_averages", "lamp_percent", "lamp_mode"}
        return {**settings.model_dump(include=sent), "measuring_ms": milliseconds}

    def _wavelengths(self) -> Axis:
        settings, (low, high) = self.settings, self._limits
        start, stop = settings.start_nm or math.ceil(low), settings.stop_nm or math.floor(high)
        if not low <= start < stop <= high:
            raise InstrumentError(
                f"This sensor covers {low:g} to {high:g} nm. Keep `start_nm` and `stop_nm` within."
            )
        tenths = range(round(10 * start), round(10 * stop) + 1, round(10 * settings.step_nm))
        if not 2 <= len(tenths) <= MOST_POINTS:
            raise InstrumentError(
                f"The sensor takes 2 to {MOST_POINTS} points, not {len(tenths)}. Change `step_nm`."
            )
        return Axis(np.array(tenths) / 10, Unit.NANOMETRE)

    def _clear(self) -> None:
        self._sensor.clear(self._measuring_s)

    def _measure(self, role: Role) -> Measurement:
        sensor, lit = self._sensor, self.settings.lamp_percent
        self._light(0 if role is Role.DARK else lit)
        time.sleep(max(0, self._steady_at - time.monotonic()))
        if "ready" not in (reply := sensor.ask("XM", 1.5 * self._measuring_s)).lower():
            raise ReplyError(f"The sensor answered XM with {reply!r}, not 'Measurement ready'.")
        data = self._fetch()
        if self.settings.read_twice and self._fetch() != data:
            raise ReplyError(
                "Two readings of one spectrum differ. Check the cable, then see `read_twice`."
            )
        values = np.frombuffer(data, "<f4", len(self._axis))
        if not (np.isfinite(values).all() and np.abs(values).max() < _ABSURD):
            raise ReplyError("The sensor's spectrum holds impossible values. Check the cable.")
        self._light(lit)
        return Spectrum(values, self._axis, Kind.COUNTS), self._read_sensors()

    def _fetch(self) -> bytes:
        """Fetch the spectrum's bytes, with their trailer.

        A byte gained on the way pushes the last one out, which must not pass as a trailer.
        """
        points = len(self._axis)
        data, trailer = self._sensor.block(f"Xm0,{points}", 4 * points)
        if len(trailer) > 2 or not (self.settings.read_twice or re.fullmatch(b"[\r\n]*", trailer)):
            raise ReplyError("The sensor's spectrum has bytes to spare. Check the cable.")
        return data + trailer

    def _read_sensors(self) -> dict[str, Any]:
        sensor = self._sensor
        if self._lamp_percent != self.settings.lamp_percent:  # a dark was cut short
            self._light(self.settings.lamp_percent)
        temperature, seconds = sensor.number("St"), sensor.number("E0") / 1000
        sensor.confirm()
        if not math.isclose(seconds, self._measuring_s, rel_tol=0.1):
            raise self._changed()
        return {"temperature_c": temperature}

    def _light(self, percent: int) -> None:
        changed, self._lamp_percent = percent != self._lamp_percent, -1  # unknown until it answers
        self._sensor.ask(f"LI{percent}")
        self._lamp_percent = percent
        if changed:
            self._steady_at = time.monotonic() + self.settings.warm_up_s
