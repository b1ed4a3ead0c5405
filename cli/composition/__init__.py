"""The commands for composition."""

import typer

from .addition import standard_addition
from .compose import compose
from .design import design


def register(app: typer.Typer) -> None:
    app.command()(compose)
    app.command()(standard_addition)
    app.command()(design)
