"""The daemon's side of the control socket: requests come in, and wait here for their answers."""

import secrets
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import zmq
from pydantic import ValidationError

from ..drivers.driver import Role
from .client import LARGEST_REQUEST, Request
from .records.entries import to_json
from .stream.messages import Labels, Order
from .stream.sockets import ANY_LOOPBACK_PORT, Socket, bind, offer, waiting
from .supervisor import State, Supervisor

MAX_WAITING = 100


@dataclass(frozen=True)
class Caller:
    envelope: list[bytes]
    request: Request


@dataclass
class _Waiting:
    caller: Caller
    supervisor: Supervisor
    order: Order
    sent: bool = False


class Desk:
    def __init__(self, context: zmq.Context[Socket], on_garbage: Callable[[str], None]) -> None:
        self.socket = bind(context, zmq.ROUTER, ANY_LOOPBACK_PORT, largest=LARGEST_REQUEST)
        self.key = secrets.token_hex(16)
        self._on_garbage = on_garbage
        self._waiting: dict[str, _Waiting] = {}
        self._noted: dict[str, Caller] = {}

    def callers(self) -> Iterator[Caller]:
        for *envelope, body in waiting(self.socket, MAX_WAITING):
            try:
                request = Request.model_validate_json(body)
            except ValidationError as error:
                self._on_garbage(f"the control socket: {error.errors()[0]['msg']}")
                continue
            if secrets.compare_digest(request.key.encode(), self.key.encode()):
                yield Caller(envelope, request)
            else:
                self._on_garbage("the control socket: a request with the wrong key")

    def reply(self, caller: Caller, **answer: Any) -> None:
        """`answer` is a `result` or an `error`."""
        offer(self.socket, [*caller.envelope, to_json(answer).encode()])

    def queue(self, caller: Caller, supervisor: Supervisor) -> None:
        if len(self._waiting) >= MAX_WAITING:
            self.reply(caller, error=f"{MAX_WAITING} requests are already waiting.")
            return
        fields = caller.request.model_dump(include={"deadline", "operator", *Labels.model_fields})
        order = Order(id=secrets.token_hex(8), role=Role(caller.request.action), **fields)
        self._waiting[order.id] = _Waiting(caller, supervisor, order)

    def hold(self, caller: Caller) -> str:
        """Keep a caller until its note is on disk, and return the id to answer it by."""
        order = secrets.token_hex(8)
        self._noted[order] = caller
        return order

    def answer(self, order: str, result: Any) -> None:
        if order in self._noted:
            self.reply(self._noted.pop(order), result=result)
        if order in self._waiting:
            self.reply(self._waiting.pop(order).caller, result=result)

    def tend(self) -> None:
        """Pass orders to drivers that are ready, and turn away those that cannot be met."""
        for each in list(self._waiting.values()):
            name, state, error = each.supervisor.name, each.supervisor.state, each.supervisor.error
            if state is State.FINISHED:
                refusal = f"{name} has no more samples."
            elif state is State.STOPPED:
                refusal = "The daemon is stopping."
            elif each.sent and state is not State.READY:
                refusal = f"{name} failed while measuring: {error}"
            elif time.time() > each.order.deadline:
                advice = error or "See `records list` before asking again."
                refusal = f"{name} gave no result in time. {advice}"
            else:
                if state is State.READY and not each.sent:
                    each.supervisor.tell(each.order)
                    each.sent = True
                continue
            self.reply(self._waiting.pop(each.order.id).caller, error=refusal)
