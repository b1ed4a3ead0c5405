"""Adding and changing users, as events with the old and the new value."""

from typing import Any

from ...algorithms.errors import InputError
from ..protocol.commands import AddUser, ChangeUser
from ..protocol.roles import Refusal, UserRole
from ..records.store.entries import Blob, Entry, carrying, event
from .accounts import Account, Accounts

# The record gives these as the operator where no person asked.
RESERVED = ("unattended", "modbus", "opc-ua", "fleet")


def add_user(accounts: Accounts, note: AddUser, password: str | None, by: str) -> Entry:
    if note.name in accounts or note.name in RESERVED:
        raise InputError(f"The name {note.name} is taken. A name is never used twice.")
    if not accounts and UserRole.ADMINISTRATOR not in note.roles:
        raise InputError("The first user must be an administrator.")
    if password is None:
        raise InputError("A new user needs a password.")
    new = {"full_name": note.full_name, "roles": sorted(set(note.roles)), "enabled": True}
    about = {"operator": by, "old": {}, "new": new, "reason": note.reason}
    # The first user chooses their own password. Any other's is known to two people.
    return _with_password("user_added", Account(note.name), password, bool(accounts), about)


def change_user(accounts: Accounts, note: ChangeUser, password: str | None, by: str) -> Entry:
    account = accounts.named(note.name)
    wanted = {
        "full_name": note.full_name,
        "roles": note.roles and sorted(set(note.roles)),
        "enabled": note.enabled,
        "locked": False if note.unlock or password else None,
    }
    new = {k: value for k, value in wanted.items() if value not in (None, getattr(account, k))}
    if by == account.name and (password or new.keys() - {"full_name"}):
        raise Refusal("Another administrator must change your own access.", "forbidden")
    if not (new or password):
        raise InputError(f"That changes nothing about {account.name}.")
    old = {key: getattr(account, key) for key in new}
    about = {"operator": by, "old": old, "new": new, "reason": note.reason}
    if password:
        return _with_password("user_changed", account, password, True, about)
    return event("user_changed", None, subject=account.subject, **about)


def recoverable(accounts: Accounts, name: str) -> Account:
    """Recovery gives no role, and undoes no other administrator's decision."""
    account = accounts.named(name)
    if UserRole.ADMINISTRATOR not in account.roles or not account.enabled:
        raise InputError(f"{name} is not an enabled administrator. An administrator can help them.")
    return account


def recover(account: Account, password: str, reason: str, by: str) -> Entry:
    old, new = ({"locked": True}, {"locked": False}) if account.locked else ({}, {})
    about = {"operator": by, "authenticated": False, "old": old, "new": new, "reason": reason}
    return _with_password("user_recovered", account, password, True, about)


def change_password(account: Account, password: str) -> Entry:
    return _with_password("password_changed", account, password, False, {"operator": account.name})


def _with_password(
    kind: str, account: Account, password: str, temporary: bool, about: dict[str, Any]
) -> Entry:
    """Events are published and exported, so one holds only the SHA-256 of the salted hash."""
    blob = Blob.of("password", password.encode())
    detail = {**about, "password_hash": blob.hash, "temporary": temporary}
    return carrying(event(kind, subject=account.subject, **detail), blob)
