"""Request bodies and rights, worked out from the classes of commands.

A route that sends a command takes one parameter for both:

    def explain(seq: Seq, posted: Annotated[Posted, body_of(Explain, "Reason", {"seq"})]):
        return posted.enter(seq=seq)
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends
from pydantic import create_model

from ...config.section import Section
from ..protocol.commands import Command, Label, checked
from ..protocol.shapes import EventJson
from .caller import TIMEOUT_S, ApiCaller, needs

# The keys that travel beside a command in its `Request`.
_OF_THE_REQUEST = ("instrument", "user", "password", "new_password")


@dataclass(frozen=True)
class Posted:
    """A sound body for a command, from a caller who has the command's right."""

    caller: ApiCaller
    command_class: type[Command]
    given: Mapping[str, Any]  # the keys that the body had

    def command(self, **from_path: Any) -> Command:
        """Make the command from the body, and from the fields that the route gives."""
        own = {key: self.given[key] for key in self.command_class.model_fields & self.given.keys()}
        return checked(self.command_class, **own, **from_path)

    @property
    def request_fields(self) -> dict[str, Any]:
        """The body's instrument, user and passwords, which are no part of the command."""
        return {key: self.given[key] for key in _OF_THE_REQUEST if key in self.given}

    def enter(self, timeout_s: float = TIMEOUT_S, **from_path: Any) -> EventJson:
        """Have the daemon record the command, and return its event."""
        return self.caller.enter(self.command(**from_path), timeout_s, **self.request_fields)


def body_of(
    command_class: type[Command], name: str, without: Collection[str] = (), **own: tuple[Any, Any]
) -> Any:
    """Return the dependency that admits a caller, then reads the body, and gives a `Posted`.

    `name` is the body's in the schema. `without` are the keys that the route does not take. `own`
    are keys that it adds or holds to other rules, each as a type and a default.
    """
    keys = {key: each for key, each in _keys(command_class).items() if key not in without}
    keys |= own
    model = create_model(name, __base__=Section, __doc__=command_class.__doc__, **keys)

    async def read(caller: ApiCaller, body: Section) -> Posted:
        return Posted(caller, command_class, {k: v for k, v in body if k in body.model_fields_set})

    read.__annotations__ |= {"caller": Annotated[ApiCaller, needs(command_class)], "body": model}
    return Depends(read)


def _keys(command_class: type[Command]) -> dict[str, Any]:
    """Return each key that a body for this command may have, as a type and a default."""
    keys: dict[str, Any] = {}
    if command_class.takes_instrument:
        keys["instrument"] = (Label | None, None)  # a station with one need not name it
    if command_class.signed:
        keys["password"] = (str | None, None)
    keys |= {key: (each.annotation, each) for key, each in command_class.model_fields.items()}
    if command_class.takes_new_password == "required":
        keys["new_password"] = (str, ...)
    elif command_class.takes_new_password == "optional":
        keys["new_password"] = (str | None, None)
    if not command_class.needs_accounts:
        keys["user"] = (str | None, None)  # with no sign-in, the name of whoever asks
    return keys
