"""The commands for assays."""

import typer

from .assay import assay
from .split import split
from .transfer import transfer
from .validate import validate


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command()(assay)
    for command in (split, validate, transfer):
        app.command()(command)
