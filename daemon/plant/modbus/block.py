"""One instrument's registers, and the handshake on them. docs/modbus.md gives the map."""

import math
from collections.abc import Callable, Sequence

from ..gate import Gate, Inspection, Outcome, wrapped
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

OnTrigger = Callable[[Inspection, dict[str, str | None]], None]


class Block:
    """The registers of one instrument, which a PLC reads and writes."""

    def __init__(self, gate: Gate, coding: Coding, on_trigger: OnTrigger) -> None:
        """Call `on_trigger` with each triggered inspection and its labels. It must not wait."""
        self._gate, self._coding, self._on_trigger = gate, coding, on_trigger
        self._command = [0] * (SIZE - TRIGGER)  # as last triggered, and the last acknowledgement
        self._armed = False

    def read(self, now: float) -> list[int]:
        """Return all of the registers, as of one instant."""
        gate, coding, inspection = self._gate, self._coding, self._gate.current(now)
        if gate.continuous and self._command[0]:  # its counter must not pass for a trigger's number
            inspection = Inspection(self._command[0], Outcome.REFUSED)
        instrument, result = gate.instrument(now), inspection.result
        decision = result.decision if result else None
        flags = (
            gate.continuous,
            self._armed,
            gate.busy(now),
            instrument.blocked,
            instrument.drifting,
        )
        figures = result.figures if result else (None, None, None)
        return [
            inspection.number if inspection.accepted else 0,
            inspection.number,
            int(inspection.outcome),
            wrapped(gate.heartbeats),
            int(gate.ready(now) and (self._armed or gate.continuous)),
            STATES.index(instrument.state),
            sum(flag << bit for bit, flag in enumerate(flags)),
            MAP_VERSION,
            *coding.count(gate.counter),
            *coding.count(decision["seq"] if decision else 0),
            *(word for figure in figures for word in coding.real(figure)),
            result.tablets if result else 0,
            0,
            *coding.text(result.reason["code"] if result else None, 16),
            *coding.text(decision["sample_id"] if decision else None, 32),
            *coding.text(decision["identity"] if decision else None, 32),
            *self._command,
        ]

    def write(self, offset: int, values: Sequence[int], now: float) -> bool:
        """Write registers. Return False, with nothing changed, if these cannot go together."""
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
        if number and number == self._gate.current(now).number:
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

    def _start(self, number: int, deadline_s: float, now: float) -> None:
        try:
            labels = {
                "sample_id": self._text(SAMPLE, EXPECTED),
                "expected": self._text(EXPECTED, END),
            }
        except ValueError:
            message = "Its sample id or expected material is not text in UTF-8."
            self._on_trigger(self._gate.replace(number, Outcome.REFUSED, now, message), {})
        else:
            self._on_trigger(self._gate.trigger(number, now, deadline_s), labels)

    def _text(self, start: int, end: int) -> str | None:
        return self._coding.read_text(self._command[start - TRIGGER : end - TRIGGER])
