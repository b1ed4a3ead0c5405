"""One housing of a VariSpec XNIR tunable filter, as its manual describes it."""

import os
import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path

from ..ports import Line, TerminalPort

SHORTEST_NM, LONGEST_NM, SERIAL_NUMBER = 1200.0, 2450.0, "50317"
FILTER_FAULTS = {
    "corrupt": "A digit of the next wavelength is garbled on its way to the filter.",
    "filter_silent": "The filter misses the next wavelength altogether.",
    "filter_partial": "The filter's next answer is cut short.",
    "filter_stale": "An old answer comes before the next echo.",
    "refused": "The filter stores error 12 for the next wavelength, and stays where it is.",
    "busy": "The filter is slow to start on the next wavelength.",
    "nudged": "The filter jumps to another wavelength just after it has confirmed one.",
    "filter_reset": "The filter loses its power for a moment, and its initialisation.",
    "warm": "The crystals warm by 4 C.",
}
FILTER_VARIANTS = {
    "baud": ("9600", "115200"),
    "letters": ("mixed", "upper", "lower"),
    "out_of_range": ("last", "star"),
    "awake": ("1", "0"),
    "format": ("0", "1", "2"),
    "filter_at_start": ("ready", "cold", "asleep"),
}
_JOB_S = 0.05  # an initialisation or an exercise, which really take 30 s and 12 s


class _Refusal(Exception):
    """The filter refuses a command. The argument is the error code that it stores."""


