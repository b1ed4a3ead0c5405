"""The workings of an emulated NIRscan Nano: what each command does, apart from how it travels."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ....algorithms.axis import Axis, Unit
from ...spectrometer import Spectrometer, shutter
from ...stage import Stage

STORED = (("column", 228), ("hadamard", 228), ("column", 624))  # scan types and their points
CLIPS_AT = 2**23 - 1  # assumed

# Bits of the error mask, and the offset of each one's code in the block.
SCAN, LIBRARY, THERMOMETER, UART = (0x001, 4), (0x020, 10), (0x080, 12), (0x800, 16)
_PACE = 40  # times that of a real unit


class RefusedError(Exception):
    """The command's result is "error"."""


def wavelengths(points: int) -> Axis:
    """The axis of a scan, which is uneven because the mirror's columns are."""
    across = np.linspace(0, 1, points)
    return Axis(901 + 880 * across - 81 * across**2, Unit.NANOMETRE)


def little_endian(*values: int, size: int = 4) -> bytes:
    return b"".join((value % 256**size).to_bytes(size, "little") for value in values)


class NirscanUnit:
    def __init__(
        self, stage: Stage, variant: Mapping[str, str], take_fault: Callable[[str], bool]
    ) -> None:
        self.serial_number = "EMULATED"
        self.firmware = tuple(map(int, variant["firmware"].split(".")))
        self.optics = Spectrometer(white_counts=60_000, electrons_per_count=4000, read_noise=0.7)
        self._stage, self._variant, self._take_fault = stage, variant, take_fault
        self._rng, self._scans = np.random.default_rng(1), 0
        self.power_up()

    def power_up(self) -> None:
        self.active, self.repeats, self.gain, self.gain_is_fixed = 0, 6, 1, False
        self.may_hibernate = self.switches_lamp = True
        self._lamp_is_on = self._flag_lags = self._scanning = self._converting = False
        self._errors, self._ends_at = bytearray(20), 0.0
        self._scan = self._converted = self._file = b""

    def set_error(self, part: tuple[int, int], code: int) -> None:
        bit, offset = part
        self._errors[:4] = little_endian(int.from_bytes(self._errors[:4], "little") | bit)
        self._errors[offset] = code % 256

    def read(self, command: int, data: bytes) -> bytes:
        match command, *data:
            case (0x0216,):
                major, minor, build = self.firmware
                return little_endian(65536 * major + 256 * minor + build, 1, 1, 0x020003, 1, 1, 1)
            case (0x0233,):
                return self.serial_number.encode().ljust(8, b"\0")
            case (0x023C,) if self.firmware >= (2, 1, 0):
                return b"NIRscan Nano".ljust(16, b"\0")
            case (0x0222,):
                return bytes([len(STORED)])
            case (0x0223,):
                return bytes([self.active])
            case (0x0228,):
                return bytes([self.gain])
            case (0x0237,):
                return little_endian(self._scan_ms())
            case (0x0219,):
                return bytes([not self._shows_scanning()])
            case (0x023A,):
                return bytes([not self._shows_converting()])
            case (0x0403,):
                return little_endian(1 + 2 * self._shows_scanning() + 64 * self._shows_converting())
            case (0x002D, 8):
                self._file = self._converted
                return little_endian(len(self._file))
            case (0x002E,):
                piece, self._file = self._file[:510], self._file[510:]
                return piece
            case (0x0300,):
                if self._take_fault("no_temperature"):
                    self.set_error(THERMOMETER, -1)
                    return little_endian(0)
                return little_endian(2410, 2785)
            case (0x0302,):
                return little_endian(2440, 4150)
            case (0x0402,):
                return little_endian(3120, 2480, 1190)
            case (0x0404,):
                return bytes(self._errors)
        raise RefusedError

    def write(self, command: int, data: bytes) -> bytes:
        match command, *data:
            case (0x0224, index) if index < len(STORED):
                self.active, self.repeats = index, 6
                return little_endian(STORED[index][1])
            case (0x022E, low, high) if low or high:
                self.repeats = low + 256 * high
            case (0x040C, on, gain) if self.firmware >= (2, 0, 2) and gain.bit_count() == 1:
                self.gain_is_fixed, self.gain = bool(on), gain
            case (0x0218, _) if not self._scanning:
                self._start_scan()
            case (0x0239,) if not self._scanning and self.firmware >= (2, 0, 0):
                self._convert()
            case (0x0405,):
                self._errors = bytearray(20)
            case (0x030E, allowed):
                self.may_hibernate = bool(allowed)
            case (0x0225, on):
                self.switches_lamp = bool(on) == (self._variant["lamp_switch"] == "as_coded")
            case (0x0105, _, lamp):
                self._lamp_is_on = bool(lamp)
            case _:
                raise RefusedError
        return b""

    def _scan_ms(self) -> int:
        """The duration of a scan. A real unit takes 2225 ms for 228 points and 6 repeats."""
        return round((1175 + 1050 * STORED[self.active][1] / 228 * self.repeats / 6) / _PACE)

    def _shows_scanning(self) -> bool:
        """Whether the status shows a scan.

        However short a scan is here, one poll finds it running, as one would a real scan.
        """
        if self._flag_lags:
            self._flag_lags = False
            return False
        shown = self._scanning
        self._scanning &= time.monotonic() < self._ends_at
        return shown

    def _shows_converting(self) -> bool:
        shown, self._converting = self._converting, False
        return shown

    def _start_scan(self) -> None:
        if self._take_fault("reset"):
            self.power_up()
        if self._take_fault("scan_ignored"):
            return
        self._scanning, self._flag_lags = True, self._variant["scan_flag"] == "late"
        self._ends_at = time.monotonic() + self._scan_ms() / 1000
        if self._take_fault("lamp_failed"):
            self.set_error(SCAN, 0x04)
        elif not self._take_fault("stale"):
            self._scan = self._measure_stage()

    def _measure_stage(self) -> bytes:
        optics = replace(self.optics, axis=wavelengths(STORED[self.active][1]))
        scene = self._stage.reflectance if self.switches_lamp or self._lamp_is_on else shutter
        self._scans += 1
        light, black = (optics.measure(s, self._scans, self._rng).values for s in (scene, shutter))
        signal = 8 * (light.astype(int) - black)  # the all-off patterns are its dark
        if not self.gain_is_fixed:
            fitting = (2**n for n in range(7) if 2**n * signal.max() < 0.8 * CLIPS_AT)
            self.gain = max(fitting, default=1)
        counts = np.minimum(self.gain * signal, CLIPS_AT)
        return little_endian(len(counts)) + b"".join(
            nm.astype("<f8").tobytes() + little_endian(int(count))
            for nm, count in zip(optics.axis.values, counts, strict=True)
        )

    def _convert(self) -> None:
        self._converting = True
        kind, points = STORED[self.active]
        able = points < 576 and self._variant["converts"] in ("all", kind)
        if able and self._scan and not self._take_fault("conversion_failed"):
            self._converted = self._scan
        else:
            self.set_error(LIBRARY, -1)
