"""asyncua's server, with its security gaps closed. Every use of its private parts is here.

As it comes, it serves sessions on a clear channel even where it offers none, trusts the certificate
that a client names and not the one that it holds, numbers its session tokens in a row, lets anyone
register a server, and answers a client nothing else during a call.
"""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer, ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.server import Server
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

from ..listening import MOST_CONNECTIONS
from .authentication import Authenticator, Client

LARGEST_MESSAGE = 1 << 20
MOST_CALLS = 64  # under way on one connection

caller: ContextVar[Client | None] = ContextVar("caller", default=None)  # of a method


def _requests(*names: str) -> set[ua.NodeId]:
    return {ua.NodeId(getattr(ObjectIds, f"{n}Request_Encoding_DefaultBinary")) for n in names}


_PUBLIC = _requests("GetEndpoints", "FindServers")
_UNSERVED = _requests(
    "RegisterServer",
    "RegisterServer2",
    "TransferSubscriptions",  # which would take anybody's
    "AddNodes",
    "DeleteNodes",
    "AddReferences",
    "DeleteReferences",
)
_READING = _requests("Read", "CreateMonitoredItems")
_ACTIVATING, _CALLING = _requests("ActivateSession"), _requests("Call")


class _InternalServer(InternalServer):
    def create_session(
        self, name: str, user: User | None = None, external: bool = False
    ) -> InternalSession:
        session = super().create_session(name, user or User(role=UserRole.Anonymous), external)
        if external:
            self.unregister_external_session(session)
            session.auth_token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)))
            self.register_external_session(session)
        return session


class HardenedServer(Server):
    """An OPC UA server that checks every request with an `Authenticator`."""

    def __init__(self, authenticator: Authenticator) -> None:
        super().__init__(_InternalServer())
        self.authenticator = authenticator
        self.allow_remote_admin(False)
        self.iserver.max_connections = MOST_CONNECTIONS
        self.limits.max_message_size = LARGEST_MESSAGE
        self._clients: list[OPCUAProtocol] = []
        self._closing: list[asyncio.Task[Any]] = []

    async def prepare(self, refresh: Callable[[], Awaitable[None]]) -> None:
        """Start the server, but for listening. `refresh` is awaited before anything is read."""
        self.refresh = refresh
        await self._setup_server_nodes()
        await self.iserver.start()

    def connection(self) -> OPCUAProtocol:
        self._closing[:] = [task for task in self._closing if not task.done()]
        protocol = _Protocol(
            self.iserver, self._policies, self._clients, self._closing, self.limits
        )
        protocol.server = self
        return protocol


class _Protocol(OPCUAProtocol):
    server: HardenedServer

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if self.processor:
            self.processor = _Processor(self.server, transport)
            self.processor.set_policies(self.policies)  # type: ignore[no-untyped-call]

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if len(self._buffer) > LARGEST_MESSAGE and self.transport:
            self.transport.abort()


class _Processor(UaProcessor):
    def __init__(self, server: HardenedServer, transport: asyncio.BaseTransport) -> None:
        super().__init__(server.iserver, transport, server.limits)
        self._server, self._authenticator = server, server.authenticator
        self._origin: str = self.name[0] if self.name else "unknown"
        self._calls: set[asyncio.Task[Any]] = set()

    async def process_message(self, seqhdr: Any, body: Buffer) -> Any:
        is_call = nodeid_from_binary(body.copy()) in _CALLING
        work = super().process_message(seqhdr, body)  # type: ignore[no-untyped-call]
        if not is_call or len(self._calls) >= MOST_CALLS:
            return await work
        task = asyncio.create_task(work)  # or the client's keep-alive would wait, and give up
        self._calls.add(task)
        task.add_done_callback(self._calls.discard)
        return True

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        if typeid in _UNSERVED:
            raise ServiceError(StatusCodes.BadServiceUnsupported)
        if typeid not in _PUBLIC:
            self._authenticator.check_channel(self._certificate(), self._origin)
        if typeid in _READING:
            await self._server.refresh()
        caller.set(self._authenticator.client(self.session))
        process: Any = super()._process_message
        if typeid not in _ACTIVATING:
            return await process(typeid, requesthdr, seqhdr, body)

        session = self.session or self.iserver.lookup_external_session(
            requesthdr.AuthenticationToken
        )
        if session is None:
            raise ServiceError(StatusCodes.BadSessionIdInvalid)
        client = await self._authenticator.sign_in(self._credentials(session, body), self._origin)
        try:
            outcome = await process(typeid, requesthdr, seqhdr, body)
        except Exception:
            self._authenticator.sign_out_later(client)
            await session.close_session()
            raise
        self._authenticator.register(session, client)
        return outcome

    def _certificate(self) -> bytes | None:
        policy = self._connection.security_policy
        encrypted = policy.Mode == ua.MessageSecurityMode.SignAndEncrypt
        return policy.peer_certificate if encrypted and self._connection.is_open() else None

    def _credentials(self, session: InternalSession, body: Buffer) -> tuple[str, str] | None:
        token = struct_from_binary(ua.ActivateSessionParameters, body.copy()).UserIdentityToken
        if not isinstance(token, ua.UserNameIdentityToken):
            return None
        try:
            return self.iserver.decrypt_user_token(session, token)
        except Exception:  # of whatever kind its cryptography raises
            raise ServiceError(StatusCodes.BadIdentityTokenInvalid) from None
