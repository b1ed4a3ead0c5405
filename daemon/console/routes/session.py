"""Signing in and out, and the station's status."""

from typing import Any

from fastapi import APIRouter, Response

from ....config.section import Section
from ...records.reader import latest_event
from ..visitor import Anyone, Viewer, cookie_name

router = APIRouter(prefix="/api", tags=["session"])


class Credentials(Section):
    user: str
    password: str


class NewPassword(Section):
    password: str
    new_password: str


@router.get("/station")
def station(visitor: Anyone) -> dict[str, Any]:
    """What the sign-in page shows."""
    with visitor.record() as record:
        has_users = latest_event(record, None, "user_added") is not None
    site = visitor.site
    return {"station": site.station, "sign_in": site.sign_in, "has_users": has_users}


@router.post("/session")
def sign_in(visitor: Anyone, given: Credentials, response: Response) -> dict[str, Any]:
    """A browser keeps the session as a cookie. A program sends it as a bearer token."""
    user: dict[str, Any] = visitor.ask("sign_in", **given.model_dump())
    visitor.ask("sign_out")  # whoever was here before
    secure = visitor.site.scheme == "https"
    response.set_cookie(
        cookie_name(visitor.site), user["session"], httponly=True, samesite="strict", secure=secure
    )
    return user


@router.get("/session")
def whoami(visitor: Anyone, active: bool = False) -> dict[str, Any]:
    """With `active`, the idle time starts again."""
    user: dict[str, Any] = visitor.ask("whoami", active=active)
    return user


@router.delete("/session")
def sign_out(visitor: Anyone, response: Response) -> dict[str, Any]:
    visitor.ask("sign_out")
    response.delete_cookie(cookie_name(visitor.site))
    return {}


@router.post("/session/password")
def change_password(visitor: Anyone, given: NewPassword) -> dict[str, Any]:
    visitor.ask("password", **given.model_dump())
    return {}


@router.get("/status")
def status(visitor: Viewer) -> dict[str, Any]:
    return visitor.status()
