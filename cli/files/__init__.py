"""The commands that look at and convert files."""

import typer


def register(app: typer.Typer) -> None:
    pass
