"""`spectraqc service`."""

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
    from ..config.station import station_file
    from ..daemon.monitoring.unit import unit
    from ..daemon.runtime.provenance import account

    file, user = station_file(station), user or account()
    say(unit(station, file, user, watchdog))
    if user == "root":
        warn("The daemon needs no root. Give --user an account of its own.")
    if not (data_dir := file.station.data_dir).is_dir():
        warn(f"The service cannot make {data_dir}. Make it first, owned by {user}.")
