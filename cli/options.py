"""The arguments and options that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from ..algorithms.axis import Range, Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind
from ..building import options as declared
from ..building.declaration import parse_range as parse_range
from ..building.declaration import require_above_zero
from ..building.outputs import protect as protect
from ..building.outputs import require_replaceable
from ..building.reading import overruled as overruled
from ..building.reading import raw_kind as raw_kind
from .declared import as_typer


def replaces_only(*suffixes: str) -> Callable[[Path | None], Path | None]:
    """A callback for an output's option, which refuses to replace a file of another type."""

    def check(path: Path | None) -> Path | None:
        if path:
            require_replaceable(path, suffixes)
        return path

    return check


over_a_page = replaces_only(".html", ".htm")

StationPath = Annotated[Path, typer.Argument(metavar="STATION.toml", show_default=False)]
MethodPath = Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)]
TablePath = Annotated[Path, typer.Argument(metavar="TABLE", show_default=False)]
Files = Annotated[list[Path], as_typer("files", declared.Files)]
ReportPath = Annotated[Path | None, as_typer("report", declared.ReportPath)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Expect = Annotated[str | None, typer.Option(metavar="NAME", help="The material that is claimed.")]
ExpectColumn = Annotated[
    str | None, typer.Option(metavar="COL", help="The column that gives each claim.")
]
XUnit = Annotated[Unit | None, as_typer("x_unit", declared.XUnit)]
YKind = Annotated[Kind | None, as_typer("y_kind", declared.YKind)]
Labels = Annotated[Path | None, as_typer("labels", declared.Labels)]
Reference = Annotated[Path | None, as_typer("reference", declared.Reference)]
Dark = Annotated[Path | None, as_typer("dark", declared.Dark)]
Ranges = Annotated[list[str] | None, as_typer("range", declared.Ranges)]


def group(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def a_number(option: typer.CallbackParam, value: float | None) -> float | None:
    """Refuse NaN, which would switch off whatever it is compared with."""
    if value is not None and math.isnan(value):
        raise InputError(f"{option.opts[0]} takes a number, not nan.")
    return value


def above_zero(option: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None:
        require_above_zero(value, option.opts[0])
    return value


FullScale = Annotated[
    float | None,
    typer.Option(callback=above_zero, help="The count at which the detector saturates."),
]


def require_one_claim(expect: str | None, expect_column: str | None) -> None:
    if expect is not None and expect_column is not None:
        raise InputError("Give --expect or --expect-column, not both.")


def parse_ranges(texts: list[str] | None) -> list[Range]:
    return [parse_range(text, "--range") for text in texts or ()]


def require_new(*outputs: Path) -> None:
    if taken := next((path for path in outputs if path.exists()), None):
        raise InputError(f"{taken} already exists. Choose another name.")
