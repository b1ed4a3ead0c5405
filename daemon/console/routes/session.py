"""Signing in and out, and the station's status."""

from typing import Any

from fastapi import APIRouter, Response

from ....config.section import Section
from ...records.store.reader import latest_event
from ..caller import Anyone, Viewer, cookie_name

router = APIRouter(prefix="/api", tags=["session"])


class Credentials(Section):
    user: str
    password: str


class NewPassword(Section):
    password: str
    new_password: str


@router.get("/station")
def station(caller: Anyone) -> dict[str, Any]:
    """What the sign-in page shows."""
    with caller.record() as record:
        has_users = latest_event(record, None, "user_added") is not None
    config = caller.config
    return {"station": config.station, "sign_in": config.sign_in, "has_users": has_users}


@router.post("/session")
def sign_in(caller: Anyone, given: Credentials, response: Response) -> dict[str, Any]:
    """A browser keeps the session as a cookie. A program sends it as a bearer token."""
    user: dict[str, Any] = caller.ask("sign_in", **given.model_dump())
    caller.ask("sign_out")  # whoever was here before
    secure = caller.config.scheme == "https"
    response.set_cookie(
        cookie_name(caller.config), user["session"], httponly=True, samesite="strict", secure=secure
    )
    return user


@router.get("/session")
def whoami(caller: Anyone, active: bool = False) -> dict[str, Any]:
    """With `active`, the idle time starts again."""
    user: dict[str, Any] = caller.ask("whoami", active=active)
    return user


@router.delete("/session")
def sign_out(caller: Anyone, response: Response) -> dict[str, Any]:
    caller.ask("sign_out")
    response.delete_cookie(cookie_name(caller.config))
    return {}


@router.post("/session/password")
def change_password(caller: Anyone, given: NewPassword) -> dict[str, Any]:
    caller.ask("password", **given.model_dump())
    return {}


@router.get("/status")
def status(caller: Viewer) -> dict[str, Any]:
    return caller.status()
