"""A command as it crosses the control socket, with who asks, by when, and for which instrument."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PlainSerializer, PlainValidator

from ...algorithms.errors import InputError
from .commands import COMMANDS, Command
from .frames import Labels, Message, Text

# The kinds of command whose fields are the request's own. Any other travels as its `note`. This
# form stays, so that an upgraded command line can still stop a daemon of the earlier version.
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
ACTIONS = frozenset(get_args(Action))
LARGEST_REQUEST = 128 << 20  # an image of a standard with its dark and reference, or a method


def _read_command(given: Any) -> Command:
    if isinstance(given, Command):
        return given
    fields = dict(given) if isinstance(given, dict) else {}
    if (kind := str(fields.pop("kind", None))) in ACTIONS or kind not in COMMANDS:
        raise ValueError("it is of no known kind")
    return COMMANDS[kind].model_validate(fields)


def _write_command(command: Command) -> dict[str, Any]:
    return {"kind": command.kind, **command.model_dump(mode="json")}


_Password = Annotated[str | None, Field(max_length=1000, repr=False)]
_ByKind = Annotated[Command, PlainValidator(_read_command), PlainSerializer(_write_command)]


class Request(Labels, Message):
    key: Text
    action: Action
    deadline: float = Field(allow_inf_nan=False)  # as in a `MeasurementRequest`
    steady_deadline: float | None = Field(default=None, allow_inf_nan=False)
    operator: Text  # the operating system's name for the caller
    origin: Text | None = None  # the address that it came from, unless from this PC's own programs
    session: Text | None = Field(default=None, repr=False)
    active: bool = True  # a person asked, and not a page that keeps itself fresh
    user: Text | None = None  # who signs in; or, with no sign-in, who claims to be asking
    password: _Password = None
    new_password: _Password = None
    instrument: Text | None = None
    note: _ByKind | None = None

    def command(self) -> Command:
        """What is asked, as an object of its class."""
        if (self.action == "note") != (self.note is not None):
            raise InputError("A note goes with the action `note`, and no other.")
        if self.note is not None:
            return self.note
        kind = COMMANDS[self.action]
        return kind(**{name: getattr(self, name) for name in kind.model_fields})


def internal_error(error: Exception) -> str:
    """The message for an unexpected error, without its text, which could hold private data."""
    return f"Internal error ({type(error).__name__}). Keep the daemon's log."
