"""Accounts and their roles."""

from typing import Any

from fastapi import APIRouter

from ....config.section import Section
from ...access.accounts import Accounts
from ...protocol.roles import UserRole
from ..caller import Administrator

router = APIRouter(prefix="/api/users", tags=["users"])


class NewUser(Section):
    name: str
    full_name: str
    roles: list[UserRole]
    new_password: str
    reason: str


class UserChange(Section):
    name: str
    full_name: str | None = None
    roles: list[UserRole] | None = None
    enabled: bool | None = None
    unlock: bool = False
    new_password: str | None = None
    reason: str


@router.get("")
def users(caller: Administrator) -> dict[str, Any]:
    with caller.record() as record:
        return {"users": Accounts.read(record).listing()}


@router.post("")
def add_user(caller: Administrator, given: NewUser) -> dict[str, Any]:
    """The password must be changed at its first use."""
    note = {"kind": "user_added", **given.model_dump(exclude={"new_password"})}
    return caller.enter(note, new_password=given.new_password)


@router.post("/change")
def change_user(caller: Administrator, given: UserChange) -> dict[str, Any]:
    """What is left out stays as it is."""
    note = {"kind": "user_changed", **given.model_dump(exclude={"new_password"})}
    return caller.enter(note, new_password=given.new_password)
