"""The commands of `spectraqc service`."""

from typing import Annotated

import typer

from .options import StationPath, group
from .output import say, warn

app = group("Run a station as a service of the operating system.")


@app.command()
def unit(
    station: StationPath,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="The daemon's account; by default, yours.")
    ] = None,
    watchdog: Annotated[
        int,
        typer.Option(min=10, max=86400, metavar="SECONDS", help="Restart a loop hung this long."),
    ] = 120,
) -> None:
    """Print a systemd unit for the station. Nothing is installed."""
    from ..daemon.front.station import service_unit

    text, warnings = service_unit(station, user, watchdog)
    say(text)
    warn(*warnings)
