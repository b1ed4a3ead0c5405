"""The methods that a station knows and how each stands, as the events of the record tell it."""

import json
import sqlite3
from dataclasses import dataclass, field
from typing import Any

from ....algorithms.errors import InputError
from ...records.store.entries import Row
from ...records.store.reader import events_of

WITHDRAWN = "method_withdrawn"  # by the centre, of a method that the station had never held
KINDS = (
    "method_submitted",
    "method_validated",
    "method_approved",
    "method_activated",
    "method_retired",
    WITHDRAWN,
)


@dataclass
class RegisteredMethod:
    hash: str
    name: str
    type: str
    added_utc: str | None
    authors: list[dict[str, Any]] = field(default_factory=list)  # name, and whether signed in
    validation: dict[str, Any] | None = None  # the latest
    approvals: list[dict[str, Any]] = field(default_factory=list)  # signatures
    retired: bool = False

    def state(self, sign_in_required: bool) -> str:
        """Where users sign in, an approval from a time when they did not counts for nothing."""
        approved = any(each["authenticated"] or not sign_in_required for each in self.approvals)
        return "retired" if self.retired else "approved" if approved else "draft"


class MethodRegistry:
    def __init__(self, record: sqlite3.Connection) -> None:
        self.methods: dict[str, RegisteredMethod] = {}
        self.activations: dict[str, dict[str, Any]] = {}  # each instrument's latest
        self.withdrawn: set[str] = set()  # and with no event of its retirement yet
        for row in events_of(record, *KINDS):
            self.follow(row)

    def find(self, digest: str) -> RegisteredMethod:
        """By its hash, or the start of it."""
        found = [each for key, each in self.methods.items() if key.startswith(digest)]
        if len(found) != 1:
            problem = "several methods whose hashes start" if found else "no method"
            raise InputError(f"The station has {problem} {digest}.")
        return found[0]

    def activated(self, instrument: str, in_file: str) -> str | None:
        """The hash last activated, unless the station file has named another method since."""
        last = self.activations.get(instrument)
        return last["new"] if last and last["in_file"] == in_file else None

    def is_retired(self, digest: str) -> bool:
        """Whether it may never judge here. It need not be on the shelf."""
        return self.methods[digest].retired if digest in self.methods else digest in self.withdrawn

    def listing(self, sign_in_required: bool) -> list[dict[str, Any]]:
        """Newest first."""
        return [
            {
                **vars(each),
                "state": each.state(sign_in_required),
                "active_on": [n for n, last in self.activations.items() if last["new"] == key],
            }
            for key, each in reversed(self.methods.items())
        ]

    def follow(self, row: Row) -> None:
        detail, digest = json.loads(row["detail"]), row["subject"].partition(":")[2]
        if row["kind"] == WITHDRAWN:
            self.withdrawn.add(digest)
            return
        if digest not in self.methods:
            about = digest, detail["name"], detail["type"], row.get("time_utc")
            self.methods[digest] = RegisteredMethod(*about, retired=digest in self.withdrawn)
        method = self.methods[digest]
        match row["kind"]:
            case "method_submitted":
                method.name = detail["name"]
                author = {"name": detail["operator"], "authenticated": detail["authenticated"]}
                method.authors.append(author)
            case "method_validated":
                method.validation = detail
            case "method_approved":
                method.approvals.append(detail["signature"])
            case "method_activated":
                self.activations[row["instrument"]] = detail
            case "method_retired":
                method.retired = True
                self.withdrawn.discard(digest)
