"""A serial port on which every read has a deadline, and every failure says what to check."""

import errno
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import serial
from pydantic import Field
from serial.tools.list_ports import comports

from ..driver import InstrumentError
from .replies import ReplyError

# A device's name, or `usb:` and its adapter's serial number, which a replug does not change.
Port = Annotated[str, Field(min_length=1, max_length=400)]

_TICK_S = 0.02
_LONGEST_REPLY = 1 << 20


class SerialLine:
    """A serial port with eight data bits, no parity, one stop bit and no flow control."""

    def __init__(self, port: str, baud: int) -> None:
        self.name, self._unread = port, bytearray()
        try:
            self._port = serial.Serial(
                _device(port), baud, timeout=_TICK_S, write_timeout=2, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise InstrumentError(f"{port} cannot be opened. {_advice(error)}") from None

    def write(self, data: bytes) -> None:
        with self._translating_errors():
            self._port.write(data)

    def read(self, count: int, timeout_s: float) -> bytes:
        """Read exactly `count` bytes."""
        return self._reply(lambda: count if len(self._unread) >= count else None, timeout_s)

    def read_until(self, end: bytes, timeout_s: float) -> bytes:
        """Read up to and including the first match of the regular expression `end`."""
        return self._reply(lambda: (m := re.search(end, self._unread)) and m.end(), timeout_s)

    def drain(self, quiet_s: float = 0.05, timeout_s: float = 5) -> bytes:
        """Take all that has come and is still coming, until the line is quiet for `quiet_s`."""
        started = received_at = time.monotonic()
        while True:
            if self._receive():
                received_at = time.monotonic()
                if received_at - started > timeout_s:
                    raise InstrumentError(
                        f"{self.name} never falls silent. Check that it is the right port."
                    )
            elif time.monotonic() - received_at >= quiet_s:
                return self._take(len(self._unread))

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _reply(self, length: Callable[[], int | None], timeout_s: float) -> bytes:
        deadline, late = time.monotonic() + timeout_s, False
        while (count := length()) is None:
            if late or len(self._unread) > _LONGEST_REPLY:
                what = "an incomplete reply" if self._unread else "no reply"
                raise ReplyError(f"{self.name} gave {what} in {timeout_s:g} s.")
            late = time.monotonic() > deadline  # before the last look, so a busy PC blames nobody
            self._receive()
        return self._take(count)

    def _receive(self) -> bool:
        with self._translating_errors():
            data = self._port.read(self._port.in_waiting or 1)
        self._unread += data
        return bool(data)

    def _take(self, count: int) -> bytes:
        data = bytes(self._unread[:count])
        del self._unread[:count]
        return data

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise InstrumentError(
                f"{self.name} has gone. Check the cable and the instrument's power."
            ) from None


def _device(port: str) -> str:
    if not port.startswith("usb:"):
        return port
    for each in comports():
        if each.serial_number == port.removeprefix("usb:"):
            return each.device
    raise FileNotFoundError(errno.ENOENT, port)


def _advice(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return "Add this user to the group that owns the port, usually dialout."
    # Windows gives no number, and says "Access is denied" of a port that is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "Another program has it open. Close that program."
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        found = [f"{p.device} (usb:{p.serial_number})" for p in comports() if p.serial_number]
        others = f" These are connected: {', '.join(found)}." if found else ""
        return f"There is no such port. Check the cable and the name.{others}"
    return f"Check that it is a serial port ({error})."
