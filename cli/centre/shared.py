"""What the commands of the centre share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.errors import InputError
from ..output import printable, say, say_json

if TYPE_CHECKING:
    from ...daemon.fleet.connection import Centre
    from ...daemon.records.seals.seal_file import Seal

Address = Annotated[
    str | None,
    typer.Option(
        "--centre",
        metavar="URL",
        envvar="SPECTRAQC_CENTRE",
        help="postgresql://USER@HOST:PORT/DATABASE, with no password.",
    ),
]
StationName = Annotated[str, typer.Argument(metavar="STATION", show_default=False)]
OnlyStation = Annotated[
    str | None, typer.Option("--station", metavar="NAME", help="Only this station.")
]
Seals = Annotated[
    list[Path] | None,
    typer.Option("--seal", metavar="PATH", help="A seal, or a folder of them. May be repeated."),
]
Fingerprints = Annotated[
    list[str] | None,
    typer.Option("--fingerprint", metavar="TEXT", help="Of a key that seals. May be repeated."),
]


@contextmanager
def open_centre(address: str | None, ready: bool = True) -> Iterator[Centre]:
    """If `ready`, it must have been set up, by this version."""
    from ...daemon.runtime.extras import require

    require("fleet")
    from ...daemon.fleet.connection import connect, of_address
    from ...daemon.fleet.schema import check_version

    if not address:
        raise InputError("Say where the centre is, with --centre or SPECTRAQC_CENTRE.")
    with connect(of_address(address)) as centre:
        if ready:
            check_version(centre)
        yield centre


def trusted_seals(paths: list[Path] | None, fingerprints: list[str] | None) -> dict[str, Seal]:
    from ...daemon.fleet.audit import genuine_seals
    from ...daemon.records.seals.checking import read_seals

    if fingerprints and not paths:
        raise InputError("--fingerprint needs a --seal.")
    return genuine_seals(read_seals(paths or ()), fingerprints or ())


def tell(result: object, as_json: bool, *lines: str) -> None:
    if as_json:
        say_json(result)
    else:
        say("\n".join(map(printable, lines)))
