"""A VISA resource on which every read has a deadline, and every failure says what to check.

Only the resource that is named is opened. Listing resources would broadcast on the network.
"""

import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode, VisaBoolean
from pyvisa.resources import MessageBasedResource, SerialInstrument

from ..driver import InstrumentError
from .replies import ReplyError

_TICK_S = 0.05
_CONNECT_MS = 5000
_CHUNK = 4096
_LONGEST_REPLY = 4 << 20


class LinkError(InstrumentError):
    """The connection was refused, or has ended."""


class VisaLine:
    """An open VISA resource.

    A time-out is the longest silence, so a long reply on a slow link is not cut off.
    """

    def __init__(self, name: str, library: str, baud: int) -> None:
        self.name, self._unread = name, bytearray()
        self._raw_tcp = name.endswith("::SOCKET")
        self._end = b"\r\n" if self._raw_tcp or name.startswith("ASRL") else b"\n"
        try:
            resource = pyvisa.ResourceManager(library).open_resource(name, open_timeout=_CONNECT_MS)
        except Exception as error:  # PyVISA-py raises the bare class
            cause = " ".join(str(error).split())
            raise LinkError(f"{name} cannot be opened ({cause}). {self._advice}") from None
        assert isinstance(resource, MessageBasedResource)
        self._resource, self._socket = resource, _socket_of(resource)
        with self._translating_errors():
            resource.read_termination = "\n"
            if isinstance(resource, SerialInstrument):
                resource.baud_rate = baud
            if self._raw_tcp:  # a read then gives what has come, and a time-out loses nothing
                resource.set_visa_attribute(
                    ResourceAttribute.suppress_end_enabled, VisaBoolean.false
                )
            if self._socket:
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, message: str, timeout_s: float) -> None:
        with self._translating_errors():
            self._resource.timeout = 1000 * timeout_s
            self._resource.write_raw(message.encode("ascii") + self._end)

    def read(self, count: int, timeout_s: float) -> bytes:
        """Read exactly `count` bytes."""
        return self._reply(lambda: count if len(self._unread) >= count else None, timeout_s)

    def read_line(self, timeout_s: float) -> bytes:
        """Read up to and including the next line feed."""
        return self._reply(lambda: self._unread.find(b"\n") + 1 or None, timeout_s)

    def close(self) -> None:
        """Close the resource. The manager stays open, since all lines of a process share it."""
        with suppress(OSError, pyvisa.Error):
            self._resource.close()

    def _reply(self, length: Callable[[], int | None], timeout_s: float) -> bytes:
        received_at = time.monotonic()
        while (count := length()) is None:
            late = (
                time.monotonic() - received_at > timeout_s
            )  # before the look: a busy PC blames nobody
            if len(self._unread) > _LONGEST_REPLY:
                raise InstrumentError(f"{self.name} never falls silent. Check the resource.")
            if data := self._receive(_TICK_S if self._raw_tcp else timeout_s):
                self._unread += data
                received_at = time.monotonic()
            elif late or not self._raw_tcp:
                what = "an incomplete reply" if self._unread else "no reply"
                raise ReplyError(f"{self.name} gave {what} in {timeout_s:g} s.")
        data = bytes(self._unread[:count])
        del self._unread[:count]
        return data

    def _receive(self, wait_s: float) -> bytes:
        resource = self._resource
        with self._translating_errors(), resource.ignore_warning(StatusCode.success_max_count_read):
            resource.timeout = 1000 * wait_s
            try:
                return bytes(resource.visalib.read(resource.session, _CHUNK)[0])
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
            if self._socket and _has_ended(self._socket):
                raise ConnectionResetError
            return b""

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, pyvisa.Error) as error:
            refused = isinstance(error, ConnectionRefusedError)
            what = "refuses the connection" if refused else "has gone"
            raise LinkError(f"{self.name} {what}. {self._advice}") from None

    @property
    def _advice(self) -> str:
        return (
            "Check the cable, the instrument's power and address, that its remote interface is "
            "set to this link, and that no other program is connected to it."
        )


def _socket_of(resource: MessageBasedResource) -> socket.socket | None:
    """Find the socket behind a resource, if it has one.

    PyVISA-py takes a closed connection for a silent one, so its socket must be looked at.
    """
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    return interface if isinstance(interface, socket.socket) else None


def _has_ended(peer: socket.socket) -> bool:
    return bool(select.select([peer], [], [], 0)[0]) and not peer.recv(1, socket.MSG_PEEK)
