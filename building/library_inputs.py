"""Reads a library's contaminants, and its table of limits for single materials."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..algorithms.axis import Unit
from ..algorithms.errors import InputError, suggest
from ..algorithms.names import column_key, name_key
from ..algorithms.spectra import Kind, Spectra
from .reading import Warn, load, optional_column

if TYPE_CHECKING:
    from ..drivers.formats.dataset import Table
    from ..methods.identification import MaterialLimits

_LIMITS = ("min_correlation", "max_distance", "purity_limit")
_RANGE = ("from", "to")
_NUMBER = re.compile(r"\s*[\d.,:]+\s*")


def read_contaminants(
    files: Sequence[Path] | None,
    label: str | None,
    x_unit: Unit | None,
    y_kind: Kind | None,
    warn: Warn,
) -> tuple[list[Spectra], list[str]] | None:
    """Read contaminants' spectra, with names from a column or else from `sample_id`."""
    if not files:
        return None
    datasets, names = load(files, x_unit, y_kind, warn=warn), []
    for dataset in datasets:
        columns = (optional_column(dataset, name) for name in ("contaminant", label, "name"))
        cells = next(filter(None, columns), dataset.ids)
        names += [cell.strip() or sample for cell, sample in zip(cells, dataset.ids, strict=True)]
    return [dataset.spectra for dataset in datasets], names


def read_material_limits(path: Path) -> list[MaterialLimits]:
    """Read a table with a row for each material, or for each of a material's ranges."""
    from ..drivers.formats.tables import read_columns
    from ..methods.identification import MaterialLimits

    table, rows = read_columns(path), dict[str, list[int]]()
    for row, material in enumerate(materials := table.column("material")):
        rows.setdefault(name_key(material), []).append(row)
    cells = _numbers(table)

    def limit(key: str, own: list[int]) -> float | None:
        values = {cells[key][row] for row in own if not math.isnan(cells[key][row])}
        if len(values) > 1:
            raise InputError(f"{path} gives {materials[own[0]]} more than one {key}. Keep one.")
        return next(iter(values), None)

    found = []
    for own in rows.values():
        ends = [(cells["from"][row], cells["to"][row]) for row in own]
        if any(math.isnan(low) != math.isnan(high) for low, high in ends):
            raise InputError(f"{path}: a range of {materials[own[0]]} needs both `from` and `to`.")
        ranges = tuple(pair for pair in ends if not math.isnan(pair[0]))
        correlation, distance, purity = (limit(key, own) for key in _LIMITS)
        found.append(MaterialLimits(materials[own[0]], correlation, distance, purity, ranges))
    return found


def _numbers(table: Table) -> dict[str, list[float]]:
    """Each column of limits and ranges, with NaN where it is blank. No figure goes unused."""
    known = _LIMITS + _RANGE
    found = dict.fromkeys(known, [math.nan] * len(table.ids))
    for header, cells in table.columns.items():
        if (key := column_key(header)) in known:
            found[key] = table.numbers(header).tolist()
            for cell, number in zip(cells, found[key], strict=True):
                if cell.strip() and math.isnan(number):
                    raise InputError(f"{table.path}: {header} is {cell!r}. Give a number, or none.")
        elif key != "material" and any(map(_NUMBER.fullmatch, cells)):
            raise InputError(
                f"{table.path} has numbers in an unknown column, {header!r}. "
                f"{suggest(header, known)}"
            )
    return found
