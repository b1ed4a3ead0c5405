"""The UART of a TI DLP NIRscan Nano, on a pseudo-terminal."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from ..emulator import Emulator
from ..ports import Line, TerminalPort
from .unit import UART, NirscanUnit, RefusedError, little_endian, wavelengths

_OPENING, _CLOSING = bytes([65, 66, 67, 68]), bytes([68, 67, 66, 65])
_START_SCAN, _NEXT_PIECE = 0x0218, 0x002E


class NirscanEmulator(Emulator):
    faults: ClassVar[Mapping[str, str]] = {
        "silent": "The order to scan is not answered.",
        "late": "A piece of the spectrum comes after the driver has given up on it.",
        "partial": "A piece of the spectrum breaks off.",
        "corrupt": "A piece of the spectrum has a wrong bit.",
        "stale": "The scan runs, but the last one's spectrum is sent again.",
        "leftovers": "Noise and the last spectrum's frames come ahead of the first piece.",
        "bad_checksum": "The order to scan arrives damaged, and gets the firmware's odd answer.",
        "busy": "The order to scan is answered with 'busy'.",
        "scan_ignored": "The order to scan is accepted, and nothing runs.",
        "lamp_failed": "The scan fails, which shows only in the error mask.",
        "conversion_failed": "The conversion says 'done', and leaves the last spectrum in place.",
        "no_temperature": "The temperatures come as four bytes that mean nothing.",
        "reset": "The unit loses its settings, and the adapter stays connected.",
    }
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "firmware": ("2.1.0", "2.6.12", "2.0.0"),
        "scan_flag": ("late", "prompt"),
        "converts": ("all", "column"),
        "lamp_switch": ("as_coded", "as_commented"),
        "partial_frame": ("awaited", "dropped"),
    }
    axis = wavelengths(228)
    noise_au = 2e-4
    late_s = 1.3
    hibernates_after_s = 300.0

    port: TerminalPort

    def __init__(self, folder: Path, **variants: str) -> None:
        super().__init__(folder, **variants)
        self.port = TerminalPort(self._handle, folder / "nirscan-port")
        self.unit = NirscanUnit(self.stage, self.variant, self.take_fault)

    def keys(self) -> dict[str, Any]:
        return {"driver": "nirscan", "port": str(self.port.path), "reply_s": 1}

    def _handle(self, line: Line) -> None:
        self.unit.power_up()
        self._last_body = b""
        self._pieces: list[bytes] = []
        received, received_at = b"", time.monotonic()
        while True:
            more = line.receive()
            idle_s = time.monotonic() - received_at
            if not more or (self.unit.may_hibernate and idle_s > self.hibernates_after_s):
                continue
            if self.variant["partial_frame"] == "dropped" and idle_s > 0.1:
                received = b""
            received, received_at = self._take_frames(received + more, line), time.monotonic()

    def _take_frames(self, received: bytes, line: Line) -> bytes:
        """Answer each whole frame, and give back the rest."""
        while len(received) >= 12:
            end = 16 + received[10] + 256 * received[11]
            if not received.startswith(_OPENING) or end > 528:
                received = received[1:]
            elif len(received) < end:
                break
            else:
                frame, received = received[:end], received[end:]
                if frame.endswith(_CLOSING):
                    self._answer(frame, line)
                else:
                    self.unit.set_error(UART, -1)
        return received

    def _answer(self, frame: bytes, line: Line) -> None:
        flags, number, code, data = frame[8], frame[9], frame[12:14], frame[14:-4]
        command = int.from_bytes(code, "little")
        scan = command == _START_SCAN
        if frame[4:8] != little_endian(sum(frame[8:-4])) or (
            scan and self.take_fault("bad_checksum")
        ):
            self.unit.set_error(UART, -2)
            line.send(_framed(0xD0, 0, self._last_body))
            return
        body = code
        if scan and self.take_fault("busy"):
            flags += 32
        else:
            try:
                body += (self.unit.read if flags >= 128 else self.unit.write)(command, data)
            except RefusedError:
                flags += 16
        self._last_body = body
        if command == _NEXT_PIECE:
            self._send_piece(_framed(flags, number, body), line)
        elif flags & 64 and not (scan and self.take_fault("silent")):
            line.send(_framed(flags, number, body))

    def _send_piece(self, frame: bytes, line: Line) -> None:
        earlier, self._pieces = self._pieces, [*self._pieces[-5:], frame]
        middle = len(frame) // 2
        if self.take_fault("leftovers"):
            frame = b"\xff\0AB" + b"".join(earlier) + frame
        elif self.take_fault("late"):
            line.pause(self.late_s)
        elif self.take_fault("partial"):
            frame = frame[:middle]
        elif self.take_fault("corrupt"):
            frame = frame[:middle] + bytes([frame[middle] ^ 4]) + frame[middle + 1 :]
        line.send(frame)


def _framed(flags: int, number: int, body: bytes) -> bytes:
    inner = bytes([flags % 256, number]) + little_endian(len(body), size=2) + body
    return _OPENING + little_endian(sum(inner)) + inner + _CLOSING
