"""The users, as the events of the record tell them. There is no other list."""

import sqlite3
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from typing_extensions import TypedDict

from ...algorithms.errors import InputError, suggest
from ..protocol.blobs import Blob
from ..protocol.decisions import Fact
from ..protocol.events.access import SignedIn, SignInFailed, UserLocked
from ..protocol.events.users import (
    AccountFields,
    PasswordChanged,
    UserAdded,
    UserChanged,
    UserEvent,
    UserRecovered,
)
from ..protocol.roles import UserRole
from ..records.queries.events import events
from ..records.store import cubes
from ..runtime.clock import timestamp


class AccountJson(TypedDict):
    """An account as an administrator sees it."""

    name: str
    full_name: str
    roles: list[UserRole]
    enabled: bool
    locked: bool
    temporary: bool
    signed_in_utc: str | None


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

    def as_dict(self) -> AccountJson:
        return AccountJson(
            name=self.name,
            full_name=self.full_name,
            roles=self.roles,
            enabled=self.enabled,
            locked=self.locked,
            temporary=self.temporary,
            signed_in_utc=self.signed_in_utc,
        )


class Accounts(dict[str, Account]):
    """The accounts, by name.

    A name is never taken away or given to another, so a signature keeps its owner.
    """

    @classmethod
    def read(cls, record: sqlite3.Connection) -> "Accounts":
        accounts = cls()
        for event in accounts.history(record):
            accounts.apply(event)
        return accounts

    def listing(self) -> list[AccountJson]:
        return [self[name].as_dict() for name in sorted(self)]

    def named(self, name: str) -> Account:
        if name not in self:
            raise InputError(f"There is no user {name!r}. {suggest(name, self)}")
        return self[name]

    def history(self, record: sqlite3.Connection) -> Iterator[Fact]:
        """Every event of an account, each with the password that it set."""
        for event in events(record, UserEvent, SignedIn, SignInFailed, UserLocked):
            stored = cubes.content(record, d) if (d := getattr(event, "password_hash", "")) else b""
            blobs = (Blob.of("password", stored),) if stored else ()
            yield event.model_copy(update={"blobs": blobs})

    def apply(self, fact: Fact) -> None:
        match fact:
            case UserAdded() | UserChanged() | UserRecovered():
                _change(self._account(fact.user), fact.new)
                self._set_password(fact)
            case PasswordChanged():
                self._set_password(fact)
            case SignInFailed(operator=str(name), counted=True):
                self._account(name).failures += 1
            case UserLocked():
                account = self._account(fact.operator)
                account.failures, account.locked_until_utc = 0, fact.until_utc
            case SignedIn():
                account = self._account(fact.operator)
                account.failures, account.signed_in_utc = 0, fact.stamp.time_utc

    def _account(self, name: str) -> Account:
        return self.setdefault(name, Account(name))

    def _set_password(
        self, event: UserAdded | UserChanged | UserRecovered | PasswordChanged
    ) -> None:
        """Take the event's password, if it sets one. One that was altered lets nobody in."""
        if event.password_hash is not None:
            sound = (blob.content for blob in event.blobs if blob.hash == event.password_hash)
            account = self._account(event.user)
            account.password = next(sound, b"").decode() or None
            account.password_utc, account.temporary = event.stamp.time_utc, event.temporary
            account.failures = 0


def _change(account: Account, new: AccountFields) -> None:
    account.full_name = new.get("full_name", account.full_name)
    account.roles = [UserRole(role) for role in new.get("roles", account.roles)]
    account.enabled = new.get("enabled", account.enabled)
    if new.get("locked") is False:
        account.failures, account.locked_until_utc = 0, ""
