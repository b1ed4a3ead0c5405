"""Requests and replies on the UART of a DLP NIRscan Nano, after TI's firmware 2.1.0."""

import struct
import time
from enum import IntEnum
from typing import Any

from ..replies import ReplyError
from ..serial_line import SerialLine

_START, _END = b"ABCD", b"DCBA"
_READ, _WRITE, _RESULT, _BUSY = 0xC0, 0x40, 0x30, 0x20  # both directions ask for a reply
_LONGEST_BODY = 512


class Command(IntEnum):
    """The commands that acquisition needs. None of them alters factory data."""

    FILE_SIZE = 0x002D
    FILE_PIECE = 0x002E
    VERSIONS = 0x0216
    START_SCAN = 0x0218
    SCAN_DONE = 0x0219
    CONFIGURATION_COUNT = 0x0222
    ACTIVE_CONFIGURATION = 0x0223
    CHOOSE_CONFIGURATION = 0x0224
    GAIN = 0x0228
    REPEATS = 0x022E
    SERIAL_NUMBER = 0x0233
    SCAN_TIME = 0x0237
    START_CONVERSION = 0x0239
    CONVERSION_DONE = 0x023A
    MODEL = 0x023C
    TEMPERATURES = 0x0300
    HUMIDITY = 0x0302
    ALLOW_HIBERNATION = 0x030E
    LAMP_PHOTODIODE = 0x0402
    STATUS = 0x0403
    ERRORS = 0x0404
    CLEAR_ERRORS = 0x0405
    FIX_GAIN = 0x040C

    @property
    def words(self) -> str:
        return f"'{self.name.lower().replace('_', ' ')}'"


class UartLink:
    """Exchanges numbered frames with the unit.

    Each request has the next sequence number, and only a reply that bears it is believed.
    """

    def __init__(self, line: SerialLine, reply_s: float) -> None:
        self._line, self._reply_s, self._sequence = line, reply_s, -1

    def drain(self) -> None:
        self._line.drain()

    def read(self, command: Command, data: bytes = b"") -> bytes:
        return self._exchange(_READ, command, data)

    def write(self, command: Command, data: bytes = b"") -> bytes:
        return self._exchange(_WRITE, command, data)

    def number(self, command: Command, size: int = 1, data: bytes = b"") -> int:
        """Read one unsigned integer of `size` bytes."""
        (value,) = unpack(f"{size}s", self.read(command, data), command)
        return int.from_bytes(value, "little")

    def text(self, command: Command) -> str:
        """Read a string. Memory that was never written is taken as empty."""
        return self.read(command).split(b"\0")[0].decode("ascii", "ignore").strip()

    def file(self, kind: int, largest: int) -> bytes:
        """Read a file piece by piece. A piece cannot be asked for twice, so a fault loses all."""
        size, content = self.number(Command.FILE_SIZE, 4, bytes([kind])), b""
        while len(content) < size <= largest and (piece := self.read(Command.FILE_PIECE)):
            content += piece
        if len(content) != size:
            raise ReplyError(f"{self._line.name} announced {size} bytes and gave {len(content)}.")
        return content

    def _exchange(self, flags: int, command: Command, data: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % 256
        code = command.to_bytes(2, "little")
        summed = struct.pack("<BBH", flags, self._sequence, 2 + len(data)) + code + data
        self._line.write(_START + struct.pack("<I", sum(summed)) + summed + _END)
        deadline = time.monotonic() + self._reply_s
        while True:
            answer, sequence, body = self._receive()
            # The answer to a bad checksum names no request, so any refusal may be of this one.
            if answer & _RESULT:
                what = "was too busy for" if answer & _RESULT == _BUSY else "refused"
                raise ReplyError(f"The unit on {self._line.name} {what} {command.words}.")
            if (answer, sequence, body[:2]) == (flags, self._sequence, code):
                return body[2:]
            if time.monotonic() > deadline:
                raise ReplyError(f"{self._line.name} gave no reply to {command.words}.")

    def _receive(self) -> tuple[int, int, bytes]:
        """Read one frame's flags, sequence number and body.

        Data is not escaped, so only the length ends it.
        """
        self._line.read_until(_START, self._reply_s)
        head = self._line.read(8, self._reply_s)
        checksum, flags, sequence, length = struct.unpack("<IBBH", head)
        if length <= _LONGEST_BODY:
            rest = self._line.read(length + len(_END), self._reply_s)
            if rest[length:] == _END and sum(head[4:] + rest[:length]) == checksum:
                return flags, sequence, rest[:length]
        raise ReplyError(
            f"{self._line.name} gave a corrupt reply. Check the ground wire and the cable's length."
        )


def unpack(layout: str, data: bytes, command: Command) -> tuple[Any, ...]:
    try:
        return struct.unpack(f"<{layout}", data)
    except struct.error:
        raise ReplyError(f"The reply to {command.words} has {len(data)} bytes.") from None
