"""The commands for the corroborating tests."""

import typer


def register(app: typer.Typer, build: typer.Typer) -> None:
    pass
