"""Qualifying the instruments that have a profile, and vetoing the tests of those that may not."""

import sqlite3
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ....algorithms.errors import InputError
from ....config.qualification import Profile
from ....methods.decision import Reason
from ...protocol.commands import EnterStandardScan, FinishQualification, StartQualification
from ...protocol.decisions import Decided, Fact
from ...protocol.events.instruments import (
    QualificationAbandoned,
    QualificationFinished,
    QualificationLapsed,
    QualificationStarted,
    RunOpened,
)
from ...protocol.events.station import Started
from ...protocol.handling import Call, handles
from ...protocol.shapes import reason_json
from ...protocol.status import QualificationStatus
from ...records.queries.chain_end import latest_time_since
from ...records.queries.events import latest
from ...records.store.reader import RecordedKeys
from ...runtime.clock import unix_time
from ...runtime.station import Station
from ..methods.workflow import Methods
from .attempt import Attempt
from .standard_files import scan_of
from .validity import FAILED, LAPSED, Validity

_QUALIFYING = Reason(
    "qualifying",
    "A qualification is under way, so this may be a standard. Finish it, or abandon it.",
)
_STATES: dict[Reason | None, Literal["none", "current", "failed", "lapsed"]] = {
    None: "current",
    FAILED: "failed",
    LAPSED: "lapsed",
}
_LATEST_OF_EACH = (
    Started,
    RunOpened,
    QualificationStarted,
    QualificationFinished,
    QualificationAbandoned,
    QualificationLapsed,
)


class Qualification(NamedTuple):
    """One instrument's profile, its latest result, and any attempt at a new one."""

    profile: Profile
    validity: Validity
    attempt: Attempt


class Qualifications:
    """The qualification of each instrument that has a profile."""

    def __init__(self, station: Station, record: sqlite3.Connection, methods: Methods) -> None:
        self._station, self._record, self._methods = station, record, methods
        self._enforced = station.settings.regulated
        self._each = {
            name: Qualification(profile, Validity(profile), Attempt(record, each, profile))
            for name, each in station.instruments.items()
            if (profile := each.profile)
        }

    def of(self, instrument: str | None) -> Qualification:
        if (name := self._station.choose(instrument)) not in self._each:
            raise InputError(f"{name} has no `qualification` profile in the station file.")
        return self._each[name]

    @handles(StartQualification)
    def start(self, _: StartQualification, call: Call) -> list[Fact]:
        return [self.of(call.request.instrument).attempt.start(call.actor.name)]

    @handles(EnterStandardScan)
    def enter_scan(self, command: EnterStandardScan, call: Call) -> list[Fact]:
        name = self._station.choose(call.request.instrument)
        step = self.of(name).attempt.admit(command.standard, from_file=True)
        scan = scan_of(command, step, name, self._methods.in_use(name).hash, call.actor.name)
        if scan.raw.key and scan.raw.key in RecordedKeys(self._record, name):
            raise InputError(f"{command.name} is in the record already. Scan the standard again.")
        return [scan]

    @handles(FinishQualification)
    def finish(self, command: FinishQualification, call: Call) -> list[Fact]:
        _, validity, attempt = self.of(call.request.instrument)
        return [attempt.finish(call.actor.name, validity.serial_number, command.abandon)]

    def due(self) -> list[QualificationLapsed]:
        return [lapse for each in self._each.values() for lapse in each.validity.due()]

    def veto_reason(self, test: Decided) -> Reason | None:
        if (own := self._each.get(test.instrument)) is None:
            return None
        if own.attempt.may_hold_a_standard(test.acquired_utc):
            return _QUALIFYING
        return own.validity.fault() if self._enforced else None

    def status(self, instrument: str) -> QualificationStatus | None:
        if instrument not in self._each:
            return None
        profile, validity, attempt = self._each[instrument]
        state = _STATES.get(fault := validity.fault(), "none")
        result = None if state == "none" else validity.result
        return QualificationStatus(
            state=state,
            reason=reason_json(fault) if fault else None,
            enforced=self._enforced,
            profile=profile.limits.name,
            edition=profile.limits.edition,
            made_utc=result.made_utc if result else None,
            expires_utc=result.expires_utc if result else None,
            under_way=attempt.started is not None,
            presented_by=attempt.source,
            steps=attempt.steps(),
        )

    def history(self, record: sqlite3.Connection) -> Iterator[Fact]:
        """For each instrument, the latest event of each kind that bears on it, in their order."""
        last = {
            event.stamp.seq: event
            for name in self._each
            for kind in _LATEST_OF_EACH
            if (event := latest(record, kind, instrument=None if kind is Started else name))
        }
        return (last[seq] for seq in sorted(last))

    def apply(self, fact: Fact) -> None:
        for name, own in self._each.items():
            if fact.instrument in (None, name):
                own.validity.apply(fact)
                own.attempt.apply(fact)

    def guard_against_the_clock(self, record: sqlite3.Connection) -> None:
        """Count each result's time from the record's latest, in case the clock is behind it."""
        for own in self._each.values():
            if result := own.validity.result:
                own.validity.count_from(unix_time(latest_time_since(record, result.stamp.seq)))
