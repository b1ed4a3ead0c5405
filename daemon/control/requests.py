"""Answering a request: who asks, whether they may, and what their command comes to."""

import sqlite3
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from ...algorithms.errors import InputError
from ...algorithms.names import name_key
from ...methods.file import MethodFile
from ..access import passwords
from ..access.sessions import WrongPassword
from ..pipeline.supervisor import Supervisor
from ..protocol.commands import AddUser, ChangeUser, Command, GetStatus, SignIn, SignOut
from ..protocol.handling import Call, Handler, Outcome, Reply, ToDriver
from ..protocol.requests import Request, internal_error
from ..protocol.roles import Actor, Refusal
from ..records.store.entries import public, table_of
from ..runtime.logs import log
from ..workflows.state import StationState
from .control_socket import Caller, ControlSocket
from .journal import Journal

MOST_PREPARING = 16


@dataclass(frozen=True)
class _Prepared:
    """What takes too long to work out between two frames."""

    proven: str | None = None  # the stored hash that the request's password matches
    new_password: str | None = None  # hashed
    method: MethodFile | None = None


class RequestHandler:
    """Takes each request from the socket to its handler, and the outcome back to the caller."""

    def __init__(
        self,
        socket: ControlSocket,
        handlers: Mapping[type[Command], Handler],
        state: StationState,
        journal: Journal,
        supervisors: Mapping[str, Supervisor],
    ) -> None:
        self._socket, self._handlers, self._state = socket, handlers, state
        self._journal, self._supervisors = journal, supervisors
        self._worker = ThreadPoolExecutor(1, "requests")
        self.preparing: dict[Future[_Prepared], Caller] = {}

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def serve(self) -> None:
        """Handle the requests that have arrived, and those whose preparation has ended.

        Call it straight after a flush of the journal, so that handlers see the latest state.
        """
        for caller in self._socket.callers():
            self._serve(caller, None)
        for future in [each for each in self.preparing if each.done()]:
            self._serve(self.preparing.pop(future), future)

    def _serve(self, caller: Caller, prepared: Future[_Prepared] | None) -> None:
        """Handle one request. Whatever it raises is its answer, and never the daemon's end."""
        try:
            self._handle(caller, prepared.result() if prepared else None)
        except InputError as refusal:
            self._socket.reply(caller, refusal)
        except sqlite3.Error as error:
            problem = f"The record cannot be read: {error}."
            self._socket.reply(caller, Refusal(problem, "unavailable"))
        except Exception as error:
            log.exception("A request failed")
            self._socket.reply(caller, InputError(internal_error(error)))

    def _handle(self, caller: Caller, prepared: _Prepared | None) -> None:
        request, command = caller.request, caller.request.command()
        actor = self._admit(request, command)  # again once prepared, since rights may have changed
        if command.needs_record:
            self._journal.require_up_to_date()
        signer = self._signer(request, command, actor)
        if prepared is None and (work := self._preparation(caller, command, actor, signer)):
            self.preparing[self._worker.submit(work)] = caller
            return
        prepared = prepared or _Prepared()
        try:
            if signer is not None:
                actor = self._state.sessions.confirm(signer, prepared.proven, request)
        except WrongPassword as refusal:
            self._journal.enter(refusal.facts, have_happened=True)
            raise
        call = Call(request, actor, caller.attachment, prepared.method, prepared.new_password)
        self._conclude(caller, command, actor, self._handlers[type(command)](command, call))

    def _conclude(self, caller: Caller, command: Command, actor: Actor, outcome: Outcome) -> None:
        """Commit what the handler returned and answer, or pass its work to an instrument."""
        match outcome:
            case ToDriver():
                self._socket.queue(
                    caller, outcome, actor.name, self._supervisors[outcome.instrument]
                )
            case Reply(answer, facts):
                if facts and (command.needs_record or not self._journal.error):
                    self._journal.enter(facts)
                self._socket.reply(caller, answer)
            case facts:
                rows = [public(table_of(fact), row) for fact, row in self._journal.enter(facts)]
                self._socket.reply(caller, rows)

    def _admit(self, request: Request, command: Command) -> Actor:
        """Whoever sent the request, if they have the command's right."""
        sessions, local = self._state.sessions, request.origin is None
        if command.needs_accounts and not sessions.sign_in_required:
            raise InputError("This station has no sign-in. Set `sign_in = true` under [users].")
        if (
            isinstance(command, SignIn | SignOut)
            or (local and isinstance(command, GetStatus))
            or (local and isinstance(command, AddUser) and not self._state.accounts)
        ):
            return Actor(request.operator, request.operator, frozenset(), authenticated=False)
        actor = sessions.actor(request)
        if command.right:
            actor.require(command.right)
        return actor

    def _signer(self, request: Request, command: Command, actor: Actor) -> str | None:
        """The user whose password this request must hold, if any."""
        if isinstance(command, SignIn):
            return name_key(request.user)
        return actor.name if command.signed and self._state.sessions.sign_in_required else None

    def _preparation(
        self, caller: Caller, command: Command, actor: Actor, signer: str | None
    ) -> Callable[[], _Prepared] | None:
        """The slow work that the command needs, to be done beside the loop; or None."""
        request, content = caller.request, b""
        if signer is not None:
            if not request.password:
                raise InputError("Give your password.")
            self._state.sessions.throttle(request)
        if command.brings_method:
            held = getattr(command, "method", None)
            content = self._state.methods.content(held) if held else caller.attachment
        if signer is None and not (request.new_password or content):
            return None
        if len(self.preparing) >= MOST_PREPARING:
            raise Refusal("The station is busy. Try again in a moment.", "busy")
        account = self._state.accounts.get(signer or "")
        stored = account.password if account else None
        owner = command.name if isinstance(command, AddUser | ChangeUser) else actor.name

        def work() -> _Prepared:
            right = signer is not None and passwords.matches(request.password or "", stored)
            new = request.new_password and passwords.hash_new(request.new_password, owner)
            method = MethodFile.parse(content, "The method") if content else None
            return _Prepared(stored if right else None, new or None, method)

        return work
