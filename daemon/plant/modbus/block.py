"""One instrument's registers, and the handshake on them. docs/modbus.md gives the map."""

import math
from collections.abc import Callable, Sequence

from ..gate import Gate, Outcome, Turn, wrapped
from .coding import Coding

MAP_VERSION = 1
SIZE = 200
TRIGGER, ACKNOWLEDGE, DEADLINE, SAMPLE, EXPECTED, END = 100, 101, 102, 103, 135, 167
STATES = ("offline", "ready", "starting", "restarting", "finished", "stopped", "no_record")

# Labels count only in the very request that triggers. Written apart, they could be lost in a
# restart, or be left over from the last sample.
_WRITES = {
    (ACKNOWLEDGE, DEADLINE),
    *((TRIGGER, end) for end in (ACKNOWLEDGE, DEADLINE, SAMPLE, EXPECTED, END)),
}

Order = Callable[[Turn, dict[str, str | None]], None]


class Block:
    def __init__(self, gate: Gate, coding: Coding, order: Order) -> None:
        """`order` is handed each triggered turn and its labels, and must not wait."""
        self._gate, self._coding, self._order = gate, coding, order
        self._command = [0] * (SIZE - TRIGGER)  # as last triggered, and the last acknowledgement
        self._armed = False

    def read(self, now: float) -> list[int]:
        """All of the registers, at one instant."""
        gate, coding, turn = self._gate, self._coding, self._gate.turn(now)
        if gate.continuous and self._command[0]:  # its counter must not pass for a trigger's number
            turn = Turn(self._command[0], Outcome.REFUSED)
        standing, result = gate.standing(now), turn.result
        decision = result.decision if result else {}
        flags = (gate.continuous, self._armed, gate.busy(now), standing.barred, standing.drifting)
        figures = result.figures if result else (None, None, None)
        return [
            turn.number if turn.accepted else 0,
            turn.number,
            int(turn.outcome),
            wrapped(gate.beats),
            int(gate.ready(now) and (self._armed or gate.continuous)),
            STATES.index(standing.state),
            sum(flag << bit for bit, flag in enumerate(flags)),
            MAP_VERSION,
            *coding.count(gate.counter),
            *coding.count(decision.get("seq", 0)),
            *(word for figure in figures for word in coding.real(figure)),
            result.tablets if result else 0,
            0,
            *coding.text(result.reason["code"] if result else None, 16),
            *coding.text(decision.get("sample_id"), 32),
            *coding.text(decision.get("identity"), 32),
            *self._command,
        ]

    def write(self, offset: int, values: Sequence[int], now: float) -> bool:
        """False, with nothing changed, if these registers cannot be written together."""
        if (offset, offset + len(values)) not in _WRITES:
            return False
        written = dict(enumerate(values, offset))
        if ACKNOWLEDGE in written:
            self._acknowledge(written[ACKNOWLEDGE], now)
        if TRIGGER in written:
            self._trigger(written, now)
        return True

    def _acknowledge(self, number: int, now: float) -> None:
        self._command[ACKNOWLEDGE - TRIGGER] = number
        if number and number == self._gate.turn(now).number:
            self._gate.withdraw(Outcome.ACKNOWLEDGED, now)

    def _trigger(self, written: dict[int, int], now: float) -> None:
        gate, number, last = self._gate, written[TRIGGER], self._command
        if number and number == last[0]:  # a retry, or a PLC that writes in every cycle
            if any(word != last[at - TRIGGER] for at, word in written.items() if at >= SAMPLE):
                gate.withdraw(Outcome.REPEATED, now)
            return
        self._command = [written.get(at, 0) for at in range(TRIGGER, SIZE)]
        self._command[ACKNOWLEDGE - TRIGGER] = last[ACKNOWLEDGE - TRIGGER]
        if gate.continuous:
            return
        if number == 0:
            self._armed = True
            gate.replace(0, Outcome.NONE, now)
        elif not self._armed:  # it may be from before a restart, and its sample long gone
            gate.replace(number, Outcome.NOT_ARMED, now)
        else:
            self._start(number, written.get(DEADLINE, 0) / 1000 or math.inf, now)

    def _start(self, number: int, patience_s: float, now: float) -> None:
        try:
            labels = {
                "sample_id": self._text(SAMPLE, EXPECTED),
                "expected": self._text(EXPECTED, END),
            }
        except ValueError:
            message = "Its sample id or expected material is not text in UTF-8."
            self._order(self._gate.replace(number, Outcome.REFUSED, now, message), {})
        else:
            self._order(self._gate.trigger(number, now, patience_s), labels)

    def _text(self, start: int, end: int) -> str | None:
        return self._coding.read_text(self._command[start - TRIGGER : end - TRIGGER])
