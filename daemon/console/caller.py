"""The caller of a route, and the check that they have the right that it needs."""

import sqlite3
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from fastapi import Depends, Request

from ...algorithms.errors import InputError, suggest
from ..protocol import client
from ..protocol.commands import Command, GetStatus, WhoAmI
from ..protocol.roles import Actor, ActorJson, Right
from ..protocol.shapes import EventJson
from ..protocol.status import InstrumentStatus, Status
from ..records.store.reader import open_record
from .config import ConsoleConfig

TIMEOUT_S = 30.0


@dataclass(frozen=True)
class ApiCaller:
    """Whoever sent a request, with the means to read the record and ask the daemon as them."""

    config: ConsoleConfig
    address: str
    session: str | None

    def send(self, command: Command, timeout_s: float = TIMEOUT_S, **fields: Any) -> Any:
        """Return the daemon's answer to a command. `fields` are those of its `Request`."""
        who: dict[str, Any] = {"origin": self.address, "session": self.session}
        return client.send(self.config.data_dir, command, timeout_s, **fields, **who)

    def enter(self, command: Command, timeout_s: float = TIMEOUT_S, **fields: Any) -> EventJson:
        """Have the daemon record a command, and return its event."""
        events: list[EventJson] = self.send(command, timeout_s, **fields)
        return events[0]

    def whoami(self, active: bool) -> ActorJson:
        """Return who is signed in. With `active`, their idle time starts again."""
        actor: ActorJson = self.send(WhoAmI(), active=active)
        return actor

    def status(self) -> Status:
        status: Status = self.send(GetStatus(), active=False)
        return status

    def instrument(self, name: str | None) -> InstrumentStatus:
        """Return an instrument's status. A station with one instrument need not name it."""
        known = {each["name"]: each for each in self.status()["instruments"]}
        name = next(iter(known)) if name is None and len(known) == 1 else name
        if name is None or name not in known:
            raise InputError(f"Name an instrument of this station. {suggest(name or '', known)}")
        return known[name]

    def record(self) -> AbstractContextManager[sqlite3.Connection]:
        return open_record(self.config.data_dir)


def cookie_name(config: ConsoleConfig) -> str:
    """Name the session's cookie by port, since a browser keeps one PC's cookies together."""
    return f"spectraqc-{config.port}"


def needs(command_class: type[Command]) -> Any:
    """Return the dependency that gives the caller, if they may send this command."""
    return _with_right(command_class.right)


def _anyone(request: Request) -> ApiCaller:
    config: ConsoleConfig = request.app.state.config
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    session = token if scheme.lower() == "bearer" else request.cookies.get(cookie_name(config))
    address = request.client.host if request.client else "unknown"
    return ApiCaller(config, address, session and session[:100])


@cache
def _with_right(right: Right | None) -> Any:
    """Return the dependency that gives the caller, if they are signed in and have this right.

    The daemon checks again whatever it is asked. Reading the record is checked only here.
    """

    def admit(request: Request) -> ApiCaller:
        caller = _anyone(request)
        if caller.config.sign_in:
            # Pages read all the time, so a browser's reading does not put off the idle time-out.
            active = request.method != "GET" or "authorization" in request.headers
            actor = Actor.from_dict(caller.whoami(active))
            if right:
                actor.require(right)
        return caller

    return Depends(admit)


# For routes that send no command. One that does takes the command's right, by `needs`.
Anyone = Annotated[ApiCaller, Depends(_anyone)]
Viewer = Annotated[ApiCaller, _with_right(Right.VIEW)]
Developer = Annotated[ApiCaller, _with_right(Right.DEVELOP)]
Auditor = Annotated[ApiCaller, _with_right(Right.AUDIT)]
Administrator = Annotated[ApiCaller, _with_right(Right.ADMINISTER)]
