"""The state machine that decides what one instrument shows to a reject gate.

It has no socket and no clock: the time is passed in. Only `Outcome.PASS` accepts. An inspection
reaches it once at most, and never returns to it. Every call checks the time, so no timer has to
fire for a result to lapse.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

from ...config.plant import ServerSection
from .results import InstrumentState, Result

LAST_NUMBER = 0xFFFF


class Outcome(IntEnum):
    """The state of an inspection. The numbers are part of the Modbus map."""

    NONE = 0
    PASS = 1
    FAIL = 2
    REVIEW = 3
    INVALID = 4
    MEASURING = 5
    ACKNOWLEDGED = 6
    LATE = 7
    LAPSED = 8
    OVERRUN = 9
    OFFLINE = 10
    REFUSED = 11
    FOREIGN = 12
    NOT_ARMED = 13
    REPEATED = 14


@dataclass(eq=False)
class Inspection:
    """One sample, from its trigger until its result lapses.

    An answer is matched to it by identity, since trigger numbers are used again.
    """

    number: int = 0
    outcome: Outcome = Outcome.NONE
    until: float = math.inf  # its deadline, and then the end of its result's life
    result: Result | None = None
    message: str = ""

    @property
    def accepted(self) -> bool:
        return self.outcome is Outcome.PASS

    @property
    def measuring(self) -> bool:
        return self.outcome is Outcome.MEASURING

    def end(self, outcome: Outcome, message: str = "") -> None:
        self.outcome, self.result, self.message = outcome, None, message


def wrapped(count: int) -> int:
    """Wrap a count into the range 1 to 65535. Only a count of 0 gives 0."""
    return count and (count - 1) % LAST_NUMBER + 1


class Gate:
    """The current inspection and the latest result of one instrument."""

    def __init__(self, settings: ServerSection, continuous: bool, counter: int = 0) -> None:
        self.continuous, self.counter, self.heartbeats = continuous, counter, 0
        self._settings = settings
        self._instrument, self._alive_at = InstrumentState(), -math.inf
        self._current = Inspection()  # the one that the gate shows
        self._latest = Inspection()  # the last measurement, whoever asked for it
        self._pending: Inspection | None = None  # that the instrument may still be working on

    def current(self, now: float) -> Inspection:
        """Return the inspection whose outcome the gate shows."""
        self._expire(now)
        return self._current

    def latest(self, now: float) -> Result | None:
        """Return the last measurement, whoever asked, while it is fresh. It releases nothing."""
        self._expire(now)
        return self._latest.result

    def instrument(self, now: float) -> InstrumentState:
        """Return the instrument's state, which is offline after too long a silence."""
        return (
            self._instrument
            if now - self._alive_at <= self._settings.silence_s
            else InstrumentState()
        )

    def busy(self, now: float) -> bool:
        return self._pending is not None and now <= self._pending.until

    def ready(self, now: float) -> bool:
        instrument = self.instrument(now)
        return instrument.alive and not instrument.blocked and not self.busy(now)

    def update_state(self, instrument: InstrumentState, asked: float, now: float) -> None:
        """Take in the daemon's status, which shows that it was alive when it was `asked`."""
        self._expire(now)
        self._instrument, self._alive_at = instrument, max(self._alive_at, asked)
        self.heartbeats += self.instrument(now).alive
        if self._current.measuring and not instrument.alive:
            self._current.end(Outcome.OFFLINE, instrument.problem)
        self._expire(now)

    def trigger(self, number: int, now: float, deadline_s: float = math.inf) -> Inspection:
        """Start an inspection, and end the last. If it is `measuring`, the caller must measure."""
        instrument = self.instrument(now)
        if self.busy(now):  # the line has moved on, so neither sample is known to be in place
            message = "A trigger came before the last one was done."
            return self.replace(number, Outcome.OVERRUN, now, message)
        if not instrument.alive:
            return self.replace(number, Outcome.OFFLINE, now, instrument.problem)
        self._expire(now)
        deadline = now + min(deadline_s, self._settings.deadline_s)
        self._current = self._pending = Inspection(number, Outcome.MEASURING, deadline)
        return self._current

    def answer(self, inspection: Inspection, result: Result, now: float) -> None:
        """Give an inspection the result that was measured for it, if it is still waiting."""
        if not self._is_awaited(inspection, now):
            return
        if result.trigger == inspection.number and result.is_routine:
            self._show(inspection, result, result.recorded, now)
        else:
            inspection.end(Outcome.FOREIGN)

    def refuse(self, inspection: Inspection, outcome: Outcome, message: str, now: float) -> None:
        """End an inspection with no result, if it is still waiting."""
        if self._is_awaited(inspection, now):
            inspection.end(outcome, message)

    def observe(self, result: Result, now: float) -> None:
        """Take in a recorded measurement. Only a continuous instrument's can open the gate."""
        self._expire(now)
        self.counter += 1
        self._latest = Inspection()
        self._show(self._latest, result, result.acquired, now)
        if self.continuous:
            self._current = Inspection(wrapped(self.counter), Outcome.FOREIGN)
            if result.is_routine:
                self._show(self._current, result, result.acquired, now)

    def withdraw(self, outcome: Outcome, now: float, message: str = "") -> None:
        """Take back the result, or stop waiting for it. An ended inspection keeps its cause."""
        inspection = self.current(now)
        if inspection.measuring or inspection.result:
            inspection.end(outcome, message)

    def replace(self, number: int, outcome: Outcome, now: float, message: str = "") -> Inspection:
        """Replace the current inspection with one that has already ended."""
        self.withdraw(outcome, now, message)
        self._current = Inspection(number, outcome, message=message)
        return self._current

    def _is_awaited(self, inspection: Inspection, now: float) -> bool:
        self._expire(now)
        if inspection is self._pending:
            self._pending = None
        return inspection is self._current and inspection.measuring

    def _show(self, inspection: Inspection, result: Result, made_at: float, now: float) -> None:
        # A busy daemon may be slow to give its status, and the commit shows that it lives.
        self._alive_at = max(self._alive_at, result.recorded)
        inspection.outcome, inspection.result = Outcome[result.decision["verdict"].upper()], result
        inspection.until = made_at + self._settings.hold_s
        self._expire(now)

    def _expire(self, now: float) -> None:
        alive = self.instrument(now).alive
        for inspection in (self._current, self._latest):
            if inspection.measuring and now > inspection.until:
                inspection.end(Outcome.LATE, "There was no result in time.")
            elif inspection.result and (now > inspection.until or not alive):
                inspection.end(Outcome.LAPSED, "The result is stale.")
