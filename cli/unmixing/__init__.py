"""The commands for unmixing."""

import typer

from .unmix import unmix


def register(app: typer.Typer, build: typer.Typer) -> None:
    app.command()(unmix)
