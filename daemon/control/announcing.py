"""Telling of what has been committed: on the live stream, in the log, and to whoever asked."""

import logging
from typing import Any

from ..protocol.decisions import Decided
from ..protocol.events import Event
from ..records.store.entries import public, public_json, table_of, to_json
from ..runtime.logs import log
from ..runtime.sockets import Socket, offer
from .control_socket import ControlSocket
from .journal import Committed

_TOPICS = {"decisions": b"decision", "events": b"event"}
_BULKY = ("station_file", "containers", "results", "figures", "profile_text")


def announce(publisher: Socket, control: ControlSocket, committed: Committed) -> None:
    answers: dict[str, list[Any]] = {}
    for fact, row in committed:
        table = table_of(fact)
        offer(publisher, [_TOPICS[table], public_json(table, row)])
        if request_id := getattr(fact, "request_id", None):
            answers.setdefault(request_id, []).append(public(table, row))
        if not isinstance(fact, Decided):
            _log(fact)
    for request_id, rows in answers.items():
        control.answer(request_id, rows)


def _log(event: Event) -> None:
    """Write one line for an event. As JSON, users' text cannot break the line."""
    detail = {key: value for key, value in event.detail().items() if value and key not in _BULKY}
    level = logging.WARNING if event.is_alarm or "error" in detail else logging.INFO
    log.log(level, "%s: %s %s", event.instrument or "station", event.kind, to_json(detail))
