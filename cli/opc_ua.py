"""`spectraqc opc-ua`."""

from typing import Annotated

import typer

from ..algorithms.errors import InputError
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
    from ..config.station import station_file
    from ..daemon.plant.opc_ua.certificates import ServerIdentity, thumbprint
    from ..daemon.runtime.extras import require

    require("opc-ua")
    file = station_file(station)
    table = file.opc_ua
    if not (table and table.certificate and table.private_key and table.trusted):
        raise InputError(
            f"First name the `certificate`, `private_key` and `trusted` folder under [opc_ua] "
            f"in {station}."
        )
    for path in (table.certificate, table.private_key):
        if path.exists():
            raise InputError(f"{path} exists, and clients may trust it. Move it aside first.")
    own = [] if table.host in ("0.0.0.0", "::") else [table.host]
    identity = ServerIdentity.make(file.station.name, [*own, *(host_name or [])], days)
    table.trusted.mkdir(parents=True, exist_ok=True)
    identity.write(table.certificate, table.private_key)
    say(printable(f"Made {table.certificate}, for {identity.uri}."))
    say(f"Clients will show its thumbprint as {thumbprint(identity.certificate)}.")
    say(printable(f"Put each client's certificate in {table.trusted}."))
