"""Whether an instrument is qualified, and what follows for its measurements."""

import math
import time

from ....config.qualification import Profile
from ....methods.decision import Reason
from ...protocol.decisions import Fact
from ...protocol.events.instruments import QualificationFinished, QualificationLapsed, RunOpened
from ...runtime.clock import timestamp, unix_time

CLOCK_SLACK_S = 60.0  # by which a time server may step the clock back

_ADVICE = "Run `spectraqc qualify`."
_NEVER = Reason("not_qualified", f"The instrument has not been qualified. {_ADVICE}")
_OTHER_UNIT = Reason("not_qualified", f"The qualification is of another serial number. {_ADVICE}")
_OTHER_PROFILE = Reason("not_qualified", f"The qualification is under another profile. {_ADVICE}")
FAILED = Reason(
    "qualification_failed",
    "The instrument did not pass its qualification. Put it right, and run `spectraqc qualify`.",
)
LAPSED = Reason("qualification_lapsed", f"The instrument's qualification has lapsed. {_ADVICE}")


class Validity:
    """An instrument's latest result, and whether it still holds.

    A lapse is an event, so that no clock can undo it.
    """

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.result: QualificationFinished | None = None
        self.serial_number: str | None = None  # of the unit that was last connected
        self.lapsed = False
        self._deadline = math.inf  # on the monotonic clock

    def fault(self) -> Reason | None:
        """Why the instrument does not count as qualified, if it does not."""
        if self.result is None:
            return _NEVER
        if self.result.serial_number != self.serial_number:
            return _OTHER_UNIT
        if self.result.verdict != "pass":
            return FAILED
        if self.result.profile_hash != self._profile.hash:
            return _OTHER_PROFILE
        return LAPSED if self.lapsed else None

    def due(self) -> list[QualificationLapsed]:
        """The event of a lapse that is not yet recorded. Either of the two clocks can cause one."""
        if self.lapsed or not self.result or not (expires := self.result.expires_utc):
            return []
        now, name = time.time(), self.result.instrument
        if timestamp(now) >= expires or time.monotonic() >= self._deadline:
            cause = "Its time is up."
        elif timestamp(now + CLOCK_SLACK_S) < self.result.made_utc:
            cause = "The clock has gone back to before it was made."
        else:
            return []
        return [QualificationLapsed(instrument=name, expires_utc=expires, error=cause)]

    def count_from(self, now: float) -> None:
        """Let the time that is left at `now` run out on the monotonic clock, if that is sooner."""
        if self.result and self.result.expires_utc:
            left = unix_time(self.result.expires_utc) - now
            self._deadline = min(self._deadline, time.monotonic() + left)

    def apply(self, fact: Fact) -> None:
        match fact:
            case RunOpened():
                self.serial_number = fact.serial_number
            case QualificationFinished():
                self.result, self.lapsed, self._deadline = fact, False, math.inf
                self.count_from(time.time())
            case QualificationLapsed():
                self.lapsed = True
