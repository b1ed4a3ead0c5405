"""The CRi VariSpec tunable filter, after the maker's manual MD15474.

It echoes all that it is sent, and stores its errors instead of announcing them. So each echo is
compared, and each setting is asked for again.
"""

import re
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...driver import InstrumentError
from ..replies import ReplyError, Result, require_unit, retry
from ..serial_line import SerialLine

_INITIALISED, _EXERCISED, _ERROR = 0x01, 0x02, 0x20
_ALWAYS_SET, _NEVER_SET = 0x40, 0x80
_SLOWEST_JOB_S = 60.0  # twice what a full initialisation takes
_ERRORS = {
    1: "it did not understand a command",
    2: "the value is read-only",
    3: "the number of exercises is wrong",
    4: "it is not initialised",
    5: "the kind of initialisation is wrong",
    6: "its mode is at fault",
    7: "there is no such mode",
    8: "its drive calculation failed",
    9: "it has no palette",
    10: "its palette is not ready",
    11: "there is no such palette entry",
    12: "the wavelength is out of range",
    13: "its drive level is out of range",
    14: "the jump is too big",
    17: "the trigger count is wrong",
}
_MODELS = {  # by range: the name, and the optical response in seconds
    (400, 720): ("VIS", 0.05),
    (650, 1100): ("SNIR", 0.15),
    (850, 1800): ("LNIR", 0.15),
    (1200, 2450): ("XNIR", 0.05),
}
_UNKNOWN_MODEL = ("", 0.3)


class Identity(NamedTuple):
    firmware: str
    shortest_nm: float
    longest_nm: float
    serial_number: str

    @property
    def model(self) -> str:
        return f"VariSpec {self._known[0]}".strip()

    @property
    def response_s(self) -> float:
        return self._known[1]

    @property
    def _known(self) -> tuple[str, float]:
        return _MODELS.get((round(self.shortest_nm), round(self.longest_nm)), _UNKNOWN_MODEL)


class Housing:
    """One controller, on one port. A reply that cannot be trusted raises `ReplyError`."""

    def __init__(self, line: SerialLine, timeout_s: float) -> None:
        self.line, self._timeout_s = line, timeout_s

    def clear(self) -> None:
        """Discard any half-sent command or reply, and the stored error."""
        self.line.write(b"\x1b")
        self.line.drain()
        self.wait()
        self.command("B 0")
        self.line.drain()  # in format 2 it may have been answered
        self.command("R 1")

    def send(self, text: str) -> None:
        self.line.write(f"{text}\r".encode())

    def expect_echo(self, text: str) -> None:
        if (echo := self._line()) != text:
            raise self._garbled(text, echo)

    def command(self, text: str) -> None:
        self.send(text)
        self.expect_echo(text)

    def ask(self, letter: str) -> list[str]:
        self.command(f"{letter} ?")
        answer = self._line()
        if answer.strip()[:1].upper() != letter:
            raise self._garbled(f"{letter} ?", answer)
        return answer.strip()[1:].split()

    def number(self, letter: str) -> float | None:
        """Query a number.

        None stands for the filter's `*`: it is not initialised, or cannot reach the wavelength.
        """
        words = " ".join(self.ask(letter))
        if words != "*" and not re.fullmatch(r"[-+]?\d+(\.\d*)?", words):
            raise self._garbled(f"{letter} ?", words)
        return None if words == "*" else float(words)

    def identify(self) -> Identity:
        words = " ".join(self.ask("V"))
        if not (found := re.fullmatch(r"(\S+) (\d+\.?\d*) (\d+\.?\d*) (\w+)", words)):
            raise self._garbled("V ?", words)
        return Identity(found[1], float(found[2]), float(found[3]), found[4])

    def status(self) -> int:
        status = self._immediate_query(b"@")
        if status & (_ALWAYS_SET | _NEVER_SET) != _ALWAYS_SET:
            raise self._garbled("@", chr(status))
        return status

    def wait(self) -> None:
        deadline = time.monotonic() + _SLOWEST_JOB_S
        while (state := chr(self._immediate_query(b"!"))) != ">":
            if state != "<":
                raise self._garbled("!", state)
            if time.monotonic() > deadline:
                raise InstrumentError(f"The filter on {self.line.name} stays busy. Restart it.")
            time.sleep(0.005)

    def confirm(self, nm: float | None = None) -> None:
        """Check that the filter is initialised, has no error, and is at `nm` if that is given."""
        name, status = self.line.name, self.status()
        if not status & _INITIALISED:
            raise InstrumentError(
                f"The filter on {name} is no longer initialised. Check its power."
            )
        if status & _ERROR:
            code = int(self.number("R") or 0)
            raise ReplyError(f"{name} reports error {code}: {_ERRORS.get(code, 'no known one')}.")
        if nm is not None and ((at := self.number("W")) is None or abs(at - nm) > 0.011):
            where = "no wavelength" if at is None else f"{at:.2f} nm"
            raise ReplyError(f"{name} is at {where}, not at {nm:.2f} nm.")

    def _immediate_query(self, character: bytes) -> int:
        self.line.write(character)
        reply = self.line.read(2, self._timeout_s)
        if reply[:1] != character:
            raise self._garbled(character.decode(), reply.decode("latin-1"))
        return reply[1]

    def _line(self) -> str:
        return self.line.read_until(b"\r", self._timeout_s)[:-1].decode("latin-1")

    def _garbled(self, sent: str, received: str) -> ReplyError:
        return ReplyError(f"{self.line.name} answered {sent!r} with {received[:40]!r}.")


