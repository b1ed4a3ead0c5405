"""Describes what a job's files hold, read just as its build or validation will read them."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from ....algorithms.errors import InputError
from ....algorithms.spectra import Cube
from ....building.validation.assays import assays_of
from ....drivers.formats import Dataset, read
from ....drivers.formats.finding import is_companion
from ....drivers.formats.notation import is_missing
from ....methods import MethodFile
from .form import form_of
from .job_types import VALIDATION, slots_of
from .shapes import Preview, SlotSurvey, Survey, SurveyedAxis, SurveyedColumn

MOST_COLUMNS, MOST_DRAWN, MOST_POINTS = 100, 24, 400


def describe_files(job_type: str, inputs: dict[str, Path], method_path: str) -> Survey:
    """Describe each slot of spectra, and give the `form` or else the `problem` that follows."""
    found: dict[str, SlotSurvey] = {}
    for name, slot in slots_of(job_type).items():
        if slot.spectra and name in inputs:
            labels = inputs.get("labels") if name == "spectra" else None
            found[name] = _describe(inputs[name], read(inputs[name], labels=labels))
    if "spectra" not in found:
        return {**found}
    method = MethodFile.read(method_path).method if job_type == VALIDATION else None
    if method and not method.kiosk and any(each["cubes"] for each in found.values()):
        return {**found, "problem": "Only a kiosk method judges images. Remove the cubes."}
    return {**found, "form": form_of(job_type, found, bool(method and assays_of(method)))}


def _describe(folder: Path, datasets: list[Dataset]) -> SlotSurvey:
    cubes = [each for each in datasets if isinstance(each.signal, Cube)]
    tables = [each for each in datasets if not isinstance(each.signal, Cube)]
    unread = sorted(set(folder.iterdir()) - {folder / each.path.name for each in datasets})
    axes = Counter(
        (s.axis.unit.value, *s.axis.extent, len(s.axis), s.kind.value)
        for s in (each.signal for each in datasets)
    )
    return {
        "spectra": sum(len(each.ids) for each in tables),
        "cubes": len(cubes),
        "formats": sorted({each.format for each in datasets}),
        "axes": [
            SurveyedAxis(unit=unit, low=low, high=high, points=points, kind=kind)
            for (unit, low, high, points, kind), _ in axes.most_common(5)
        ],
        "ids": [name for each in tables for name in each.ids][:1000],
        "columns": _columns(datasets),
        "passed_over": [path.name for path in unread if not is_companion(path)],
        "preview": _preview(datasets),
    }


def _columns(datasets: list[Dataset]) -> list[SurveyedColumn]:
    """The columns that every file has. Metadata counts where it tells the files apart."""
    first, columns = datasets[0], []
    for name in dict.fromkeys(["sample_id", *first.columns, *first.metadata]):
        try:
            cells = [cell for each in datasets for cell in _cells(each, name)]
        except InputError:
            continue
        values = list(dict.fromkeys(cell for cell in cells if not is_missing(cell)))
        incidental = name in ("file", "folder") or name not in ("sample_id", *first.columns)
        if len(values) > incidental:
            column = SurveyedColumn(
                name=name,
                distinct=len(values),
                numeric=all(map(_is_number, values)),
                blank=sum(map(is_missing, cells)),
                examples=[value[:60] for value in values[:4]],
            )
            columns.append(column)
    return columns[:MOST_COLUMNS]


def _cells(dataset: Dataset, name: str) -> list[str]:
    cells = dataset.column(name)
    return [cells[0]] if isinstance(dataset.signal, Cube) else list(cells)


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False


def _preview(datasets: list[Dataset]) -> Preview:
    """Some spectra from all through the files, thinned. A cube gives its middle pixel."""
    first = datasets[0].signal
    rows = []
    for signal in (each.signal for each in datasets):
        if signal.axis == first.axis and signal.kind is first.kind:
            values = signal.values
            middle = len(values) // 2, values.shape[1] // 2
            rows += [values[middle]] if isinstance(signal, Cube) else list(values)
    bands = slice(None, None, math.ceil(len(first.axis) / MOST_POINTS))
    drawn = np.array([row[bands] for row in rows[:: math.ceil(len(rows) / MOST_DRAWN)]], float)
    return {
        "x": first.axis.values[bands].tolist(),
        "y": [[y if math.isfinite(y) else None for y in row] for row in drawn.tolist()],
        "unit": first.axis.unit.value,
        "kind": first.kind.value,
    }
