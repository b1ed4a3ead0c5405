"""`spectraqc peaks`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ...building.kinds.peaks import Tolerance
from ..declared import as_typer
from ..options import Json, Ranges, XUnit, YKind, parse_ranges
from ..reading import load
from .searching import Top, say_searches


def search_index(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", show_default=False)
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="NM,NM,...", help="The deepest peaks, in place of a file."),
    ] = None,
    peaks: Annotated[
        int | None, typer.Option(metavar="6|12", help="Default: 12, or 6 if six are typed.")
    ] = None,
    tolerance: Annotated[float | None, as_typer("tolerance", Tolerance)] = None,
    ranges: Ranges = None,
    top: Top = 5,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Look an unknown up in the built-in index of near-infrared peaks. It releases nothing."""
    from ...methods.corroboration.index import search_peak_index, search_peak_positions

    if bool(files) == bool(at):
        raise InputError("Give either files of spectra, or peak positions with --at.")
    settings: dict[str, Any] = {"ranges": parse_ranges(ranges), "tolerance": tolerance, "top": top}
    if peaks is not None:
        settings["peaks"] = peaks
    searches = [("typed", search_peak_positions(_positions(at), **settings))] if at else []
    for dataset in load(files, x_unit, y_kind) if files else ():
        searches += zip(dataset.ids, search_peak_index(dataset.spectra, **settings), strict=True)
    say_searches(searches, _describe, as_json)


def _positions(texts: list[str]) -> list[float]:
    words = " ".join(texts).replace(",", " ").replace(";", " ").split()
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(f"--at takes numbers in nm, not {' '.join(texts)!r}.") from None


def _describe(candidate: Mapping[str, Any]) -> str:
    return "{matched:2} of {in_range:2} peaks, expected by chance {by_chance:.2g} times".format_map(
        candidate
    )
