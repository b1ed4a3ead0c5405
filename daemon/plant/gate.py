"""What one instrument tells a reject gate. It has no socket and no clock: the time is passed in.

Only `Outcome.PASS` accepts. A turn comes to it once at most, and having left never returns.
Time is checked whenever the gate is asked or told anything, so no timer has to fire for a
result to lapse.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

from ...config.plant import ServerSection
from .results import InstrumentState, Result

LAST_NUMBER = 0xFFFF


class Outcome(IntEnum):
    """The numbers are part of the Modbus map."""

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
class Turn:
    """One sample's turn. An answer finds it by identity, since numbers come round again."""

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
    """A count as 1 to 65535 and round again, since 0 stands for nothing."""
    return count and (count - 1) % LAST_NUMBER + 1


class Gate:
    def __init__(self, settings: ServerSection, continuous: bool, counter: int = 0) -> None:
        self.continuous, self.counter, self.beats = continuous, counter, 0
        self._settings = settings
        self._standing, self._heard = InstrumentState(), -math.inf
        self._turn = Turn()  # the gate's own
        self._latest = Turn()  # anybody's
        self._order: Turn | None = None  # that the instrument may still be working on

    def turn(self, now: float) -> Turn:
        self._expire(now)
        return self._turn

    def latest(self, now: float) -> Result | None:
        """The last measurement, whoever asked for it, while it is fresh. It releases nothing."""
        self._expire(now)
        return self._latest.result

    def standing(self, now: float) -> InstrumentState:
        return (
            self._standing if now - self._heard <= self._settings.silence_s else InstrumentState()
        )

    def busy(self, now: float) -> bool:
        return self._order is not None and now <= self._order.until

    def ready(self, now: float) -> bool:
        standing = self.standing(now)
        return standing.alive and not standing.barred and not self.busy(now)

    def hear(self, standing: InstrumentState, asked: float, now: float) -> None:
        """The daemon's status. It is only known to have lived at the time that it was `asked`."""
        self._expire(now)
        self._standing, self._heard = standing, max(self._heard, asked)
        self.beats += self.standing(now).alive
        if self._turn.measuring and not standing.alive:
            self._turn.end(Outcome.OFFLINE, standing.problem)
        self._expire(now)

    def trigger(self, number: int, now: float, patience_s: float = math.inf) -> Turn:
        """A new turn, which ends the last. The caller orders a measurement if it is `measuring`."""
        standing = self.standing(now)
        if self.busy(now):  # the line has moved on, so neither sample is known to be in place
            message = "A trigger came before the last one was done."
            return self.replace(number, Outcome.OVERRUN, now, message)
        if not standing.alive:
            return self.replace(number, Outcome.OFFLINE, now, standing.problem)
        self._expire(now)
        deadline = now + min(patience_s, self._settings.deadline_s)
        self._turn = self._order = Turn(number, Outcome.MEASURING, deadline)
        return self._turn

    def answer(self, turn: Turn, result: Result, now: float) -> None:
        if not self._awaits(turn, now):
            return
        if result.trigger == turn.number and result.is_routine:
            self._show(turn, result, result.recorded, now)
        else:
            turn.end(Outcome.FOREIGN)

    def refuse(self, turn: Turn, outcome: Outcome, message: str, now: float) -> None:
        if self._awaits(turn, now):
            turn.end(outcome, message)

    def observe(self, result: Result, now: float) -> None:
        """A measurement in the record. Only a continuous instrument's is the gate's own."""
        self._expire(now)
        self.counter += 1
        self._latest = Turn()
        self._show(self._latest, result, result.acquired, now)
        if self.continuous:
            self._turn = Turn(wrapped(self.counter), Outcome.FOREIGN)
            if result.is_routine:
                self._show(self._turn, result, result.acquired, now)

    def withdraw(self, outcome: Outcome, now: float, message: str = "") -> None:
        """Take back the result, or stop waiting for it. A turn that has ended keeps its cause."""
        turn = self.turn(now)
        if turn.measuring or turn.result:
            turn.end(outcome, message)

    def replace(self, number: int, outcome: Outcome, now: float, message: str = "") -> Turn:
        """A new turn that is over before it starts."""
        self.withdraw(outcome, now, message)
        self._turn = Turn(number, outcome, message=message)
        return self._turn

    def _awaits(self, turn: Turn, now: float) -> bool:
        self._expire(now)
        if turn is self._order:
            self._order = None
        return turn is self._turn and turn.measuring

    def _show(self, turn: Turn, result: Result, born: float, now: float) -> None:
        # A busy daemon may be slow to give its status, and the commit shows that it lives.
        self._heard = max(self._heard, result.recorded)
        turn.outcome, turn.result = Outcome[result.decision["verdict"].upper()], result
        turn.until = born + self._settings.hold_s
        self._expire(now)

    def _expire(self, now: float) -> None:
        alive = self.standing(now).alive
        for turn in (self._turn, self._latest):
            if turn.measuring and now > turn.until:
                turn.end(Outcome.LATE, "There was no result in time.")
            elif turn.result and (now > turn.until or not alive):
                turn.end(Outcome.LAPSED, "The result is stale.")
