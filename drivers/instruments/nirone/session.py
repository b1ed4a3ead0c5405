"""Talking to a NIRONE Sensor, whose replies say nothing of the request that they answer.

Their wording and their line endings are not published either. So the exact reply to one question,
the serial number, is learnt first. Asking it again then marks a known place in the stream.
"""

import re
from contextlib import suppress

from ..replies import ReplyError
from ..serial_line import SerialLine

_MARK = "h2"
_NUMBER = re.compile(r"([-+]?\d+\.?\d*(?:[eE][-+]?\d\d?\d?)?)\D*")  # with or without a unit
_REFUSAL = re.compile(r"\b(error|invalid|unknown|fail)", re.IGNORECASE)  # assumed: none is on file
_OPTIONAL_REPLY_S = 0.3


class Session:
    """A connection to the sensor that keeps each reply matched to its request."""

    def __init__(self, line: SerialLine, reply_s: float) -> None:
        self._line, self._reply_s = line, reply_s
        self._find_line_ending()
        line.drain()
        first, second = self._raw(_MARK).lstrip(b"\n"), self._raw(_MARK)
        if second.lstrip(b"\n") != first or not first.strip():
            raise ReplyError(f"{line.name} does not give the same serial number twice.")
        self._mark = first + b"\n" * second.startswith(b"\n")  # that LF ended the first
        self.serial_number = _value(_text(first))

    def ask(self, command: str, extra_s: float = 0) -> str:
        reply = _text(self._raw(command, extra_s))
        if _REFUSAL.search(reply):
            raise ReplyError(f"The sensor on {self._line.name} answered {command} with {reply!r}.")
        return reply

    def number(self, command: str) -> float:
        reply = self.ask(command)
        if not (":" in reply and (match := _NUMBER.fullmatch(_value(reply)))):
            raise ReplyError(f"{self._line.name} answered {command} with {reply!r}, not a number.")
        return float(match[1])

    def ask_optional(self, command: str) -> str | None:
        """Send a command that no client is known to send, and return its reply if any."""
        self._send(command)
        reply = b""
        with suppress(ReplyError):
            reply = self._line.read_until(b"\r", _OPTIONAL_REPLY_S)
        text = _text(reply + self.read_to_marker())
        return None if _REFUSAL.search(text) else _value(text) or None

    def block(self, command: str, size: int) -> tuple[bytes, bytes]:
        """Request `size` bytes, and return them with whatever trails them.

        One unread LF would shift every value.
        """
        self.confirm()
        self._send(command)
        return self._line.read(size, self._reply_s), self.read_to_marker()

    def confirm(self) -> None:
        """Make sure that every reply so far was to the request that it was taken for."""
        if self.read_to_marker().strip():
            raise ReplyError(f"{self._line.name} gave a reply that was not asked for.")

    def clear(self, extra_s: float) -> None:
        """Discard every outstanding reply, even of a measurement that has `extra_s` to run."""
        self._line.drain()
        self.read_to_marker(extra_s)

    def read_to_marker(self, extra_s: float = 0) -> bytes:
        """Ask for the serial number, and return all that comes before its answer."""
        self._send(_MARK)
        received = self._line.read_until(re.escape(self._mark), self._reply_s + extra_s)
        return received.removesuffix(self._mark)

    def _find_line_ending(self) -> None:
        """Find the line ending that the sensor accepts.

        Half a command from before may spoil one try.
        """
        for ending in (b"\n", b"\r"):
            self._ending = ending
            with suppress(ReplyError):
                self._raw("!")
                return
        raise ReplyError(f"{self._line.name} gave no reply in {self._reply_s:g} s.")

    def _raw(self, command: str, extra_s: float = 0) -> bytes:
        self._send(command)
        return self._line.read_until(b"\r", self._reply_s + extra_s)

    def _send(self, command: str) -> None:
        self._line.write(command.encode("ascii") + self._ending)


def _text(reply: bytes) -> str:
    return reply[:200].decode("ascii", "replace").strip()


def _value(reply: str) -> str:
    return reply.split(":", 1)[-1].strip()
