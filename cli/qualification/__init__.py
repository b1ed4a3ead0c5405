"""The commands of instrument qualification."""

import typer

from . import history, qualify


def register(app: typer.Typer) -> None:
    app.command()(qualify.qualify)
    app.add_typer(history.app, name="qualification")
