"""Sending a command to a running daemon, and waiting for its answer."""

import json
import time
from pathlib import Path
from typing import Any, cast

import zmq
from pydantic import ValidationError

from ...algorithms.errors import InputError
from ...config.section import first_problem
from ..runtime import discovery
from ..runtime.provenance import account
from .commands import Command
from .requests import ACTIONS, LARGEST_REQUEST, Action, Request
from .roles import Refusal

GRACE_S = 5.0  # for a daemon that was started a moment ago


def send(
    data_dir: Path, command: Command, timeout_s: float, attachment: bytes = b"", **fields: Any
) -> Any:
    """The daemon's answer to a command. `fields` are those of its `Request`."""
    if command.kind in ACTIONS:
        action = cast(Action, command.kind)
        return ask(data_dir, action, timeout_s, attachment, **command.model_dump(), **fields)
    return ask(data_dir, "note", timeout_s, attachment, note=command, **fields)


def ask(
    data_dir: Path, action: Action, timeout_s: float, attachment: bytes = b"", **fields: Any
) -> Any:
    """The daemon's answer to a `Request`, which is mostly the rows that it recorded.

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
