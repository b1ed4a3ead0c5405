"""A Spectral Engines NIRONE Sensor, on a pseudo-terminal.

Only "Measurement ready" and the form `label: value` are known. All other wording here is assumed,
and so is every reply to a bad command.
"""

import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ....algorithms.axis import Axis, Unit
from ...spectrometer import FULL_SCALE, Spectrometer
from ..emulator import Emulator
from ..ports import Line, TerminalPort

_SHORTEST, _LONGEST = 1550.0, 1950.0
_ENDINGS = {"none": b"", "lf": b"\n", "cr": b"\r", "crlf": b"\r\n", "either": b"\r\n"}


class NironeEmulator(Emulator):
    faults: ClassVar[Mapping[str, str]] = {
        "silent": "The order to measure is lost.",
        "late": "'Measurement ready' comes after the driver has given up on it.",
        "partial": "The spectrum breaks off.",
        "corrupt": "One fetch of the spectrum has a wrong bit, and is plausible all the same.",
        "stale": "The sensor says that it is ready, and sends the last spectrum again.",
        "leftovers": "An old 'Measurement ready' and spectrum come ahead of the new ones.",
        "stray_line_feed": "An LF comes ahead of the spectrum, and shifts every value.",
        "refused": "The order to measure gets an error line, whose wording is assumed.",
        "reset": "The sensor loses its settings, and the port stays open.",
    }
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "command_ending": ("either", "lf", "cr"),
        "reply_ending": ("crlf", "cr", "slow_lf"),
        "wording": ("plain", "with_units", "terse"),
        "trailer": ("none", "lf", "crlf"),
        "manual_mode": ("0", "1"),
        "listed_commands": ("answered", "unknown"),
        "bad_command": ("error_line", "silence"),
    }
    axis = Axis(np.arange(_SHORTEST, _LONGEST + 1, 2), Unit.NANOMETRE)
    late_s = 1.4

    port: TerminalPort

    def __init__(self, folder: Path, **variants: str) -> None:
        super().__init__(folder, **variants)
        self.port = TerminalPort(self._handle, folder / "nirone-port")
        self.serial_number = "EMULATED-0001"
        self.optics = Spectrometer()
        self._rng, self._scans = np.random.default_rng(2), 0
        self._power_up()

    def keys(self) -> dict[str, Any]:
        quick = {"reply_s": 1, "warm_up_s": 0}
        return {"driver": "nirone", "port": str(self.port.path), "full_scale": FULL_SCALE, **quick}

    @property
    def lamp_is_on(self) -> bool:
        """Whether the lamp burns between measurements."""
        return self.lamp_percent > 0 and str(self.lamp_mode) == self.variant["manual_mode"]

    def _power_up(self) -> None:
        self.wavelengths = {n: _SHORTEST + 10 * n for n in range(41)}
        self.averages, self.lamp_mode, self.lamp_percent = (1, 1), 0, 0
        self._results, self._garbles = b"", False

    def _handle(self, line: Line) -> None:
        self._power_up()
        command = ""
        while True:
            for byte in line.receive():
                if byte not in b"\r\n":
                    command += chr(byte)
                elif command and byte in _ENDINGS[self.variant["command_ending"]]:
                    try:
                        self._execute(command, line)
                    except ValueError:
                        if self.variant["bad_command"] == "error_line":
                            self._reply("Error: unknown command", line)
                    command = ""

    def _execute(self, command: str, line: Line) -> None:
        if command == "XM":
            self._measure(line)
        elif command.startswith("Xm"):
            first, count = map(int, command[2:].split(","))
            self._send_results(self._results[4 * first : 4 * (first + count)], line)
        elif command.startswith(("W", "V", "LM", "LI")):
            self._set(command)
            wordings = {"plain": "OK", "with_units": f"Set: {command}", "terse": ""}
            self._reply(wordings[self.variant["wording"]], line)
        else:
            self._reply(self._query(command), line)

    def _set(self, command: str) -> None:
        name = command[:2] if command[0] == "L" else command[0]
        match name, *map(float, command.removeprefix(name).split(",")):
            case "W", float(index), float(nm) if 0 <= index < 512 and _SHORTEST <= nm <= _LONGEST:
                self.wavelengths[int(index)] = nm  # the list never grows shorter
            case "V", float(points), float(scans) if 1 <= points < 1e5 and 1 <= scans < 1e5:
                self.averages = int(points), int(scans)
            case "LM", float(mode) if mode in (0, 1):
                self.lamp_mode = int(mode)
            case "LI", float(level) if 0 <= level <= 100:
                self.lamp_percent = int(level)
            case _:
                raise ValueError(command)

    def _query(self, command: str) -> str:
        facts = {
            "!": ("Status", "awake", ""),
            "h2": ("Serial number", self.serial_number, ""),
            "h3": ("Minimum wavelength", _SHORTEST, " nm"),
            "h4": ("Maximum wavelength", _LONGEST, " nm"),
            "E0": ("Measurement time", self._measuring_ms(), " ms"),
            "St": (
                "Temperature",
                "3.125e+01" if self.variant["wording"] == "terse" else 31.25,
                "C",
            ),
        }
        if self.variant["listed_commands"] == "answered":
            facts["h0"] = ("Sensor type", "NIRONE Sensor 2.0", "")
            facts["h1"] = ("Hardware version", "1.0", "")
            facts["i"] = ("Firmware version", "1.0.0", "")
        if command not in facts:
            raise ValueError(command)
        label, value, unit = facts[command]
        return {
            "plain": f"{label}: {value}",
            "with_units": f"{label} ({command}): {value}{unit}",
            "terse": f"{command}:{value}",
        }[self.variant["wording"]]

    def _measuring_ms(self) -> int:
        return 10 + len(self.wavelengths) * self.averages[0] * self.averages[1] // 1000

    def _measure(self, line: Line) -> None:
        if self.take_fault("silent"):
            return
        if self.take_fault("refused"):
            self._reply("Error: measurement failed", line)
            return
        if self.take_fault("reset"):
            self._power_up()
        if self.take_fault("leftovers"):
            self._reply("Measurement ready", line)
            line.send(self._results)
        if not self.take_fault("stale"):
            self._results = self._measure_stage()
        self._garbles = self.take_fault("corrupt")
        line.pause(self._measuring_ms() / 1000 + self.late_s * self.take_fault("late"))
        self._reply("Measurement ready", line)

    def _measure_stage(self) -> bytes:
        listed = [self.wavelengths.get(n, _SHORTEST) for n in range(512)]
        distinct, places = np.unique(listed, return_inverse=True)
        optics = replace(
            self.optics,
            axis=Axis(distinct, Unit.NANOMETRE),
            white_counts=self.optics.white_counts * self.lamp_percent / 100,
        )
        self._scans += 1
        counts = optics.measure(self.stage.reflectance, self._scans, self._rng).values
        return struct.pack("<512f", *counts[places])

    def _send_results(self, data: bytes, line: Line) -> None:
        middle = len(data) // 8 * 4
        if self.take_fault("partial"):
            line.send(data[:middle])
            return
        if data and self._garbles:
            self._garbles = False
            data = data[: middle + 2] + bytes([data[middle + 2] ^ 8]) + data[middle + 3 :]
        elif self.take_fault("stray_line_feed"):
            data = b"\n" + data
        line.send(data + _ENDINGS[self.variant["trailer"]])

    def _reply(self, text: str, line: Line) -> None:
        line.send(text.encode() + b"\r")
        if self.variant["reply_ending"] == "slow_lf" and text == "Measurement ready":
            line.pause(0.1)
        if self.variant["reply_ending"] != "cr":
            line.send(b"\n")
