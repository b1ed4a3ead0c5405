"""The commands for the corroborating tests."""

import typer

from .actives import actives
from .peaks import build_peaks, search_index
from .polar import polar
from .tlc import tlc


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command("peaks")(build_peaks)
    build.command()(polar)
    app.command("peaks")(search_index)
    app.command()(actives)
    app.command()(tlc)
