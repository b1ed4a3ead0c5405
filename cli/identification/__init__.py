"""The commands for identity libraries."""

import typer

from . import library


def register(app: typer.Typer) -> None:
    app.add_typer(library.app, name="library")
