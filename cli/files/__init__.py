"""The commands that look at and convert files."""

import typer

from .convert import convert
from .inspect import OptionalPlot, inspect


def register(app: typer.Typer) -> None:
    app.command(cls=OptionalPlot)(inspect)
    app.command()(convert)
