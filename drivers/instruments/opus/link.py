"""The command port of OPUS. A request looks like HTTP, but the answer is bare lines of text.

Each command has a connection to itself, so an answer that comes late finds nobody listening.
"""

import re
import socket
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated

from pydantic import AfterValidator, Field

from ....config.files import decode
from ...driver import InstrumentError
from ..replies import ReplyError, Result, retry

LONGEST_ANSWER = 32 << 20  # bytes; two million points
_ERRORS = {
    1: "that is not a command",
    2: "the command is not known",
    3: "a square bracket is missing",
    4: "the function is not available",
    5: "a parameter has a wrong name",
    6: "the parameters are incomplete",
    7: "the file is wrongly named",
    8: "the file is absent or damaged",
    9: "it could not be carried out",
}


def _plain_path(path: str) -> str:
    """Check a path for OPUS, and spell it with backslashes.

    No way to escape a character is known, so one that could end a value is refused.
    """
    if odd := re.search(r"[^\w \\/:.()$~-]", path):
        hint = "; write the path in 'single quotes'" if odd[0] < " " else ""
        raise ValueError(f"OPUS cannot safely be sent {odd[0]!r}{hint}")
    if not re.match(r"[A-Za-z]:[\\/]|[\\/]{2}\w", path):
        raise ValueError(r"give the whole path on the OPUS computer, such as 'C:\OPUS\XPM\id.xpm'")
    return path.replace("/", "\\")


OpusPath = Annotated[str, Field(max_length=255), AfterValidator(_plain_path)]


class RefusalError(ReplyError):
    """OPUS answered with an error."""


class OpusLink:
    """Sends commands to OPUS, and reads their answers.

    Bytes beyond ASCII come back as surrogates, so a file's name is returned as OPUS spelt it.
    """

    def __init__(self, host: str, port: int, reply_s: float) -> None:
        self.name = f"{host}:{port}"
        self.encoding = "utf-8"  # of our own text
        self._address, self._reply_s = (host, port), reply_s

    def ask(self, command: str, working_s: float = 0) -> list[str]:
        """Send a command, and return the lines of its answer: at least one, and none empty."""
        verb, timeout_s = command.partition(" ")[0], self._reply_s + working_s
        request = f"GET /OpusCommand.htm?{command.replace(' ', '%20')}\r\n\r\n"
        try:
            answer = self._exchange(request.encode(self.encoding, "surrogateescape"), timeout_s)
        except TimeoutError:
            raise ReplyError(
                f"OPUS at {self.name} did not answer {verb} in {timeout_s:g} s. "
                "Close any dialog that is open in OPUS."
            ) from None
        except OSError:
            answer = b""
        lines = [line.strip().decode("ascii", "surrogateescape") for line in answer.splitlines()]
        if not (lines := [line for line in lines if line]):
            raise ReplyError(f"OPUS at {self.name} hung up on {verb}. Check that it is running.")
        if lines[0].startswith("Error"):
            number = re.search(r"ID: ?(\d{1,9})$", lines[0])
            meaning = _ERRORS.get(int(number[1])) if number else None
            because = f": {meaning}" if meaning else ""
            raise RefusalError(f"OPUS refused {verb}{because} ({excerpt(lines)}).")
        return lines

    def do(self, command: str, working_s: float = 0) -> list[str]:
        """Send a command that is answered with `OK`, and return the lines after that."""
        lines = self.ask(command, working_s)
        if lines[0] != "OK":
            raise ReplyError(f"OPUS answered {command.partition(' ')[0]} with {excerpt(lines)}.")
        return lines[1:]

    def parameters(self, codes: Iterable[str]) -> dict[str, str]:
        """Read parameters by their codes, leaving out any that OPUS does not give."""
        reported = {}
        for code in codes:
            with suppress(RefusalError):
                if lines := self.do(f"READ_PARAMETER {code}"):
                    reported[code] = readable(lines[0])
        return reported

    def _exchange(self, request: bytes, timeout_s: float) -> bytes:
        with self._connect() as peer:
            deadline, answer = time.monotonic() + timeout_s, bytearray()
            peer.sendall(request)
            while True:
                left_s = deadline - time.monotonic()
                peer.settimeout(max(left_s, 0.01))  # a last look, so a busy PC blames nobody
                if not (data := peer.recv(1 << 20)):
                    return bytes(answer)
                answer += data
                if len(answer) > LONGEST_ANSWER or left_s < -self._reply_s:
                    raise InstrumentError(f"{self.name} never ends its answer. Check the port.")

    def _connect(self) -> socket.socket:
        try:
            return socket.create_connection(self._address, self._reply_s)
        except ConnectionRefusedError:
            advice = f"Start OPUS with /HTTPSERVER=ON /HTTPPORT={self._address[1]}."
        except (socket.gaierror, UnicodeError):
            advice = "No computer has that name. Check `host`."
        except OSError:
            advice = "Check that its computer is on, the network cable, and the firewall."
        raise InstrumentError(f"OPUS cannot be reached at {self.name}. {advice}")


def confirmed(read: Callable[[], Result]) -> Result:
    """Call `read` until it gives the same twice running.

    It must be safe to repeat, and so must not measure.

    An answer has no checksum and no known last byte, and any client can change what it is about.
    """
    last: list[Result] = []

    def twice() -> Result:
        while last != [value := read()]:
            earlier, last[:] = bool(last), [value]
            if earlier:
                raise ReplyError("OPUS's answers keep changing. Close its other clients.")
        return value

    return retry(twice)[0]


def number(text: str) -> float:
    """Parse a number as Windows writes it, with a decimal point or comma."""
    if not re.fullmatch(
        r"[-+]?(\d{1,40}[.,]?\d*|[.,]\d+)([eE](-\d{1,3}|\+?0?\d\d?))?", text, re.ASCII
    ):
        raise ReplyError(f"OPUS gave {excerpt([text])} where a number was due.")
    return float(text.replace(",", "."))


def readable(text: str) -> str:
    """Decode OPUS's text. Clients differ on whether it is UTF-8 or Windows-1252."""
    return decode(text.encode("utf-8", "surrogateescape"))


def excerpt(lines: list[str]) -> str:
    return repr(readable(" | ".join(lines[:4])[:100]))
