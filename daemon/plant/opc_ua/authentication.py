"""Who may connect. Certificates are checked here, and users by the daemon."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession
from asyncua.ua.status_codes import StatusCodes

from ....algorithms.errors import InputError
from ...protocol.roles import Refusal, Right
from ..link import Link
from .certificates import Trust

ROUND_S = 2.0


@dataclass
class Visitor:
    session: str = field(repr=False)  # with the daemon
    origin: str
    may_measure: bool = True

    @property
    def fields(self) -> dict[str, Any]:
        """What makes a request to the daemon theirs."""
        return {"session": self.session, "origin": self.origin}


class Doorman:
    def __init__(self, link: Link, trust: Trust | None, service: str | None) -> None:
        """`service` is the session that all clients share, on a station with no sign-in."""
        self._link, self._trust, self._service = link, trust, service
        self._visitors: dict[InternalSession, Visitor] = {}
        self._gone: list[Visitor] = []

    def check_channel(self, certificate: bytes | None, origin: str) -> None:
        """`certificate` is the one that the channel is encrypted to, if it is."""
        if self._trust is None:
            return
        if certificate is None:
            self._link.complain(f"Refused {origin}: it must sign and encrypt.")
            raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
        if objection := self._trust.objection(certificate):
            self._link.complain(f"Refused {origin}: {objection}")
            raise ServiceError(StatusCodes.BadCertificateUntrusted)

    async def sign_in(self, credentials: tuple[str, str] | None, origin: str) -> Visitor:
        if self._service:
            return Visitor(self._service, origin)
        if credentials is None:
            raise ServiceError(StatusCodes.BadIdentityTokenRejected)
        try:
            user, password = credentials
            who = await self._link.ask("sign_in", user=user, password=password, origin=origin)
        except InputError as refusal:
            later = isinstance(refusal, Refusal) and refusal.cause in ("busy", "unavailable")
            raise ServiceError(
                StatusCodes.BadResourceUnavailable if later else StatusCodes.BadUserAccessDenied
            ) from None
        visitor = Visitor(who["session"], origin)
        if not self._still_welcome(visitor, who):
            self.dismiss(visitor)
            raise ServiceError(StatusCodes.BadUserAccessDenied)
        return visitor

    def seat(self, session: InternalSession, visitor: Visitor) -> None:
        if before := self._visitors.get(session):
            self.dismiss(before)
        self._visitors[session] = visitor

    def dismiss(self, visitor: Visitor) -> None:
        if not self._service:
            self._gone.append(visitor)

    def visitor(self, session: InternalSession | None) -> Visitor | None:
        return self._visitors.get(session) if session else None

    async def patrol(self) -> None:
        """Sign out those who have left, and put out those whose account has closed."""
        while True:
            await asyncio.sleep(ROUND_S)
            for session, visitor in list(self._visitors.items()):
                if session.is_activated() and await self._confirmed(visitor):
                    continue
                if self._visitors[session] is visitor:  # and has not signed in anew meanwhile
                    self.dismiss(self._visitors.pop(session))
                    await session.close_session()
            while self._gone:
                with suppress(InputError):
                    await self._link.ask("sign_out", **self._gone.pop().fields)

    async def _confirmed(self, visitor: Visitor) -> bool:
        if self._service:
            return True
        try:
            who = await self._link.ask("whoami", **visitor.fields)
        except InputError as refusal:  # with the daemon away, a client should stay to be told so
            return isinstance(refusal, Refusal) and refusal.cause == "unavailable"
        return self._still_welcome(visitor, who)

    def _still_welcome(self, visitor: Visitor, who: dict[str, Any]) -> bool:
        visitor.may_measure = Right.MEASURE in who["rights"]
        if who["must_change_password"]:
            self._link.complain(f"Refused {who['name']}, who must change their password first.")
            return False
        return Right.VIEW in who["rights"]
