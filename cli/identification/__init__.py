"""The commands for libraries and one-class models."""

import typer

from . import library
from .conformity import conformity
from .identity import identity


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command()(identity)
    build.command()(conformity)
    app.add_typer(library.app, name="library")
