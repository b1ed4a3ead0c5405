"""Events that add and change accounts.

Events are published and exported. So a `password_hash` is only the SHA-256 of the salted hash,
which is stored as a blob.
"""

from collections.abc import Iterable

from typing_extensions import TypedDict

from .event import Event


class AccountFields(TypedDict, total=False):
    """The parts of an account that an event changes."""

    full_name: str
    roles: list[str]
    enabled: bool
    locked: bool


class UserEvent(Event):
    """An event about the account that is its `subject`."""

    topic = "users"

    subject: str
    operator: str

    @property
    def user(self) -> str:
        return self.subject.removeprefix("user:")


class UserAdded(UserEvent):
    kind, sentence = "user_added", "Added {subject}."

    old: AccountFields
    new: AccountFields
    reason: str
    password_hash: str
    temporary: bool  # someone else chose the password


class UserChanged(UserEvent):
    kind, sentence = "user_changed", "Changed {subject}."

    old: AccountFields
    new: AccountFields
    reason: str
    password_hash: str | None = None
    temporary: bool = False

    def describe(self) -> str:
        return super().describe() + (" Set a temporary password." if self.password_hash else "")

    def _stored_keys(self) -> Iterable[str]:
        unused = () if self.password_hash else ("password_hash", "temporary")
        return (key for key in super()._stored_keys() if key not in unused)


class UserRecovered(UserEvent):
    kind, sentence = "user_recovered", "Recovered {subject} with the daemon stopped."

    authenticated: bool
    old: AccountFields
    new: AccountFields
    reason: str
    password_hash: str
    temporary: bool


class PasswordChanged(UserEvent):
    kind, sentence = "password_changed", "Changed their password."

    password_hash: str
    temporary: bool
