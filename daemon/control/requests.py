"""Answering a caller: who it is, whether they may, and what their request comes to."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from ...algorithms.errors import InputError
from ...methods.file import MethodFile
from ..access import passwords, users
from ..access.sessions import Denied, Sessions
from ..pipeline.supervisor import Supervisor
from ..protocol.client import Request, internal_error
from ..protocol.commands import ActivateMethod, AddUser, CentreNotice, ChangeUser, SubmitMethod
from ..protocol.roles import Actor, Refusal, Right
from ..records.store.entries import Entry
from ..runtime.logs import log
from ..runtime.station import Station
from ..workflows.station_state import Bookkeeper
from .control_socket import Caller, ControlSocket

MOST_PREPARING = 16


@dataclass(frozen=True)
class _Prepared:
    """What takes too long to work out between two frames."""

    proven: str | None = None  # the stored hash that the request's password matches
    new_password: str | None = None  # hashed
    method: MethodFile | None = None


@dataclass(frozen=True)
class Controls:
    """What the daemon lends its reception."""

    supervisors: Mapping[str, Supervisor]
    status: Callable[[], dict[str, Any]]
    stop: Callable[[str], None]  # at whose request
    settle: Callable[[], None]  # commit what is decided, or raise `Refusal`


class RequestHandler:
    def __init__(
        self,
        station: Station,
        desk: ControlSocket,
        door: Sessions,
        books: Bookkeeper,
        controls: Controls,
    ) -> None:
        self._station, self._desk, self._door, self._books = station, desk, door, books
        self._controls = controls
        self._worker = ThreadPoolExecutor(1, "reception")
        self.preparing: dict[Future[_Prepared], Caller] = {}

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def serve(self) -> Iterator[Entry]:
        """What callers have set off. Each entry must join the backlog before the next is taken."""
        for caller in self._desk.callers():
            yield from self._sign_in_required(caller, None)
        for future in [each for each in self.preparing if each.done()]:
            yield from self._sign_in_required(self.preparing.pop(future), future)

    def _sign_in_required(self, caller: Caller, prepared: Future[_Prepared] | None) -> list[Entry]:
        """No request can end the daemon."""
        try:
            return self._answer(caller, prepared.result() if prepared else None)
        except Denied as denial:
            return self._desk.hold(caller, denial.entries, denial)
        except InputError as refusal:
            self._desk.reply(caller, refusal)
        except sqlite3.Error as error:
            self._desk.reply(caller, Refusal(f"The record cannot be read: {error}.", "unavailable"))
        except Exception as error:
            log.exception("A request failed")
            self._desk.reply(caller, InputError(internal_error(error)))
        return []

    def _answer(self, caller: Caller, prepared: _Prepared | None) -> list[Entry]:
        request, desk, controls = caller.request, self._desk, self._controls
        actor = self._admit(request)  # again after the preparation, since rights may have changed
        match request.action:
            case "whoami":
                return desk.hold(caller, [], actor.as_dict())
            case "status" | "stop":
                if request.action == "stop":
                    controls.stop(actor.name)
                return desk.hold(caller, [], controls.status())
            case "sign_out":
                return desk.hold(caller, self._door.sign_out(request.session), {})
        controls.settle()  # the books answer from the record, which must be up to date
        if request.action in ("sample", "dark", "reference"):
            self._order(caller, actor)
            return []
        if prepared is None and (work := self._preparation(caller, actor)):
            self.preparing[self._worker.submit(work)] = caller
            return []
        return desk.hold(caller, *self._enter(caller, actor, prepared or _Prepared()))

    def _admit(self, request: Request) -> Actor:
        door, note, local = self._door, request.note, request.origin is None
        accounts = request.action in ("sign_in", "password") or isinstance(
            note, AddUser | ChangeUser
        )
        if accounts and not door.sign_in_required:
            raise InputError("This station has no sign-in. Set `sign_in = true` under [users].")
        if (request.action == "note") != (note is not None):
            raise InputError("A note goes with the action `note`, and no other.")
        first_user = local and isinstance(note, AddUser) and not door.accounts
        if (
            first_user
            or request.action in ("sign_in", "sign_out")
            or (local and request.action == "status")
        ):
            return Actor(request.operator, request.operator, frozenset(), authenticated=False)
        actor = door.actor(request)
        if request.action not in ("whoami", "password"):
            other = {"status": Right.VIEW, "stop": Right.ADMINISTER}.get(request.action)
            actor.require(note.right if note else other or Right.MEASURE)
        return actor

    def _signer(self, request: Request, actor: Actor) -> str | None:
        """The user whose password this request must hold, if any."""
        if request.action == "sign_in":
            return (request.user or "").strip().lower()
        asks = request.action == "password" or (request.note and request.note.signed)
        return actor.name if asks and self._door.sign_in_required else None

    def _preparation(self, caller: Caller, actor: Actor) -> Callable[[], _Prepared] | None:
        request, note = caller.request, caller.request.note
        signer = self._signer(request, actor)
        if signer is not None:
            if not request.password:
                raise InputError("Give your password.")
            self._door.throttle(request)
        account = self._door.accounts.get(signer or "")
        stored = account.password if account else None
        owner = note.name if isinstance(note, AddUser | ChangeUser) else actor.name
        content = b""
        if isinstance(note, SubmitMethod | ActivateMethod):
            content = self._books.methods.content(note.method) if note.method else caller.attachment
        elif isinstance(note, CentreNotice):
            content = caller.attachment

        def work() -> _Prepared:
            right = signer is not None and passwords.matches(request.password or "", stored)
            new = request.new_password and passwords.hash_new(request.new_password, owner)
            method = MethodFile.parse(content, "The method") if content else None
            return _Prepared(stored if right else None, new or None, method)

        if signer is None and not (request.new_password or content):
            return None
        if len(self.preparing) >= MOST_PREPARING:
            raise Refusal("The station is busy. Try again in a moment.", "busy")
        return work

    def _enter(self, caller: Caller, actor: Actor, prepared: _Prepared) -> tuple[list[Entry], Any]:
        """The entries, and the answer if that is not their rows."""
        request, note, door = caller.request, caller.request.note, self._door
        if (signer := self._signer(request, actor)) is not None:
            account = door.confirm(signer, prepared.proven, request)
        if request.action == "sign_in":
            token, actor, entries = door.sign_in(account, request.origin)
            return entries, {"session": token, **actor.as_dict()}
        if isinstance(note, AddUser):
            entry = users.add_user(door.accounts, note, prepared.new_password, actor.name)
        elif isinstance(note, ChangeUser):
            entry = users.change_user(door.accounts, note, prepared.new_password, actor.name)
            account = door.accounts[note.name]
        elif note:
            attached = prepared.method or caller.attachment
            return [self._books.enter(note, request.instrument, actor, attached)], None
        elif not prepared.new_password or request.new_password == request.password:
            raise InputError("Give a new password that differs from the old one.")
        else:
            entry = users.change_password(account, prepared.new_password)
        reset = prepared.new_password and not isinstance(note, AddUser)
        ended = door.end_others(account, request.session) if reset else []
        return [door.accounts.follow(entry), *ended], None

    def _order(self, caller: Caller, actor: Actor) -> None:
        name = self._station.choose(caller.request.instrument)
        request = self._books.complete(caller.request).model_copy(update={"operator": actor.name})
        instrument = self._station.instruments[name]
        if not instrument.driver.takes_orders:
            raise InputError(f"{name} takes its samples by itself, and cannot be asked for one.")
        if request.expected is not None and not (request.collect or instrument.method.method.names):
            raise InputError(f"The method of {name} cannot verify an expected material.")
        self._desk.queue(replace(caller, request=request), self._controls.supervisors[name])
