"""Arguments that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ..algorithms.axis import Range, Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind

StationPath = Annotated[Path, typer.Argument(metavar="STATION.toml", show_default=False)]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Expect = Annotated[str | None, typer.Option(metavar="NAME", help="The material that is claimed.")]
XUnit = Annotated[
    Unit | None,
    typer.Option(case_sensitive=False, help="The unit of the axis, where a file does not say."),
]
YKind = Annotated[
    Kind | None,
    typer.Option(case_sensitive=False, help="What the values are, where a file does not say."),
]
Labels = Annotated[
    Path | None,
    typer.Option("--labels", metavar="TABLE", help="More columns, joined by sample_id."),
]
Ranges = Annotated[
    list[str] | None,
    typer.Option("--range", metavar="LO:HI", help="Use only these bands. May be repeated."),
]


def group(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def parse_range(text: str, option: str) -> Range:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not (math.isfinite(low) and math.isfinite(high)) or low == high:
        raise InputError(f"{option} takes two different numbers as LO:HI, not {text!r}.")
    return low, high


def parse_ranges(texts: list[str] | None) -> list[Range]:
    return [parse_range(text, "--range") for text in texts or ()]
