"""A conversation with an AQ6375: the log-in, one query at a time, and getting back in step."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....algorithms.arrays import Floats
from ...driver import InstrumentError
from ..replies import ReplyError
from ..visa_line import LinkError, VisaLine
from .settings import Aq6375Settings

_PROBE_S = 2.0
_MOST_STRAY_LINES = 5000  # lines; a binary trace is full of line feeds
_NUMBER = re.compile(r"[+-]?\d{1,12}(\.\d*)?(E[+-]?0?\d\d?)?", re.IGNORECASE)
_IDENTITY = re.compile(r"[A-Za-z][ -+\--~]{0,60}(,[ -+\--~]{0,60}){3}")


class Identity(NamedTuple):
    maker: str
    model: str
    serial_number: str
    firmware: str


class Session:
    """A logged-in connection to the analyser."""

    def __init__(self, settings: Aq6375Settings) -> None:
        self._settings, self._reply_s = settings, settings.reply_s
        self._line: VisaLine | None = None
        self._identity = ""

    def connect(self) -> Identity:
        settings = self._settings
        if not settings.resource.endswith("::SOCKET"):
            self._open_line()
        else:
            password = settings.password()
            # Sources disagree on whether a password goes in quotes.
            if not (self._log_in(password) or self._log_in(f'"{password}"')):
                raise InstrumentError(
                    f"{settings.resource} refused the log-in of {settings.user!r}. Check the "
                    "user and the password against the analyser's network settings."
                )
        self.resynchronise()
        return Identity(*(part.strip() for part in self._identity.split(",")))

    def close(self) -> None:
        if self._line:
            if self._settings.resource.endswith("::SOCKET"):
                with suppress(LinkError):
                    self.send("CLOSE")
            self._line.close()
        self._line = None

    def send(self, command: str) -> None:
        self._wire.write(command, self._reply_s)

    def ask(self, query: str) -> str:
        self.send(query)
        return self._text(self._reply_s)

    def number(self, query: str) -> float:
        if not _NUMBER.fullmatch(reply := self.ask(query)):
            raise self._unexpected(query, reply)
        return float(reply)

    def answers(self, query: str) -> bool:
        """Whether the analyser knows this query. One that it does not know gets no reply."""
        self.send(query)
        known = False
        with suppress(ReplyError):
            known = bool(self._text(min(_PROBE_S, self._reply_s)))
        self.resynchronise()
        return known

    def values(self, query: str, count: int) -> Floats:
        """Query a list of reals, which come as text or as a block of little-endian floats."""
        self.send(query)
        wire, wait_s = self._wire, self._reply_s
        for _ in range(_MOST_STRAY_LINES):
            if not (first := wire.read(1, wait_s)).isspace():
                break
        if first == b"#":
            values = self._block(query, count)
        else:
            text = (first + wire.read_line(wait_s)).decode("latin-1")
            fields = [field.strip() for field in text.split(",")]
            if len(fields) != count or not all(map(_NUMBER.fullmatch, fields)):
                raise self._unexpected(query, text)
            values = np.array(fields, np.float64)
        return values

    def confirm(self) -> None:
        """Check that each reply so far answered its own query. A late one would come out here."""
        if (reply := self.ask("*IDN?")) != self._identity:
            raise self._unexpected("*IDN?", reply)

    def resynchronise(self) -> None:
        """Discard replies up to that to `*IDN?`, which can be taken for no other.

        Replies come in order, so however late an earlier one is, none can come after it. Waiting
        for a quiet line could not promise that.
        """
        name = self._settings.resource
        self.send("*IDN?")
        with suppress(ReplyError):
            for _ in range(_MOST_STRAY_LINES):
                reply = self._text(self._reply_s)
                if self._identity and reply.endswith(self._identity):  # perhaps after a cut reply
                    return
                if _IDENTITY.fullmatch(reply):
                    if self._identity:
                        raise InstrumentError(f"{name} is now another instrument: {reply}.")
                    self._identity = reply
                    return
        raise InstrumentError(
            f"{name} does not answer *IDN? in {self._reply_s:g} s. Check the cable, the power and "
            "the analyser's remote interface. Zeroing silences it for 30 s, so `reply_s` must be "
            "longer than that."
        )

    @property
    def _wire(self) -> VisaLine:
        assert self._line, "the session is not connected"
        return self._line

    def _open_line(self) -> None:
        if self._line:
            self._line.close()
        settings, self._line = self._settings, None
        self._line = VisaLine(settings.resource, settings.visa_library, settings.baud)

    def _log_in(self, password: str) -> bool:
        """Connect and log in, and say whether the password was accepted.

        No reply to the password is ever quoted, in case it is an echo.
        """
        self._open_line()
        try:
            prompt = self.ask(f'OPEN "{self._settings.user}"')
        except ReplyError:
            prompt = ""
        if not prompt.upper().startswith("AUTHENTICATE"):
            raise InstrumentError(
                f"{self._settings.resource} does not ask for a password as an AQ6375 does. Check "
                "the address and the port, and that no other program is connected to it."
            )
        try:
            return self.ask(password).lower() == "ready"
        except (ReplyError, LinkError):
            return False

    def _text(self, wait_s: float) -> str:
        """The next line that is not empty. An empty one is a terminator left over."""
        for _ in range(_MOST_STRAY_LINES):
            if line := self._wire.read_line(wait_s).strip():
                return line.decode("latin-1")
        raise ReplyError(f"{self._settings.resource} sends only empty lines.")

    def _block(self, query: str, count: int) -> Floats:
        wire, wait_s = self._wire, self._reply_s
        digits = wire.read(1, wait_s)
        length = wire.read(int(digits), wait_s) if digits.isdigit() else b""
        if not length.isdigit() or int(length) not in (4 * count, 8 * count):
            raise self._unexpected(query, (b"#" + digits + length).decode("latin-1"))
        values = np.frombuffer(wire.read(int(length), wait_s), f"<f{int(length) // count}")
        if wire.read_line(wait_s).strip() or not np.isfinite(values).all():
            raise ReplyError(f"{self._settings.resource} answered {query} with a damaged block.")
        return values.astype(np.float64)

    def _unexpected(self, query: str, reply: str) -> ReplyError:
        return ReplyError(f"{self._settings.resource} answered {query} with {reply[:40]!a}.")
