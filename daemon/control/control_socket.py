"""The daemon's side of the control socket: requests come in, and wait here for their answers."""

import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import zmq
from pydantic import ValidationError

from ...algorithms.errors import InputError
from ..pipeline.supervisor import State, Supervisor
from ..protocol.frames import Labels, MeasurementRequest
from ..protocol.handling import ToDriver
from ..protocol.requests import LARGEST_REQUEST, Request
from ..protocol.roles import Refusal
from ..records.store.entries import to_json
from ..runtime.sockets import ANY_LOOPBACK_PORT, Socket, bind, offer, waiting

BATCH = 100  # requests read in one turn of the loop
MAX_WAITING = 100  # for each instrument, so that one that hangs keeps nobody from the others


@dataclass(frozen=True)
class Caller:
    """A request that has not been answered, and the address for its answer."""

    address: bytes
    request: Request
    attachment: bytes


@dataclass
class _Waiting:
    caller: Caller
    supervisor: Supervisor
    request: MeasurementRequest
    sent: bool = False


class ControlSocket:
    """Receives requests and sends answers, and keeps the callers who wait for an instrument."""

    def __init__(self, context: zmq.Context[Socket], on_garbage: Callable[[str], None]) -> None:
        self.socket = bind(context, zmq.ROUTER, ANY_LOOPBACK_PORT, largest=LARGEST_REQUEST)
        self.key = secrets.token_hex(16)
        self._on_garbage = on_garbage
        self._waiting: dict[str, _Waiting] = {}

    def callers(self) -> Iterator[Caller]:
        """The requests that have arrived with the right key."""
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
        """Send a result, or an `InputError` for the caller to raise."""
        if isinstance(answer, InputError):
            reply = {"error": str(answer), "cause": getattr(answer, "cause", None)}
        else:
            reply = {"result": answer}
        offer(self.socket, [caller.address, to_json(reply).encode()])

    def queue(self, caller: Caller, work: ToDriver, operator: str, supervisor: Supervisor) -> None:
        """Keep a caller until an instrument has done the work, and its rows are on disk."""
        ahead = sum(each.supervisor is supervisor for each in self._waiting.values())
        if ahead >= MAX_WAITING:
            raise Refusal(f"{ahead} requests are already waiting for {supervisor.name}.", "busy")
        request = MeasurementRequest(
            id=secrets.token_hex(8),
            role=work.role,
            deadline=caller.request.deadline,
            steady_deadline=caller.request.steady_deadline,
            operator=operator,
            **work.labels.model_dump(include={*Labels.model_fields}),
        )
        self._waiting[request.id] = _Waiting(caller, supervisor, request)

    def answer(self, request_id: str, rows: list[Any]) -> None:
        """Give the rows of a measurement to whoever still waits for them."""
        if waiting := self._waiting.pop(request_id, None):
            self.reply(waiting.caller, rows)

    def poll(self, record_error: str | None = None) -> None:
        """Pass requests to drivers that are ready, and refuse those that cannot be met."""
        for each in list(self._waiting.values()):
            name, state, error = each.supervisor.name, each.supervisor.state, each.supervisor.error
            if state is State.FINISHED:
                refusal = f"{name} has no more samples."
            elif state is State.STOPPED:
                refusal = "The daemon is stopping."
            elif each.sent and state is not State.READY:
                refusal = f"{name} failed while measuring: {error}"
            elif each.request.lapsed:
                advice = error or "See the record before asking again."
                if record_error:
                    advice = f"The record cannot be written ({record_error}). {advice}"
                refusal = f"{name} gave no result in time. {advice}"
            else:
                if state is State.READY and not (each.sent or record_error):
                    each.supervisor.tell(each.request)
                    each.sent = True
                continue
            self.reply(self._waiting.pop(each.request.id).caller, InputError(refusal))