class VariSpec:
    """A filter of one housing, or of two that are given the same commands."""

    def __init__(self, housings: Sequence[Housing]) -> None:
        self._housings = housings
        self.retries = 0

    def open(self, serial_number: str | None) -> Identity:
        def connect() -> Identity:
            first, *others = (self._connect(each, serial_number) for each in self._housings)
            if any(other[1:3] != first[1:3] for other in others):
                raise InstrumentError(
                    "`port` and `second_port` lead to filters of different ranges. Check both."
                )
            return first

        identity = self.retry(connect, cleared=False)
        require_unit(identity.serial_number, serial_number, "filter_serial_number", "port")
        return identity

    def prepare(self) -> bool:
        """Initialise and exercise it if it needs that, and say whether it was initialised now."""
        fresh = self.retry(lambda: self._lacks(_INITIALISED))
        if fresh:
            self.initialise()
        if self.retry(lambda: self._lacks(_EXERCISED)):
            self.retry(lambda: self._run("E 1"))
        return fresh

    def initialise(self) -> None:
        self.retry(lambda: self._run("I 1"))

    def tune(self, nm: float, settle_s: float) -> None:
        """Tune to `nm`, and wait for the crystals to settle.

        Idle does not mean that they have settled, so the wait starts from there.
        """
        self._all(f"W {nm:.2f}")
        settled = time.monotonic() + settle_s
        self.confirm(nm)
        time.sleep(max(0, settled - time.monotonic()))

    def confirm(self, nm: float | None = None) -> None:
        for housing in self._housings:
            housing.confirm(nm)

    def temperatures(self) -> list[float]:
        def ask() -> list[float]:
            self.confirm()
            return [c for housing in self._housings if (c := housing.number("Y")) is not None]

        return self.retry(ask)

    def retry(self, work: Callable[[], Result], cleared: bool = True) -> Result:
        """Do `work`, and after a bad reply clear the line and do all of it again."""

        def attempt() -> Result:
            nonlocal cleared
            try:
                for housing in () if cleared else self._housings:
                    housing.clear()
                return work()
            except ReplyError:
                cleared = False
                self.retries += 1
                raise

        try:
            return retry(attempt)[0]
        except ReplyError as error:
            raise InstrumentError(
                f"The filter does not obey. {error} Check its cable and power, and `baud`. "
                "If it echoes and no more, it is asleep: give `filter_serial_number` to wake it."
            ) from None

    def _connect(self, housing: Housing, serial_number: str | None) -> Identity:
        try:
            identity = housing.identify()
        except ReplyError:
            if serial_number:  # `S ?` is no use: editions of the manual differ on what it gives
                housing.line.drain()
                housing.command(f"A {serial_number}")
            raise
        housing.command("G 0")  # from power-up, any pulse on the sync input would retune it
        if housing.number("G") != 0:
            raise ReplyError(f"{housing.line.name} still obeys its sync input.")
        return identity

    def _lacks(self, bit: int) -> bool:
        return not all(housing.status() & bit for housing in self._housings)

    def _run(self, text: str) -> None:
        self._all(text)
        self.confirm()

    def _all(self, text: str) -> None:
        for housing in self._housings:
            housing.send(text)
        for housing in self._housings:
            housing.expect_echo(text)
        for housing in self._housings:
            housing.wait()
