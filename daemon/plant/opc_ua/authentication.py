"""Authentication of OPC UA clients. Certificates are checked here, and users by the daemon."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession
from asyncua.ua.status_codes import StatusCodes

from ....algorithms.errors import InputError
from ...protocol.commands import SignIn, SignOut, WhoAmI
from ...protocol.roles import ActorJson, Refusal, Right
from ..daemon_client import DaemonClient
from .certificates import TrustList

CHECK_EVERY_S = 2.0


@dataclass
class Client:
    """A connected OPC UA client, with its session at the daemon."""

    session: str = field(repr=False)  # with the daemon
    origin: str
    may_measure: bool = True

    @property
    def fields(self) -> dict[str, Any]:
        """The fields that make a request to the daemon this client's."""
        return {"session": self.session, "origin": self.origin}


class Authenticator:
    """Checks clients' certificates, signs them in, and ends their sessions."""

    def __init__(self, daemon: DaemonClient, trust: TrustList | None, service: str | None) -> None:
        """Give all clients the session `service`, on a station with no sign-in."""
        self._daemon, self._trust, self._service = daemon, trust, service
        self._clients: dict[InternalSession, Client] = {}
        self._to_sign_out: list[Client] = []

    def check_channel(self, certificate: bytes | None, origin: str) -> None:
        """Refuse a channel unless it is encrypted to a trusted `certificate`, if any is needed."""
        if self._trust is None:
            return
        if certificate is None:
            self._daemon.warn(f"Refused {origin}: it must sign and encrypt.")
            raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
        if refusal_reason := self._trust.refusal_reason(certificate):
            self._daemon.warn(f"Refused {origin}: {refusal_reason}")
            raise ServiceError(StatusCodes.BadCertificateUntrusted)

    async def sign_in(self, credentials: tuple[str, str] | None, origin: str) -> Client:
        """Sign a client in with its user name and password, or raise a `ServiceError`."""
        if self._service:
            return Client(self._service, origin)
        if credentials is None:
            raise ServiceError(StatusCodes.BadIdentityTokenRejected)
        try:
            user, password = credentials
            who = await self._daemon.send(SignIn(), user=user, password=password, origin=origin)
        except InputError as refusal:
            later = isinstance(refusal, Refusal) and refusal.cause in ("busy", "unavailable")
            raise ServiceError(
                StatusCodes.BadResourceUnavailable if later else StatusCodes.BadUserAccessDenied
            ) from None
        client = Client(who["session"], origin)
        if not self._is_allowed(client, who):
            self.sign_out_later(client)
            raise ServiceError(StatusCodes.BadUserAccessDenied)
        return client

    def register(self, session: InternalSession, client: Client) -> None:
        if before := self._clients.get(session):
            self.sign_out_later(before)
        self._clients[session] = client

    def sign_out_later(self, client: Client) -> None:
        if not self._service:
            self._to_sign_out.append(client)

    def client(self, session: InternalSession | None) -> Client | None:
        return self._clients.get(session) if session else None

    async def watch_sessions(self) -> None:
        """Sign out the clients that have left, and disconnect those whose account has closed."""
        while True:
            await asyncio.sleep(CHECK_EVERY_S)
            for session, client in list(self._clients.items()):
                if session.is_activated() and await self._is_still_allowed(client):
                    continue
                if self._clients[session] is client:  # and has not signed in anew meanwhile
                    self.sign_out_later(self._clients.pop(session))
                    await session.close_session()
            while self._to_sign_out:
                with suppress(InputError):
                    await self._daemon.send(SignOut(), **self._to_sign_out.pop().fields)

    async def _is_still_allowed(self, client: Client) -> bool:
        if self._service:
            return True
        try:
            who: ActorJson = await self._daemon.send(WhoAmI(), **client.fields)
        except InputError as refusal:  # a client stays connected while the daemon is down
            return isinstance(refusal, Refusal) and refusal.cause == "unavailable"
        return self._is_allowed(client, who)

    def _is_allowed(self, client: Client, who: ActorJson) -> bool:
        client.may_measure = Right.MEASURE in who["rights"]
        if who["must_change_password"]:
            self._daemon.warn(f"Refused {who['name']}, who must change their password first.")
            return False
        return Right.VIEW in who["rights"]
