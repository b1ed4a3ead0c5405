"""`spectraqc build`: a command for each declared kind, and the options that others borrow."""

from __future__ import annotations

import time
from collections.abc import Callable
from inspect import Parameter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..building import options as declared
from ..building.build import Build, Feedback, facts_of
from ..building.declaration import create, grouped_options, own_options
from ..building.kinds import builds
from .declared import as_typer, parameter
from .option_groups import with_parameters
from .options import Json
from .output import say_facts, say_json, warn
from .scope import say_scope

if TYPE_CHECKING:
    from ..methods import MethodFile

QUIET_SECONDS = 2.0

Output = Annotated[Path, as_typer("output", declared.Output)]
Group = Annotated[str | None, as_typer("group", declared.Group)]
Preprocess = Annotated[str | None, as_typer("preprocess", declared.Preprocess)]

_JSON = Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=Json)


def register(group: typer.Typer) -> None:
    for name, kind in builds().items():
        group.command(name, help=kind.__doc__)(_command(kind))


def say_built(stored: MethodFile, output: Path, as_json: bool) -> None:
    """Print a new method's facts and scope."""
    if as_json:
        say_json({"file": str(output), **facts_of(stored)})
    else:
        say_facts({"file": str(output), **stored.summary(), "scope": None}, as_json)
        say_scope(stored.method.scope())


def _command(kind: type[Build]) -> Callable[..., None]:
    def command(as_json: bool, **given: Any) -> None:
        build = create(kind, given)
        stored = build.run(Feedback(_progress(), warn))
        say_built(stored, build.output, as_json)
        if not as_json:
            warn(*build.advice(stored.method))

    own, grouped = map(parameter, own_options(kind)), map(parameter, grouped_options(kind))
    return with_parameters(command, [*own, _JSON, *grouped])


def _progress() -> Callable[[str], None]:
    """A callback that prints the stage on stderr now and then. A short search stays silent."""
    last = time.monotonic()

    def tell(stage: str) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= QUIET_SECONDS:
            typer.echo(f"{stage}...", err=True)
            last = now

    return tell
