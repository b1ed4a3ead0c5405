"""Lets a command take a dataclass of options that go together."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any

from ..building.declaration import all_options, create, is_declaration
from .declared import parameter


def expand_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass that `command` takes, after its own parameters.

    The fields are annotated for typer, or as in `spectraqc.building.declaration`.
    """
    parameters = _parameters(command)
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if is_dataclass(p.annotation)
    }
    flat = [each for each in parameters if each.name not in groups]
    own = [each.name for each in flat]
    for group in groups.values():
        flat += map(parameter, all_options(group)) if is_declaration(group) else _parameters(group)

    @wraps(command)
    def expanded(**given: Any) -> None:
        filled = {name: _fill(group, given) for name, group in groups.items()}
        command(**{name: given[name] for name in own}, **filled)

    return with_parameters(expanded, flat)


def with_parameters(
    command: Callable[..., None], parameters: list[inspect.Parameter]
) -> Callable[..., None]:
    """Give a function of keywords the signature that typer is to see."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _fill(group: Any, given: dict[str, Any]) -> Any:
    if is_declaration(group):
        return create(group, given)
    return group(**{field.name: given[field.name] for field in fields(group)})


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    own = inspect.signature(function, eval_str=True).parameters.values()
    return [each.replace(kind=each.KEYWORD_ONLY) for each in own]
