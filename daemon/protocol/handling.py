"""What a command's handler is given, and what it may return.

A handler checks its command and changes nothing. The events that it returns are committed, and
only then does `apply` change the state.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from ...drivers.driver import Role
from .commands import Command
from .decisions import Fact
from .frames import Labels
from .requests import Request
from .roles import Actor

if TYPE_CHECKING:
    from ...methods.file import MethodFile


@dataclass(frozen=True)
class Call:
    """A request that has been admitted, with what was worked out for it beside the loop."""

    request: Request
    actor: Actor
    attachment: bytes = field(default=b"", repr=False)
    method: MethodFile | None = None  # loaded, for a command that `brings_method`
    new_password: str | None = field(default=None, repr=False)  # hashed


class Reply(NamedTuple):
    """An answer other than the recorded rows. It is sent once `facts` are on disk."""

    answer: Any
    facts: Sequence[Fact] = ()


class ToDriver(NamedTuple):
    """Work for an instrument. The answer is the rows that its frame leads to."""

    instrument: str
    role: Role
    labels: Labels = Labels()


Outcome: TypeAlias = list[Fact] | Reply | ToDriver
Handler: TypeAlias = Callable[[Any, Call], Outcome]

_C = TypeVar("_C", bound=Command)
_S = TypeVar("_S")
_Method: TypeAlias = Callable[[_S, _C, Call], Outcome]


def handles(command: type[_C]) -> Callable[[_Method[_S, _C]], _Method[_S, _C]]:
    """Mark a method as the handler of a class of command."""

    def mark(method: _Method[_S, _C]) -> _Method[_S, _C]:
        vars(method)["handles"] = command
        return method

    return mark


def handlers_of(owner: object) -> list[tuple[type[Command], Handler]]:
    """The object's marked methods, each with the class of command that it handles."""
    members = vars(type(owner)).items()
    return [(m.handles, getattr(owner, name)) for name, m in members if hasattr(m, "handles")]