class FilterHousing:
    def __init__(
        self,
        path: Path,
        variant: Mapping[str, str],
        take_fault: Callable[[str], bool],
        tuned: Callable[[float, float], None],
    ) -> None:
        """Make a housing that tells `tuned` each new wavelength, and when its crystals move."""
        self.port = TerminalPort(self._handle, path)
        self._variant, self._take_fault, self._tuned = variant, take_fault, tuned
        self.celsius, self.initialisations = 24.5, 0
        self._power_up(variant["filter_at_start"])

    def _power_up(self, state: str) -> None:
        self._ready = self._exercised = state != "cold"
        self._asleep, self._format = state == "asleep", int(self._variant["format"])
        self.nm, self._jump, self._lost = 1800.0, 5.0, False
        self._error, self._mode, self._every, self._entry = 0, 0, 1, 255
        self._palette: list[float] = []
        self._busy_until = 0.0

    def _handle(self, line: Line) -> None:
        typed, queue = "", deque[str]()
        while True:
            received = line.receive(0.002 if queue else 0.02)
            if received and not self._at_right_speed():
                line.send(b"\xf8" * len(received))
                continue
            if re.match(rb"W \d", received):
                received = self._garble(received, line)
            for character in received.decode("latin-1"):
                line.send((character + self._immediate_reply(character)).encode("latin-1"))
                if character == "\x1b":
                    typed, self._busy_until = "", 0.0
                    queue.clear()
                elif character == "\r":
                    queue.append(typed)
                    typed = ""
                    self._work(queue, line)
                elif character not in "!@":
                    typed += character
            self._work(queue, line)

    def _at_right_speed(self) -> bool:
        import termios

        handle = os.open(self.port.path, os.O_RDONLY | os.O_NOCTTY)
        try:
            return bool(
                termios.tcgetattr(handle)[5] == getattr(termios, f"B{self._variant['baud']}")
            )
        finally:
            os.close(handle)

    def _garble(self, command: bytes, line: Line) -> bytes:
        if self._take_fault("filter_stale"):
            line.send(b"W ?\rW " + command[2:])
        if self._take_fault("corrupt"):
            return command[:3] + (b"4" if command[3:4] == b"3" else b"3") + command[4:]
        return b"" if self._take_fault("filter_silent") else command

    def _immediate_reply(self, character: str) -> str:
        if character == "!":
            return "<" if time.monotonic() < self._busy_until else ">"
        if character != "@":
            return ""
        flags = self._ready, self._exercised, self._palette, self._format, False, self._error, True
        return chr(sum(1 << bit for bit, flag in enumerate(flags) if flag))

    def _work(self, queue: deque[str], line: Line) -> None:
        while queue and time.monotonic() >= self._busy_until:
            command = queue.popleft().strip()
            letter, argument = command[:1].upper(), command[1:].strip()
            if self._asleep or not command:
                self._asleep &= (letter, argument) != ("A", SERIAL_NUMBER)
                continue
            try:
                if argument != "?":
                    self._set(letter, argument)
                if argument == "?" or self._format == 2:
                    answer = f"{self._answer(letter)}\r".encode()
                    cut = letter == "W" and self._take_fault("filter_partial")
                    line.send(answer[:5] if cut else answer)
            except _Refusal as refusal:
                self._error = refusal.args[0]
            except (ValueError, KeyError):
                self._error = 1

    def _answer(self, letter: str) -> str:
        if letter == "Y" and self._take_fault("warm"):
            self.celsius += 4
        values: dict[str, float | str] = {
            "V": f"   137  {SHORTEST_NM:7.2f}  {LONGEST_NM:7.2f} {SERIAL_NUMBER}",
            "W": self.nm if self._ready and not self._lost else "*",
            "J": self._jump,
            "Y": self.celsius,
            "I": int(self._ready),
            "R": self._error,
            "B": self._format,
            "D": f"{len(self._palette):6}" + "".join(f"\r{nm:8.2f}" for nm in self._palette),
            "P": self._entry,
            "M": self._mode,
            "G": self._every,
            **dict.fromkeys("SA", int(self._variant["awake"])),
            **dict.fromkeys("ECX", 0),
        }
        value = values[letter]
        if not isinstance(value, str):
            value = f"{value:6}" if isinstance(value, int) else f"{value:8.2f}"
        if letter == "W" and self._ready and self._take_fault("nudged"):
            self._tune(self.nm + (100 if self.nm < 2000 else -100))
        small = {"mixed": letter in "VMP", "upper": False, "lower": True}[self._variant["letters"]]
        return value.strip() if self._format == 1 else (letter.lower() if small else letter) + value

    def _set(self, letter: str, argument: str) -> None:
        match letter:
            case "W":
                self._command_wavelength(argument)
            case "J":
                _require(abs(float(argument)) <= LONGEST_NM - SHORTEST_NM, 14)
                self._jump = float(argument)
            case "I":
                if _within(argument, range(2), 5):
                    self._ready, self._busy_until = True, time.monotonic() + _JOB_S
                    self.initialisations += 1
            case "E":
                if cycles := _within(argument, range(256), 3):
                    self._exercised, self._busy_until = True, time.monotonic() + cycles * _JOB_S
            case "R":
                self._error = 0 if int(argument) == 1 else self._error
            case "B":
                self._format = _within(argument, range(3), 1)
            case "M":
                self._mode = _within(argument, range(0, 5, 4), 7)
            case "G":
                self._every = _within(argument, range(256), 17)
            case "C":
                self._palette, self._entry = [], 255
            case "D":
                self._define(*re.split(r"[,\s]+", argument, maxsplit=1))
            case "P":
                self._choose(argument)
            case "X":
                self._set("W" if self._mode else "P", ">")
            case "S" | "A":
                self._asleep = (letter, argument) == ("S", SERIAL_NUMBER)
            case _:
                raise _Refusal(2 if letter in "VY" else 1)

    def _command_wavelength(self, argument: str) -> None:
        if self._take_fault("filter_reset"):
            self._power_up("cold")
        if self._take_fault("busy"):
            self._busy_until = time.monotonic() + 0.3
        steps = {">": self.nm + self._jump, "<": self.nm - self._jump}
        nm = steps[argument] if argument in steps else float(argument)
        self._tune(0.0 if self._take_fault("refused") else nm)

    def _tune(self, nm: float) -> None:
        _require(self._ready, 4)
        reachable = SHORTEST_NM <= nm <= LONGEST_NM
        self._lost = not reachable and self._variant["out_of_range"] == "star"
        _require(reachable, 12)
        self.nm = round(nm, 2)
        self._tuned(self.nm, max(time.monotonic(), self._busy_until))

    def _define(self, wavelength: str, index: str | None = None) -> None:
        at = len(self._palette) if index is None else _within(index, range(len(self._palette)), 11)
        _require(at < 128, 11)
        _require((nm := float(wavelength)) == -1 or SHORTEST_NM <= nm <= LONGEST_NM, 12)
        self._palette[at : at + 1] = [] if nm == -1 else [nm]

    def _choose(self, argument: str) -> None:
        _require(bool(count := len(self._palette)), 9)
        now = -1 if self._entry == 255 else self._entry
        steps = {">": (now + 1) % count, "<": (max(now, 0) - 1) % count}
        self._entry = steps[argument] if argument in steps else _within(argument, range(count), 11)
        self._tune(self._palette[self._entry])


def _require(condition: bool, code: int) -> None:
    if not condition:
        raise _Refusal(code)


def _within(argument: str, allowed: range, code: int) -> int:
    _require(int(argument) in allowed, code)
    return int(argument)
