"""The options that the `centre` commands share."""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.errors import InputError

if TYPE_CHECKING:
    from ...daemon.front.centre import CentralRecord, TrustedSeals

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


def open_centre(address: str | None) -> AbstractContextManager[CentralRecord]:
    from ...daemon.front import centre

    return centre.open_centre(address)


def trusted_seals(paths: list[Path] | None, fingerprints: list[str] | None) -> TrustedSeals:
    from ...daemon.front.centre import TrustedSeals

    if fingerprints and not paths:
        raise InputError("--fingerprint needs a --seal.")
    return TrustedSeals(paths or (), fingerprints or ())
