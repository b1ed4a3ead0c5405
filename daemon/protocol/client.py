"""Asking a running daemon to measure, to enter a note, for its status, or to stop."""

import json
import time
from pathlib import Path
from typing import Annotated, Any, Literal

import zmq
from pydantic import Field, ValidationError

from ...algorithms.errors import InputError
from ...config.section import first_problem
from ..runtime import discovery
from ..runtime.provenance import account
from .commands import Note
from .frames import Labels, Text
from .roles import Refusal

Action = Literal[
    "sample",
    "dark",
    "reference",
    "note",
    "status",
    "stop",
    "sign_in",
    "sign_out",
    "whoami",
    "password",
]
Password = Annotated[str | None, Field(max_length=1000, repr=False)]
GRACE_S = 5.0  # for a daemon that was started a moment ago
LARGEST_REQUEST = 128 << 20  # an image of a standard with its dark and reference, or a method


class Request(Labels):
    key: Text
    action: Action
    deadline: float = Field(allow_inf_nan=False)
    steady_deadline: float | None = Field(default=None, allow_inf_nan=False)  # see `Order`
    operator: Text  # the operating system's name for the caller
    origin: Text | None = None  # the address that it came from, unless from this PC's own programs
    session: Text | None = Field(default=None, repr=False)
    active: bool = True  # a person asked, and not a page that keeps itself fresh
    user: Text | None = None  # who signs in; or, with no sign-in, who claims to be asking
    password: Password = None
    new_password: Password = None
    instrument: Text | None = None
    note: Annotated[Note, Field(discriminator="kind")] | None = None


def internal_error(error: Exception) -> str:
    """All that a caller is told of one. Its text could hold a path, or another user's data."""
    return f"Internal error ({type(error).__name__}). Keep the daemon's log."


def ask(
    data_dir: Path, action: Action, timeout_s: float, attachment: bytes = b"", **fields: Any
) -> Any:
    """The daemon's answer, which for most actions is the rows that it recorded.

    What it refuses, or does not do in time, is an `InputError`.
    """
    started = time.monotonic()
    deadline = fields.pop("deadline", time.time() + timeout_s)
    deadlines = {"deadline": deadline, "steady_deadline": started + deadline - time.time()}
    while not (found := discovery.find(data_dir)):
        if time.monotonic() - started > (timeout_s if discovery.is_claimed(data_dir) else GRACE_S):
            advice = "Start it with `spectraqc run`."
            raise Refusal(f"No daemon is running on {data_dir}. {advice}", "unavailable")
        time.sleep(0.05)
    address, key = found
    try:
        given = {"key": key, "action": action, "operator": account(), **deadlines}
        body = Request.model_validate({**given, **fields}).encode()
    except ValidationError as error:
        raise InputError(first_problem(error)) from None
    except ValueError:
        raise InputError("The request holds text that is not valid Unicode.") from None
    if max(len(body), len(attachment)) > LARGEST_REQUEST:
        raise InputError(f"A request to the daemon is at most {LARGEST_REQUEST >> 20} MiB.")

    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.linger = 0
        socket.connect(address)
        socket.send_multipart([body, attachment])
        while not socket.poll(250):
            gone = discovery.find(data_dir) != found
            if (gone or time.monotonic() - started > timeout_s + GRACE_S) and not socket.poll(250):
                cause = "stopped" if gone else "did not answer"
                advice = "See the record before asking again."
                raise Refusal(f"The daemon {cause}. {advice}", "unavailable")
        reply = json.loads(socket.recv())
    if "error" in reply:
        message = reply["error"]
        raise Refusal(message, reply["cause"]) if reply["cause"] else InputError(message)
    return reply["result"]
