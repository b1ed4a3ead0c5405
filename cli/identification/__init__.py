"""The commands for libraries and one-class models."""

import typer

from .identity import identity


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command()(identity)
