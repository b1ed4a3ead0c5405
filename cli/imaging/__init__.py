"""The commands of the counterfeit kiosk."""

import typer

from .sources import sources
from .triage import triage


def register(app: typer.Typer) -> None:
    app.command()(triage)
    app.command()(sources)
