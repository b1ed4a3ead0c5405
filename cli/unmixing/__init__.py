"""The commands for unmixing."""

import typer


def register(app: typer.Typer, build: typer.Typer) -> None:
    pass
