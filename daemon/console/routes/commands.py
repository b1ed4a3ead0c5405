"""A route for each ordinary command, so that a new action needs no route of its own."""

from typing import Annotated

from typing_extensions import TypedDict

from ...protocol.commands import COMMANDS, Command
from ...protocol.requests import ACTIONS
from ...protocol.shapes import DecisionJson, EventJson
from ..bodies import Posted, body_of
from ..schema import api_router

router = api_router("commands", "/commands")

_TIMEOUT_S = 120.0  # the end of a qualification has figures to work out


class Recorded(TypedDict):
    """The rows that a command put in the record."""

    events: list[EventJson]
    decisions: list[DecisionJson]


def _add_route(command_class: type[Command]) -> None:
    body = body_of(command_class, command_class.__name__)

    def send(posted: Annotated[Posted, body]) -> Recorded:
        rows = posted.caller.send(posted.command(), _TIMEOUT_S, **posted.request_fields)
        return {
            "events": [row for row in rows if "kind" in row],
            "decisions": [row for row in rows if "kind" not in row],
        }

    kind = command_class.kind
    router.post(f"/{kind}", name=kind, description=command_class.__doc__)(send)


for each in COMMANDS.values():
    if each.kind not in ACTIONS and not each.takes_a_file:
        _add_route(each)
