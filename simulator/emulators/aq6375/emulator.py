"""An emulated Yokogawa AQ6375: its log-in, its replies, and the faults that spoil them."""

import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ....algorithms.axis import Axis, Unit
from ..emulator import Emulator
from ..ports import Line, LoopbackPort, TerminalPort
from .analyser import QUERY_ERROR, Analyser


class Aq6375Emulator(Emulator):
    faults: ClassVar[Mapping[str, str]] = {
        "silent": "The trace is never sent.",
        "partial": "Half of the trace is sent.",
        "corrupt": "One level is changed, and is still a number.",
        "garbled": "Bytes in the trace are replaced by noise.",
        "stale": "The trace of the sweep before is sent ahead of the new one.",
        "late": "The trace is held back until the next query has come.",
        "terminator": "A spare terminator follows the trace.",
        "zeroing": "The analyser zeroes itself, and is deaf and dumb meanwhile.",
        "early_bit": "An earlier sweep's completion bit is set as the sweep begins.",
        "ignored": "The command to sweep is lost.",
        "aborted": "Someone stops the sweep near its end.",
        "fixed": "Someone fixes the trace, so that the sweep does not write it.",
        "front_panel": "Someone changes the resolution as the sweep begins.",
        "linear": "The levels are in milliwatts and not dBm.",
        "no_signal": "Every seventh level is -210 dBm.",
        "device_error": "The analyser sets its device error bit.",
    }
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "model": ("AQ6375B", "AQ6375"),
        "link": ("lan", "rs232"),
        "terminator": ("crlf", "lf"),
        "ready": ("READY", "ready"),
        "password": ("plain", "quoted"),
        "refusal": ("hang_up", "silence", "message"),
        "clients": ("one", "many"),
        "idle": ("kept", "dropped"),
        "least_points": ("101", "51"),
        "out_of_range": ("clamped", "refused"),
        "error_register": ("known", "unknown"),
        "zero_command": ("known", "unknown"),
        "while_zeroing": ("queued", "lost"),
        "abort_event": ("set", "unset"),
        "aborted_trace": ("old", "short", "blank"),
    }
    axis = Axis(np.linspace(1200, 2400, 601), Unit.NANOMETRE)

    def __init__(self, folder: Path, **variants: str) -> None:
        super().__init__(folder, **variants)
        self.analyser = Analyser(self.stage, self.variant, self.take_fault)
        self.accounts: dict[str, str] = {}  # passwords by user, beside `anonymous`
        self.idle_s = 60.0
        self._end = b"\r\n" if self.variant["terminator"] == "crlf" else b"\n"
        self._client_lock, self._command_lock = threading.Lock(), threading.Lock()
        self._last_trace, self._last_sweep = b"", 0
        if self.variant["link"] == "lan":
            self.port = LoopbackPort(self._handle_connection)
        else:
            self.port = TerminalPort(self._answer_terminal, folder / "aq6375")

    def keys(self) -> dict[str, Any]:
        if isinstance(self.port, LoopbackPort):
            resource = f"TCPIP::127.0.0.1::{self.port.number}::SOCKET"
        else:
            resource = f"ASRL{self.folder.absolute() / 'aq6375'}::INSTR"
        return {"driver": "aq6375", "resource": resource, "points": len(self.axis), "reply_s": 2}

    def _answer_terminal(self, line: Line) -> None:
        self._serve(line, self._messages(line, may_idle=True))

    def _handle_connection(self, line: Line) -> None:
        alone = self.variant["clients"] == "one"
        if alone and not self._client_lock.acquire(timeout=0.5):
            return
        try:
            messages = self._messages(line, may_idle=self.variant["idle"] == "kept")
            if self._log_in(line, (message for message, _ in messages)):
                self._serve(line, messages)
        finally:
            if alone:
                self._client_lock.release()

    def _log_in(self, line: Line, messages: Iterator[str]) -> bool:
        verb, _, user = next(messages).partition(" ")
        if verb.upper() != "OPEN":
            return False
        line.send(b"AUTHENTICATE CRAM-MD5." + self._end)
        user, given = user.strip('"'), next(messages)
        quote = '"' if self.variant["password"] == "quoted" else ""
        known = user in self.accounts and given == quote + self.accounts[user] + quote
        if known or user == "anonymous":
            line.send(self.variant["ready"].encode() + self._end)
            return True
        if self.variant["refusal"] == "message":  # what a real one would say is not known
            line.send(b"refused" + self._end)
        while self.variant["refusal"] == "silence":
            next(messages)
        return False

    def _messages(self, line: Line, may_idle: bool) -> Iterator[tuple[str, bool]]:
        """Each message, and whether another query is already waiting behind it."""
        text, received_at = "", time.monotonic()
        while may_idle or time.monotonic() - received_at < self.idle_s:
            if data := line.receive():
                text, received_at = text + data.decode("latin-1"), time.monotonic()
            while "\n" in text:
                message, text = text.split("\n", 1)
                yield message.removesuffix("\r"), "?" in text
        raise ConnectionAbortedError

    def _serve(self, line: Line, messages: Iterator[tuple[str, bool]]) -> None:
        held = b""
        for message, overtaken in messages:
            if message.upper() == "CLOSE" and self.variant["link"] == "lan":
                return
            if (zeroing_s := self.analyser.zeroing_until - time.monotonic()) > 0:
                if self.variant["while_zeroing"] == "lost":
                    continue
                line.pause(zeroing_s)
            with self._command_lock:
                answer = self.analyser.execute(message)
            if answer is None:
                continue
            if overtaken:
                self.analyser.errors |= QUERY_ERROR
                continue
            line.send(held)
            reply, held = answer + self._end, b""
            if ":Y?" in message.upper():
                reply, held = self._spoil(reply)
            line.send(reply)

    def _spoil(self, reply: bytes) -> tuple[bytes, bytes]:
        """Apply any pending fault to a trace, and return what to send now and what later.

        A fault applies to the first reading of a new trace.
        """
        older, self._last_trace = self._last_trace, reply
        seen, self._last_sweep = self._last_sweep, self.analyser.sweeps
        if seen == self._last_sweep:
            return reply, b""
        if self.take_fault("silent"):
            return b"", b""
        if self.take_fault("late"):
            return b"", reply
        middle = len(reply) // 2
        if self.take_fault("partial"):
            reply = reply[:middle]
        elif self.take_fault("corrupt"):
            at = middle if reply.startswith(b"#") else reply.index(b".", middle) + 1
            reply = reply[:at] + bytes([reply[at] ^ 1]) + reply[at + 1 :]
        elif self.take_fault("garbled"):
            reply = reply[:middle] + b"\xff\x00\n\xfe" + reply[middle + 3 :]
        elif self.take_fault("stale"):
            reply = older + reply
        elif self.take_fault("terminator"):
            reply += self._end
        return reply, b""
