"""Arguments that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..algorithms.axis import Range, Unit
from ..algorithms.errors import InputError
from ..algorithms.spectra import Kind

if TYPE_CHECKING:
    from ..drivers.formats import Dataset


def replaces_only(*suffixes: str) -> Callable[[Path | None], Path | None]:
    """For an output. Were its name left out, the option would take the next word: an input."""

    def check(path: Path | None) -> Path | None:
        if path and path.is_file() and path.suffix.lower() not in suffixes:
            raise InputError(
                f"That would overwrite {path}, which is no {suffixes[0]} file. Choose another name."
            )
        return path

    return check


over_a_page = replaces_only(".html", ".htm")

StationPath = Annotated[Path, typer.Argument(metavar="STATION.toml", show_default=False)]
MethodPath = Annotated[Path, typer.Argument(metavar="M.sqm", show_default=False)]
TablePath = Annotated[Path, typer.Argument(metavar="TABLE", show_default=False)]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)]
ReportPath = Annotated[
    Path | None,
    typer.Option(
        "--report", metavar="OUT.html", callback=over_a_page, help="Write a report with plots."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Expect = Annotated[str | None, typer.Option(metavar="NAME", help="The material that is claimed.")]
ExpectColumn = Annotated[
    str | None, typer.Option(metavar="COL", help="The column that gives each claim.")
]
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
Reference = Annotated[
    Path | None,
    typer.Option("--reference", metavar="FILE", help="The white reference, for raw counts."),
]
Dark = Annotated[Path | None, typer.Option("--dark", metavar="FILE", help="The dark, likewise.")]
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


def a_number(option: typer.CallbackParam, value: float | None) -> float | None:
    """NaN is within every range, and would switch off whatever it is compared with."""
    if value is not None and math.isnan(value):
        raise InputError(f"{option.opts[0]} takes a number, not nan.")
    return value


def above_zero(option: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{option.opts[0]} takes a number above zero, not {value:g}.")
    return value


FullScale = Annotated[
    float | None,
    typer.Option(callback=above_zero, help="The count at which the detector saturates."),
]


def require_one_claim(expect: str | None, expect_column: str | None) -> None:
    if expect is not None and expect_column is not None:
        raise InputError("Give --expect or --expect-column, not both.")


def raw_kind(y_kind: Kind | None, reference: Path | None, dark: Path | None) -> Kind | None:
    """The kind of files that do not say. With a reference it is counts, unless declared."""
    if dark and not reference:
        raise InputError("--dark needs a --reference.")
    if reference and y_kind not in (None, Kind.COUNTS, Kind.INTERFEROGRAM):
        raise InputError(f"--reference applies to counts and interferograms, not to {y_kind}.")
    return y_kind or (Kind.COUNTS if reference else None)


def overruled(datasets: list[Dataset], x_unit: Unit | None, y_kind: Kind | None) -> list[str]:
    """A file's own unit and kind stand. These warnings say where that went against an option."""
    warnings: dict[str, str] = {}
    for dataset in datasets:
        own = dataset.signal.axis.unit, dataset.signal.kind
        for option, given, stated in zip(
            ("--x-unit", "--y-kind"), (x_unit, y_kind), own, strict=True
        ):
            if given not in (None, "unknown", stated):
                warning = (
                    f"{dataset.path} states {stated}, so {option} {given} is not applied to it."
                )
                warnings.setdefault(option, warning)
    return list(warnings.values())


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


def protect(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that would replace an input, or another output."""
    if not (wanted := [path for path in outputs if path]):
        return
    named = [path for path in inputs if path]
    if folders := [path for path in named if not path.is_file()]:  # or wildcards
        from ..drivers.formats.finding import find

        named += find(folders)
    read = {path.resolve() for path in named}
    written: set[Path] = set()
    for output in wanted:
        if (place := output.resolve()) in read:
            raise InputError(
                f"{output} is an input. An output needs its own name, not one of the input files'."
            )
        if place in written:
            raise InputError(f"{output} is already an output. Give each its own name.")
        written.add(place)


def require_new(*outputs: Path) -> None:
    if taken := next((path for path in outputs if path.exists()), None):
        raise InputError(f"{taken} already exists. Choose another name.")
