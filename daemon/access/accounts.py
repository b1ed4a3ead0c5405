"""The users, as the events of the record tell them. There is no other list."""

import json
import sqlite3
import time
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from ...algorithms.errors import InputError, suggest
from ..protocol.roles import UserRole
from ..records.store import cubes
from ..records.store.entries import Entry, Row, timestamp
from ..records.store.reader import events_of

KINDS = (
    "user_added",
    "user_changed",
    "user_recovered",
    "password_changed",
    "signed_in",
    "sign_in_failed",
    "user_locked",
)


@dataclass
class Account:
    name: str
    full_name: str = ""
    roles: list[UserRole] = field(default_factory=list)
    enabled: bool = True
    password: str | None = None  # its Argon2 hash
    password_utc: str = ""
    temporary: bool = False  # someone else chose the password
    failures: int = 0
    locked_until_utc: str = ""
    signed_in_utc: str | None = None

    @property
    def subject(self) -> str:
        return f"user:{self.name}"

    @property
    def locked(self) -> bool:
        return timestamp(time.time()) < self.locked_until_utc

    def as_dict(self) -> dict[str, Any]:
        keys = ("name", "full_name", "roles", "enabled", "locked", "temporary", "signed_in_utc")
        return {key: getattr(self, key) for key in keys}


class Accounts(dict[str, Account]):
    """By name. A name is never taken away or given to another, so a signature keeps its owner."""

    @classmethod
    def read(cls, record: sqlite3.Connection) -> "Accounts":
        accounts = cls()
        for row in events_of(record, *KINDS):
            digest = json.loads(row["detail"]).get("password_hash")
            stored = (cubes.content(record, digest) or b"") if digest else b""
            accounts._apply(row, stored if sha256(stored).hexdigest() == digest else b"")
        return accounts

    def listing(self) -> list[dict[str, Any]]:
        return [self[name].as_dict() for name in sorted(self)]

    def named(self, name: str) -> Account:
        if name not in self:
            raise InputError(f"There is no user {name!r}. {suggest(name, self)}")
        return self[name]

    def follow(self, entry: Entry) -> Entry:
        """Take in an event that is on its way to the record."""
        stored = entry.blobs[0].content if entry.blobs else b""
        self._apply({**entry.row, "time_utc": timestamp(time.time())}, stored)
        return entry

    def _apply(self, row: Row, password: bytes) -> None:
        if row["subject"] is None:  # an attempt under an unknown name
            return
        name, detail = row["subject"].removeprefix("user:"), json.loads(row["detail"])
        account = self.setdefault(name, Account(name))
        new = detail.get("new", {})
        account.full_name = new.get("full_name", account.full_name)
        account.roles = [UserRole(role) for role in new.get("roles", account.roles)]
        account.enabled = new.get("enabled", account.enabled)
        if "password_hash" in detail:
            account.password, account.password_utc = password.decode() or None, row["time_utc"]
            account.temporary, account.failures = detail["temporary"], 0
        if row["kind"] == "sign_in_failed":
            account.failures += detail["counted"]
        elif row["kind"] == "user_locked":
            account.failures, account.locked_until_utc = 0, detail["until_utc"]
        elif row["kind"] == "signed_in":
            account.failures, account.signed_in_utc = 0, row["time_utc"]
        elif new.get("locked") is False:
            account.failures, account.locked_until_utc = 0, ""
