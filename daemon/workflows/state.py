"""All of a station's state that follows from its record."""

import sqlite3
from collections.abc import Iterable
from typing import Protocol

from ..access.accounts import Accounts
from ..access.sessions import Sessions
from ..access.users import Users
from ..protocol.decisions import Decided, Fact
from ..protocol.status import WorkStatus
from ..runtime.station import Station
from .batches.workflow import Batches
from .cases.workflow import Cases
from .deliveries.workflow import Deliveries
from .drift.workflow import Drift
from .faults import Faults
from .lab import LabResults
from .measuring import Measuring
from .methods.releases import Releases
from .methods.workflow import Methods
from .qualification.workflow import Qualifications
from .signatures import Signatures
from .vetoes import vetoed


class _Rebuilt(Protocol):
    """A part of the state that a restart rebuilds."""

    def history(self, record: sqlite3.Connection) -> Iterable[Fact]: ...

    def apply(self, fact: Fact) -> None: ...


class StationState:
    """The workflows, rebuilt from the record and then kept in step with each commit."""

    def __init__(self, station: Station, record: sqlite3.Connection) -> None:
        self.faults, self.accounts = Faults(), Accounts()
        self.sessions = Sessions(self.accounts, station.file)
        self.batches = Batches(station, record)
        self.methods = Methods(station, record, self.batches)
        self.drift = Drift(station, self.faults)
        self.qualifications = Qualifications(station, record, self.methods)
        self.cases = Cases(record, self.methods, self.faults)
        self.with_handlers = (
            self.sessions,
            Users(self.accounts, self.sessions),
            Measuring(station, record, self.methods, self.qualifications),
            Deliveries(station, self.methods),
            self.batches,
            self.drift,
            LabResults(record),
            self.qualifications,
            self.methods,
            Releases(station.file, self.methods.registry),
            Signatures(record),
        )
        rebuilt: tuple[_Rebuilt, ...] = (
            self.accounts,
            self.methods,
            self.batches,
            self.drift,
            self.qualifications,
        )
        for part in rebuilt:
            for fact in part.history(record):
                part.apply(fact)
        self.qualifications.guard_against_the_clock(record)
        for name in station.instruments:  # a method that the record has lost stops the start
            self.methods.in_use(name)
        self._take_events = [*(each.apply for each in rebuilt), self.sessions.apply]

    def apply(self, fact: Fact) -> None:
        """Take in a fact that has been committed. Nothing else changes the state."""
        if not isinstance(fact, Decided):
            for apply in self._take_events:
                apply(fact)
        elif fact.purpose == "test":
            self.batches.apply(fact)
            self.drift.apply(fact)
            self.cases.apply(fact)

    def due(self) -> list[Fact]:
        """The events that time alone has brought, and that are not yet recorded."""
        return [*self.sessions.due(), *self.qualifications.due()]

    def with_consequences(self, facts: Iterable[Fact]) -> list[Fact]:
        """What to commit for these facts, once all earlier ones have been applied.

        Each test passes the station's vetoes, joins its batch, is linked to similar cases, and is
        followed by the events that it causes. No state changes.
        """
        batches, drift = self.batches.forecast(), self.drift.forecast()
        commit: list[Fact] = []
        for fact in facts:
            if isinstance(fact, Decided) and fact.purpose == "test":
                test = vetoed(fact, self.qualifications, self.methods)
                test = self.cases.linked(self.batches.labelled(test), uncommitted=commit)
                commit.append(test)
                commit += batches(test)
                commit += drift(test)
            else:
                commit.append(fact)
        return commit

    def status(self, instrument: str) -> WorkStatus:
        method = self.methods.status(instrument)
        return WorkStatus(
            method=method,
            batch=self.batches.status(instrument),
            out_of_control=self.drift.out_of_control(instrument, method["hash"]),
            qualification=self.qualifications.status(instrument),
        )
