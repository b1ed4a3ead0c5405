"""Options that go together, declared once as a dataclass and taken by several commands."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any


def expand_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass that `command` takes, after its own parameters."""
    parameters = _parameters(command)
    sets: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    flat = [each for each in parameters if each.name not in sets]
    flat += [each for kind in sets.values() for each in _parameters(kind)]

    @wraps(command)
    def gathered(**given: Any) -> None:
        for name, kind in sets.items():
            given[name] = kind(**{field.name: given.pop(field.name) for field in fields(kind)})
        command(**given)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    own = inspect.signature(function, eval_str=True).parameters.values()
    return [each.replace(kind=each.KEYWORD_ONLY) for each in own]
