"""The commands for composition."""

import typer


def register(app: typer.Typer, build: typer.Typer) -> None:
    pass
