"""The daemon's side of the control socket: requests come in, and wait here for their answers."""

import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import zmq
from pydantic import ValidationError

from ...algorithms.errors import InputError
from ...drivers.driver import Role
from ..pipeline.supervisor import State, Supervisor
from ..protocol.client import LARGEST_REQUEST, Request
from ..protocol.frames import Labels, MeasurementRequest
from ..protocol.roles import Refusal
from ..records.store.entries import Entry, to_json
from ..runtime.sockets import ANY_LOOPBACK_PORT, Socket, bind, offer, waiting

BATCH = 100  # requests read in one turn of the loop
MAX_WAITING = 100  # for each instrument, so that one that hangs keeps nobody from the others


@dataclass(frozen=True)
class Caller:
    address: bytes
    request: Request
    attachment: bytes


@dataclass
class _Waiting:
    caller: Caller
    supervisor: Supervisor
    order: MeasurementRequest
    sent: bool = False


class ControlSocket:
    def __init__(self, context: zmq.Context[Socket], on_garbage: Callable[[str], None]) -> None:
        self.socket = bind(context, zmq.ROUTER, ANY_LOOPBACK_PORT, largest=LARGEST_REQUEST)
        self.key = secrets.token_hex(16)
        self._on_garbage = on_garbage
        self._waiting: dict[str, _Waiting] = {}
        self._noted: dict[str, tuple[Caller, Any]] = {}

    def callers(self) -> Iterator[Caller]:
        for address, body, *attachment in waiting(self.socket, BATCH):
            try:
                request = Request.model_validate_json(body)
            except ValidationError as error:
                self._on_garbage(f"the control socket: {error.errors()[0]['msg']}")
                continue
            if secrets.compare_digest(request.key.encode(), self.key.encode()):
                yield Caller(address, request, b"".join(attachment))
            else:
                self._on_garbage("the control socket: a request with the wrong key")

    def reply(self, caller: Caller, answer: Any) -> None:
        """`answer` is a result, or an `InputError` for the caller to raise."""
        if isinstance(answer, InputError):
            reply = {"error": str(answer), "cause": getattr(answer, "cause", None)}
        else:
            reply = {"result": answer}
        offer(self.socket, [caller.address, to_json(reply).encode()])

    def queue(self, caller: Caller, supervisor: Supervisor) -> None:
        ahead = sum(each.supervisor is supervisor for each in self._waiting.values())
        if ahead >= MAX_WAITING:
            raise Refusal(f"{ahead} requests are already waiting for {supervisor.name}.", "busy")
        passed_on = {"deadline", "steady_deadline", "operator", *Labels.model_fields}
        fields = caller.request.model_dump(include=passed_on)
        order = MeasurementRequest(
            id=secrets.token_hex(8), role=Role(caller.request.action), **fields
        )
        self._waiting[order.id] = _Waiting(caller, supervisor, order)

    def hold(self, caller: Caller, entries: list[Entry], answer: Any = None) -> list[Entry]:
        """Keep a caller until these are on disk. With no `answer`, it is then given their rows."""
        if not entries:
            self.reply(caller, answer)
            return []
        order = secrets.token_hex(8)
        self._noted[order] = caller, answer
        return [replace(entry, order=order) for entry in entries]

    def answer(self, order: str, rows: list[dict[str, Any]]) -> None:
        if order in self._noted:
            caller, answer = self._noted.pop(order)
            self.reply(caller, rows if answer is None else answer)
        if order in self._waiting:
            self.reply(self._waiting.pop(order).caller, rows)

    def poll(self, record_error: str | None = None) -> None:
        """Pass orders to drivers that are ready, and turn away those that cannot be met."""
        for each in list(self._waiting.values()):
            name, state, error = each.supervisor.name, each.supervisor.state, each.supervisor.error
            if state is State.FINISHED:
                refusal = f"{name} has no more samples."
            elif state is State.STOPPED:
                refusal = "The daemon is stopping."
            elif each.sent and state is not State.READY:
                refusal = f"{name} failed while measuring: {error}"
            elif each.order.lapsed:
                advice = error or "See the record before asking again."
                if record_error:
                    advice = f"The record cannot be written ({record_error}). {advice}"
                refusal = f"{name} gave no result in time. {advice}"
            else:
                if state is State.READY and not (each.sent or record_error):
                    each.supervisor.tell(each.order)
                    each.sent = True
                continue
            self.reply(self._waiting.pop(each.order.id).caller, InputError(refusal))
