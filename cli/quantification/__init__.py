"""The commands for assays."""

import typer

from .assay import assay


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command()(assay)
