"""`spectraqc sources`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...algorithms.spectra import Cube
from ...building.reading import TabletReader, sample_ids
from ..option_groups import expand_options
from ..options import Files, Json, Ranges, ReportPath, parse_ranges, protect
from ..output import printable, say, say_json, warn

if TYPE_CHECKING:
    from ...drivers.formats import Dataset


@expand_options
def sources(
    files: Files,
    reader: TabletReader,
    genuine: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Tablets known to be genuine. May be repeated."),
    ] = None,
    report: ReportPath = None,
    ranges: Ranges = None,
    as_json: Json = False,
) -> None:
    """Group seized tablets by their likely source, from cubes or point spectra."""
    from ...methods.imaging.sources import find_sources
    from ...methods.imaging.sources_report import source_name, sources_report

    datasets = reader.load(files, warn=warn)
    standards = reader.load(genuine, warn=warn) if genuine else []
    protect([report], reader.paths([*datasets, *standards]))
    seized = {key for dataset in datasets for key in _keys(dataset)}
    known = {key for dataset in standards for key in _keys(dataset)}
    datasets += [rest for dataset in standards for rest in _not_among(dataset, seized)]
    keys = [key for dataset in datasets for key in _keys(dataset)]
    sourcing = find_sources(
        reader.measurements(datasets),
        [place for place, key in enumerate(keys) if key in known],
        ids=[name for dataset in datasets for name in sample_ids(dataset)],
        ranges=parse_ranges(ranges),
    )
    if report:
        sources_report(sourcing).write(report)
    warn(*sourcing.warnings)
    for line in sourcing.lines():
        if as_json:
            say_json(line)
        else:
            group, name = source_name(line["source"]), printable(line["sample_id"])
            say(f"{group:18}  silhouette {line['silhouette']:5.2f}  {name}")


def _keys(dataset: Dataset) -> list[Hashable]:
    """A key for each tablet, so that a genuine one that is also among the seized counts once."""
    if isinstance(dataset.signal, Cube):
        return [dataset.path.resolve()]
    rows = zip(dataset.ids, dataset.signal.values, strict=True)
    return [(name, row.tobytes()) for name, row in rows]


def _not_among(dataset: Dataset, seized: set[Hashable]) -> Iterator[Dataset]:
    rows = [row for row, key in enumerate(_keys(dataset)) if key not in seized]
    if rows and isinstance(dataset.signal, Cube):
        yield dataset
    elif rows:
        signal = replace(dataset.signal, values=dataset.signal.values[rows])
        yield replace(dataset, signal=signal, ids=[dataset.ids[row] for row in rows], columns={})
