"""The commands for assays."""

import typer

from .split import split
from .transfer import transfer
from .validate import validate


def register(app: typer.Typer) -> None:
    for command in (split, validate, transfer):
        app.command()(command)
