"""The methods that a station knows and how each stands, as the events of the record tell it."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ....algorithms.errors import InputError
from ...protocol.decisions import Fact
from ...protocol.events.methods import (
    MethodActivated,
    MethodApproved,
    MethodEvent,
    MethodRetired,
    MethodSubmitted,
    MethodValidated,
    MethodWithdrawn,
)
from ...protocol.shapes import MethodState, Signature
from ...records.queries.events import events


class Author(NamedTuple):
    name: str
    authenticated: bool


class Validation(NamedTuple):
    met: bool
    report_hash: str


class Activation(NamedTuple):
    method_hash: str
    in_file: str  # the hash of the method that the station file named at the time


@dataclass
class RegisteredMethod:
    hash: str
    name: str
    type: str
    added_utc: str
    authors: list[Author] = field(default_factory=list)
    validation: Validation | None = None  # the latest
    approvals: list[Signature] = field(default_factory=list)
    retired: bool = False

    def state(self, sign_in_required: bool) -> MethodState:
        """Whether the method is a draft, approved or retired.

        Where users sign in, an approval from before they did counts for nothing.
        """
        if self.retired:
            return "retired"
        for each in self.approvals:
            if each["authenticated"] or not sign_in_required:
                return "approved"
        return "draft"


@dataclass
class MethodRegistry:
    """Every method that the record holds, by hash, and the latest activation on each instrument."""

    methods: dict[str, RegisteredMethod] = field(default_factory=dict)
    activations: dict[str, Activation] = field(default_factory=dict)
    withdrawn: set[str] = field(default_factory=set)  # by the centre, and not yet retired here

    @classmethod
    def read(cls, record: sqlite3.Connection) -> "MethodRegistry":
        registry = cls()
        for event in registry.history(record):
            registry.apply(event)
        return registry

    def find(self, digest: str) -> RegisteredMethod:
        """The method with this hash, or this start of one."""
        found = [each for key, each in self.methods.items() if key.startswith(digest)]
        if len(found) != 1:
            problem = "several methods whose hashes start" if found else "no method"
            raise InputError(f"The station has {problem} {digest}.")
        return found[0]

    def activated(self, instrument: str, in_file: str) -> str | None:
        """The hash last activated, unless the station file has named another method since."""
        last = self.activations.get(instrument)
        return last.method_hash if last and last.in_file == in_file else None

    def active_on(self, digest: str) -> list[str]:
        return [name for name, last in self.activations.items() if last.method_hash == digest]

    def is_retired(self, digest: str) -> bool:
        """Whether a method may never judge here. The station need not hold it."""
        return self.methods[digest].retired if digest in self.methods else digest in self.withdrawn

    def history(self, record: sqlite3.Connection) -> Iterator[MethodEvent]:
        return events(record, MethodEvent)

    def apply(self, fact: Fact) -> None:
        match fact:
            case MethodSubmitted():
                method = self._registered(fact)
                method.name = fact.name
                method.authors.append(Author(fact.operator, fact.authenticated))
            case MethodValidated():
                self.methods[fact.method_hash].validation = Validation(fact.met, fact.report_hash)
            case MethodApproved():
                self._registered(fact).approvals.append(fact.signature)
            case MethodActivated():
                self._registered(fact)
                self.activations[fact.instrument] = Activation(fact.new, fact.in_file)
            case MethodRetired():
                self.methods[fact.method_hash].retired = True
                self.withdrawn.discard(fact.method_hash)
            case MethodWithdrawn():
                self.withdrawn.add(fact.method_hash)

    def _registered(
        self, event: MethodSubmitted | MethodApproved | MethodActivated
    ) -> RegisteredMethod:
        """The event's method, which is entered here if this is the first that is heard of it."""
        if (digest := event.method_hash) not in self.methods:
            about = digest, event.name, event.type or "", event.stamp.time_utc
            self.methods[digest] = RegisteredMethod(*about, retired=digest in self.withdrawn)
        return self.methods[digest]
