"""The commands for imaging."""

import typer


def register(app: typer.Typer, build: typer.Typer) -> None:
    pass
