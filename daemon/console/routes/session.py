"""Signing in and out, and the station's status."""

from typing import Annotated

from fastapi import Response
from typing_extensions import TypedDict

from ....config.section import Section
from ...protocol.commands import ChangePassword, GetStatus, SignIn, SignOut
from ...protocol.events.users import UserAdded
from ...protocol.roles import ActorJson
from ...protocol.status import Status
from ...records.queries.event_rows import latest_row
from ..caller import Anyone, ApiCaller, cookie_name, needs
from ..schema import Empty, api_router

router = api_router("session")


class Credentials(Section):
    user: str
    password: str


class NewPassword(Section):
    password: str
    new_password: str


class StationJson(TypedDict):
    """What the sign-in page needs to know of a station."""

    station: str
    sign_in: bool
    has_users: bool


class NewSession(ActorJson):
    """The user who has just signed in, and the token of their session."""

    session: str


@router.get("/station")
def station(caller: Anyone) -> StationJson:
    """Give the station's name, and whether users sign in."""
    with caller.record() as record:
        has_users = latest_row(record, UserAdded) is not None
    config = caller.config
    return {"station": config.station, "sign_in": config.sign_in, "has_users": has_users}


@router.post("/session")
def sign_in(caller: Anyone, given: Credentials, response: Response) -> NewSession:
    """Sign in. A browser keeps the session as a cookie, and a program sends it as a token."""
    user: NewSession = caller.send(SignIn(), user=given.user, password=given.password)
    caller.send(SignOut())  # whoever was here before
    name, secure = cookie_name(caller.config), caller.config.scheme == "https"
    response.set_cookie(name, user["session"], httponly=True, samesite="strict", secure=secure)
    return user


@router.get("/session")
def whoami(caller: Anyone, active: bool = False) -> ActorJson:
    """Tell who is signed in. With `active`, their idle time starts again."""
    return caller.whoami(active)


@router.delete("/session")
def sign_out(caller: Anyone, response: Response) -> Empty:
    """Sign out."""
    caller.send(SignOut())
    response.delete_cookie(cookie_name(caller.config))
    return {}


@router.post("/session/password")
def change_password(caller: Anyone, given: NewPassword) -> Empty:
    """Change one's own password."""
    caller.send(ChangePassword(), password=given.password, new_password=given.new_password)
    return {}


@router.get("/status")
def status(caller: Annotated[ApiCaller, needs(GetStatus)]) -> Status:
    """Give the state of the station and of each instrument, as `status --json` does."""
    return caller.status()
