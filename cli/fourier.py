"""The commands for interferograms."""

import typer


def register(app: typer.Typer, build: typer.Typer) -> None:
    pass
