"""Whether an instrument is qualified, and what follows for its measurements."""

import json
import math
import sqlite3
import time
from typing import Any

from ....methods.decision import Reason
from ...records.store.entries import Entry, Row, event, timestamp, unix_time
from ...records.store.reader import latest_event
from ...runtime.station import Instrument
from .attempt import CLOCK_SLACK_S, Attempt

_ADVICE = "Run `spectraqc qualify`."
_NEVER = Reason("not_qualified", f"The instrument has not been qualified. {_ADVICE}")
_OTHER_UNIT = Reason("not_qualified", f"The qualification is of another serial number. {_ADVICE}")
_OTHER_PROFILE = Reason("not_qualified", f"The qualification is under another profile. {_ADVICE}")
_FAILED = Reason(
    "qualification_failed",
    "The instrument did not pass its qualification. Put it right, and run `spectraqc qualify`.",
)
_LAPSED = Reason("qualification_lapsed", f"The instrument's qualification has lapsed. {_ADVICE}")
_QUALIFYING = Reason(
    "qualifying",
    "A qualification is under way, so this may be a standard. Finish it, or abandon it.",
)
_STATES = {None: "current", _FAILED: "failed", _LAPSED: "lapsed"}


class Qualification:
    """The latest result governs. A lapse is an event, so that no clock can undo it."""

    def __init__(self, record: sqlite3.Connection, instrument: Instrument, regulated: bool) -> None:
        assert instrument.profile
        self._name, self._profile = instrument.settings.name, instrument.profile
        self._regulated = regulated
        self.attempt = Attempt(record, instrument, instrument.profile)
        self._result: dict[str, Any] | None = None
        self._lapsed, self._deadline = False, math.inf
        self._serial: str | None = None
        if opened := latest_event(record, self._name, "run_opened"):
            self._serial = _serial_in(opened)
        if row := latest_event(record, self._name, "qualification"):
            query = "SELECT max(time_utc) FROM events WHERE seq >= ?"
            (latest,) = record.execute(query, [row["seq"]]).fetchall()[0]
            self._adopt(json.loads(row["detail"]), max(time.time(), unix_time(latest)))
            lapse = latest_event(record, self._name, "qualification_lapsed")
            self._lapsed = lapse is not None and lapse["seq"] > row["seq"]

    def opened(self, run: Row) -> None:
        self._serial, self.attempt.run = _serial_in(run), run["run"]

    def finish(self, operator: str, abandon: bool) -> Entry:
        kind, detail = self.attempt.finish(abandon)
        now, days = time.time(), self._profile.limits.valid_days
        passed = kind == "qualification" and detail["verdict"] == "pass"
        detail |= {
            "serial_number": self._serial,
            "made_utc": timestamp(now),
            "expires_utc": timestamp(now + 86400 * days) if passed else None,
        }
        if kind == "qualification":
            self._adopt(detail, now)
        return event(kind, self._name, operator=operator, **detail)

    def poll(self) -> list[Entry]:
        """The event of a lapse, once. Both the calendar and the time that has passed can end it."""
        if self._lapsed or not self._result or not (expires := self._result["expires_utc"]):
            return []
        now = time.time()
        if timestamp(now) >= expires or time.monotonic() >= self._deadline:
            cause = "Its time is up."
        elif timestamp(now + CLOCK_SLACK_S) < self._result["made_utc"]:
            cause = "The clock has gone back to before it was made."
        else:
            return []
        self._lapsed = True
        return [event("qualification_lapsed", self._name, expires_utc=expires, error=cause)]

    def bar(self, acquired_utc: str) -> Reason | None:
        """Why the instrument may not judge a sample of this time, if it may not."""
        if self.attempt.may_hold_a_standard(acquired_utc):
            return _QUALIFYING
        return self._fault() if self._regulated else None

    def status(self) -> dict[str, Any]:
        fault, result = self._fault(), self._result or {}
        state = _STATES.get(fault, "none")
        return {
            "state": state,
            "reason": fault.as_dict() if fault else None,
            "enforced": self._regulated,
            "profile": self._profile.limits.name,
            "edition": self._profile.limits.edition,
            **{k: None if state == "none" else result[k] for k in ("made_utc", "expires_utc")},
            **self.attempt.status(),
        }

    def _adopt(self, result: dict[str, Any], now: float) -> None:
        left = unix_time(result["expires_utc"]) - now if result["expires_utc"] else math.inf
        self._result, self._lapsed, self._deadline = result, False, time.monotonic() + left

    def _fault(self) -> Reason | None:
        if self._result is None:
            return _NEVER
        if self._result["serial_number"] != self._serial:
            return _OTHER_UNIT
        if self._result["verdict"] != "pass":
            return _FAILED
        if self._result["profile_hash"] != self._profile.hash:
            return _OTHER_PROFILE
        return _LAPSED if self._lapsed else None


def _serial_in(opened: Row) -> str | None:
    serial = json.loads(opened["detail"])["details"].get("serial_number")
    return None if serial is None else str(serial)
