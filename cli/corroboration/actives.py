"""`spectraqc actives`."""

from pathlib import Path
from typing import Annotated

import typer

from ...building.reading import Tables, column
from ..builds import Preprocess
from ..options import Files, Json, Labels, Ranges, XUnit, YKind, parse_ranges
from ..output import warn
from ..reading import load
from .searching import Top, say_searches


def actives(
    files: Files,
    pure: Annotated[
        list[Path],
        typer.Option(metavar="TABLE", help="Spectra of pure substances. May be repeated."),
    ],
    label: Annotated[
        str, typer.Option(metavar="COL", help="The column that names the pure substances.")
    ] = "sample_id",
    excipients: Annotated[
        list[str] | None,
        typer.Option(
            "--excipient", metavar="NAME", help="A pure substance to take out. May be repeated."
        ),
    ] = None,
    ranges: Ranges = None,
    preprocess: Preprocess = None,
    top: Top = 5,
    labels: Labels = None,
    x_unit: XUnit = None,
    y_kind: YKind = None,
    as_json: Json = False,
) -> None:
    """Rank pure substances as the active of a whole tablet. It releases nothing."""
    from ...methods.corroboration.actives import search_actives
    from ...methods.corroboration.search import SearchResult

    tables = Tables(pure, None, parse_ranges(ranges), labels, x_unit, y_kind)
    library, shared = tables.load(preprocess, warn)
    searches: list[tuple[str, SearchResult]] = []
    for dataset in load(files, x_unit, y_kind):
        found = search_actives(
            dataset.spectra,
            shared["spectra"],
            column(library, label),
            excipients=excipients or (),
            ranges=shared["ranges"],
            steps=shared["steps"],
            top=top,
        )
        searches += zip(dataset.ids, found, strict=True)
    say_searches(searches, "correlation {correlation:.3f}".format_map, as_json)
