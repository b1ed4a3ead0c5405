"""Turns the options that `spectraqc.building` declares into typer's parameters."""

from dataclasses import MISSING
from inspect import Parameter
from types import UnionType
from typing import Annotated, Any

import typer

from ..algorithms.axis import Range
from ..building.declaration import Declared


def parameter(declared: Declared) -> Parameter:
    """The parameter of a command's function that makes typer take this option."""
    is_text = declared.type == Range or isinstance(declared.type, UnionType)
    kind: Any = str if is_text else declared.type
    kind = list[kind] if declared.repeated else kind
    default = None if declared.default == () else declared.default
    return Parameter(
        declared.name,
        Parameter.KEYWORD_ONLY,
        default=Parameter.empty if default is MISSING else default,
        annotation=Annotated[kind | None if default is None else kind, _typer_info(declared)],
    )


def as_typer(name: str, annotation: object, default: object = None) -> Any:
    """A declared option's help and checks, for a command that is written by hand."""
    return _typer_info(Declared.of(name, annotation, default))


def _typer_info(declared: Declared) -> Any:
    option = declared.option
    if option.positional:
        return typer.Argument(metavar=option.metavar, show_default=False)

    def check(value: Any) -> Any:
        """Check a value as it is parsed, so that the message comes before "Missing argument"."""
        if value is not None:
            declared.check(value)
        return value

    flag = declared.flag
    if declared.default is True:
        flag += f"/--no-{flag.removeprefix('--')}"
    return typer.Option(
        *filter(None, [flag, option.short]),
        metavar=option.metavar,
        help=option.help,
        case_sensitive=not option.any_case,
        callback=check if not declared.repeated and (option.check or option.writes) else None,
    )
