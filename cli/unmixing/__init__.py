"""The commands for unmixing."""

import typer

from .unmix import unmix


def register(app: typer.Typer) -> None:
    app.command()(unmix)
