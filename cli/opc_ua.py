"""The commands of `spectraqc opc-ua`."""

from typing import Annotated

import typer

from .options import StationPath, group
from .output import printable, say

app = group("Look after the OPC UA server.")


@app.command()
def certificate(
    station: StationPath,
    host_name: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name or address that clients use. May be repeated."),
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=36500, help="How long it is valid.")] = 1825,
) -> None:
    """Make the server's certificate and key, and the folder of trusted clients."""
    from ..daemon.front.station import make_opc_ua_certificate

    made = make_opc_ua_certificate(station, host_name or [], days)
    say(printable(f"Made {made.path}, for {made.uri}."))
    say(f"Clients will show its thumbprint as {made.thumbprint}.")
    say(printable(f"Put each client's certificate in {made.trusted}."))
