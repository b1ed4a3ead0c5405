"""Arguments that the `records` commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ...algorithms.errors import InputError

Seq = Annotated[int, typer.Argument(min=1, max=2**62, metavar="SEQ", show_default=False)]
After = Annotated[
    int, typer.Option(min=0, max=2**62, metavar="SEQ", help="Only rows after this number.")
]
Last = Annotated[
    int | None, typer.Option(min=1, max=2**62, metavar="N", help="Only the last N rows.")
]
Instrument = Annotated[str | None, typer.Option(metavar="NAME", help="Only this instrument.")]


def spare_the_station(output: Path | None) -> None:
    """Refuse to write over a station file, a method or a key."""
    if output and output.exists() and output.suffix.lower() in (".toml", ".sqm", ".key"):
        raise InputError(f"That would overwrite {output}. Choose another name.")
