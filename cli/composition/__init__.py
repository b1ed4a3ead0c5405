"""The commands for composition."""

import typer

from .addition import standard_addition
from .compose import build_composition, compose
from .design import design


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command("composition")(build_composition)
    app.command()(compose)
    app.command()(standard_addition)
    app.command()(design)
