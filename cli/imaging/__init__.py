"""The commands of the counterfeit kiosk."""

import typer

from .kiosk import kiosk
from .sources import sources
from .triage import triage


def register(app: typer.Typer, build: typer.Typer) -> None:
    build.command()(kiosk)
    app.command()(triage)
    app.command()(sources)
