"""The commands for the corroborating tests."""

import typer

from .actives import actives
from .peaks import search_index
from .tlc import tlc


def register(app: typer.Typer) -> None:
    app.command("peaks")(search_index)
    app.command()(actives)
    app.command()(tlc)
