"""Accounts and their roles."""

from typing import Annotated

from typing_extensions import TypedDict

from ...access.accounts import AccountJson, Accounts
from ...protocol.commands import AddUser, ChangeUser
from ...protocol.shapes import EventJson
from ..bodies import Posted, body_of
from ..caller import Administrator
from ..schema import api_router

router = api_router("users", "/users")


class UserList(TypedDict):
    """The station's accounts, in the order of their names."""

    users: list[AccountJson]


@router.get("")
def users(caller: Administrator) -> UserList:
    """List the accounts."""
    with caller.record() as record:
        return {"users": Accounts.read(record).listing()}


@router.post("")
def add_user(posted: Annotated[Posted, body_of(AddUser, "NewUser")]) -> EventJson:
    """Add an account. Its password must be changed at its first use."""
    return posted.enter()


@router.post("/change")
def change_user(posted: Annotated[Posted, body_of(ChangeUser, "UserChange")]) -> EventJson:
    """Change an account. What is left out stays as it is."""
    return posted.enter()
