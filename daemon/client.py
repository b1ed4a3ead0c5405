"""Asking a running daemon to measure, to enter a note, for its status, or to stop."""

import json
import time
from pathlib import Path
from typing import Annotated, Any, Literal

import zmq
from pydantic import Field, ValidationError

from ..algorithms.errors import InputError
from ..config.station import first_problem
from . import presence
from .books.notes import Note
from .provenance import account
from .stream.messages import Labels, Text

Action = Literal["sample", "dark", "reference", "note", "status", "stop"]
GRACE_S = 5.0  # for a daemon that was started a moment ago
LARGEST_REQUEST = 128 << 20  # an image of a standard, with its dark and reference


class Request(Labels):
    key: Text
    action: Action
    deadline: float = Field(allow_inf_nan=False)
    operator: Text
    instrument: Text | None = None
    note: Annotated[Note, Field(discriminator="kind")] | None = None


def ask(data_dir: Path, action: Action, timeout_s: float, **fields: Any) -> Any:
    """The daemon's status, or the rows that it recorded.

    What it refuses, or does not do in time, is an `InputError`.
    """
    started = time.monotonic()
    deadline = time.time() + timeout_s
    while not (found := presence.find(data_dir)):
        if time.monotonic() - started > (timeout_s if presence.is_claimed(data_dir) else GRACE_S):
            raise InputError(f"No daemon is running on {data_dir}. Start it with `spectraqc run`.")
        time.sleep(0.05)
    address, key = found
    try:
        given = {"key": key, "action": action, "deadline": deadline, "operator": account()}
        request = Request.model_validate({**given, **fields})
    except ValidationError as error:
        raise InputError(first_problem(error)) from None
    if len(body := request.encode()) > LARGEST_REQUEST:
        raise InputError(f"A request to the daemon is at most {LARGEST_REQUEST >> 20} MiB.")

    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.linger = 0
        socket.connect(address)
        socket.send(body)
        while not socket.poll(250):
            gone = presence.find(data_dir) != found
            if (gone or time.monotonic() - started > timeout_s + GRACE_S) and not socket.poll(250):
                cause = "stopped" if gone else "did not answer"
                raise InputError(f"The daemon {cause}. See `records list` before asking again.")
        reply = json.loads(socket.recv())
    if "error" in reply:
        raise InputError(reply["error"])
    return reply["result"]
