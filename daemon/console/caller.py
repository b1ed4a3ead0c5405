"""Whoever is behind a request. A route names the right that it needs by its visitor's type."""

import sqlite3
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request

from ...algorithms.errors import InputError, suggest
from ..protocol import client
from ..protocol.commands import Command
from ..protocol.requests import Action
from ..protocol.roles import Actor, Right
from ..records.store.reader import open_record
from .config import ConsoleConfig

TIMEOUT_S = 30.0


@dataclass(frozen=True)
class ApiCaller:
    config: ConsoleConfig
    address: str
    session: str | None

    def ask(self, action: Action, timeout_s: float = TIMEOUT_S, **fields: Any) -> Any:
        who: dict[str, Any] = {"origin": self.address, "session": self.session}
        return client.ask(self.config.data_dir, action, timeout_s, **fields, **who)

    def enter(self, note: Command | dict[str, Any], **fields: Any) -> dict[str, Any]:
        """Have the daemon put a note in the record, and return its row."""
        row: dict[str, Any] = self.ask("note", note=note, **fields)[0]
        return row

    def status(self) -> dict[str, Any]:
        status: dict[str, Any] = self.ask("status", active=False)
        return status

    def instrument(self, name: str | None) -> dict[str, Any]:
        """Its status. A station with one instrument need not name it."""
        known: dict[str, dict[str, Any]] = {i["name"]: i for i in self.status()["instruments"]}
        name = next(iter(known)) if name is None and len(known) == 1 else name
        if name not in known:
            raise InputError(f"Name an instrument of this station. {suggest(name or '', known)}")
        return known[name]

    def record(self) -> AbstractContextManager[sqlite3.Connection]:
        return open_record(self.config.data_dir)


def cookie_name(config: ConsoleConfig) -> str:
    """A browser keeps cookies by host, and one PC may have several stations."""
    return f"spectraqc-{config.port}"


def _anyone(request: Request) -> ApiCaller:
    config: ConsoleConfig = request.app.state.config
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    session = token if scheme.lower() == "bearer" else request.cookies.get(cookie_name(config))
    address = request.client.host if request.client else "unknown"
    return ApiCaller(config, address, session and session[:100])


def _holding(right: Right) -> Any:
    """The daemon checks again whatever it is asked. Reading the record is checked only here."""

    def admit(request: Request) -> ApiCaller:
        caller = _anyone(request)
        if caller.config.sign_in:
            # Pages read all the time, so a browser's reading does not put off the idle time-out.
            active = request.method != "GET" or "authorization" in request.headers
            Actor(**caller.ask("whoami", active=active)).require(right)
        return caller

    return Depends(admit)


Anyone = Annotated[ApiCaller, Depends(_anyone)]
Viewer = Annotated[ApiCaller, _holding(Right.VIEW)]
Measurer = Annotated[ApiCaller, _holding(Right.MEASURE)]
Developer = Annotated[ApiCaller, _holding(Right.DEVELOP)]
Deployer = Annotated[ApiCaller, _holding(Right.DEPLOY)]
Approver = Annotated[ApiCaller, _holding(Right.APPROVE)]
Auditor = Annotated[ApiCaller, _holding(Right.AUDIT)]
Administrator = Annotated[ApiCaller, _holding(Right.ADMINISTER)]
