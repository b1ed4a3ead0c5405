"""Arguments that the `records` commands share."""

from typing import Annotated

import typer

Seq = Annotated[int, typer.Argument(min=1, max=2**62, metavar="SEQ", show_default=False)]
After = Annotated[
    int, typer.Option(min=0, max=2**62, metavar="SEQ", help="Only rows after this number.")
]
Last = Annotated[
    int | None, typer.Option(min=1, max=2**62, metavar="N", help="Only the last N rows.")
]
Instrument = Annotated[str | None, typer.Option(metavar="NAME", help="Only this instrument.")]
