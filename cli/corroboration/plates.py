"""Reads Rf values: the user's table of substances, and the spots of some plates."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.chromatography import FRONT
from ...algorithms.errors import InputError, suggest
from ...algorithms.names import column_key, name_key
from ...drivers.formats.dataset import Table

_NAME_COLUMNS = ("substance", "drug", "compound", "material", "name")
_NOT_SYSTEMS = {*_NAME_COLUMNS, "sample_id", "standard", "plate", ""}
_NUMBER = re.compile(r"\d*[.,]?\d+")
_MISSING = {"-", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "n.a.", "nd", "n.d.", "#n/a"}


class Spot(NamedTuple):
    sample_id: str
    hrf: Floats
    standards: dict[str, Floats] | None  # of its plate; None if `hrf` is corrected already
    expected: str | None


def substances(table: Table) -> Sequence[str]:
    header = next(filter(None, (_header(table, name) for name in _NAME_COLUMNS)), None)
    if header is None:
        raise InputError(f"{table.path} needs a column `substance`, and one for each system.")
    return table.column(header)


def systems(table: Table, run: Iterable[str]) -> list[str]:
    """The table's headers for the systems that were `run`. None is dropped in silence."""
    known = [header for header in table.columns if column_key(header) not in _NOT_SYSTEMS]
    by_key, found = {column_key(header): header for header in known}, []
    for name in run:
        if column_key(name) not in by_key:
            raise InputError(f"{table.path} has no system {name!r}. {suggest(name, known)}")
        if (header := by_key[column_key(name)]) in found:
            raise InputError(f"The system {header} is given twice.")
        found.append(header)
    return found


def columns_run(plates: Table, table: Table, claims: str | None) -> list[str]:
    """The columns of the systems that were run.

    Any column with a number in it counts, since a misspelt system would hide evidence.
    """
    others = _NOT_SYSTEMS | {column_key(claims or "")}
    run = [
        header
        for header, cells in plates.columns.items()
        if column_key(header) not in others
        and (_header(table, column_key(header)) or any(map(_NUMBER.fullmatch, cells)))
    ]
    if not run:
        raise InputError(f"{plates.path} needs a column for each solvent system.")
    return run


def read_hrf(table: Table, headers: Sequence[str], names: Sequence[str]) -> Floats:
    """Read hRf, with a row for each name and a column for each header. A dash or n/a is NaN."""
    cells = {
        header: ["" if cell.casefold() in _MISSING else cell for cell in table.column(header)]
        for header in headers
    }
    cleaned = replace(table, ids=names, columns=cells)
    values = np.column_stack([cleaned.numbers(header) for header in headers])
    for row, column in np.argwhere((values < 0) | (values > FRONT)).tolist():
        raise InputError(
            f"{table.path}: {headers[column]} of {names[row]!r} is {values[row, column]:g}, "
            "outside 0 to 100."
        )
    return as_hrf(values, str(table.path))


def as_hrf(values: Floats, source: str) -> Floats:
    """Values as hRf. Those that are all within 0 to 1 are Rf, which is a hundredth of hRf."""
    fractions = ((values > 0) & (values < 1)).any(axis=0) & ~(values > 1).any(axis=0)
    if not fractions.any():
        return values
    if (values > 1).any():
        raise InputError(
            f"{source} gives Rf (0 to 1) in one system and hRf (0 to 100) in another. Use one "
            "scale, and round an hRf that is under 1."
        )
    return np.round(100 * values, 9)


def spots(plates: Table, headers: Sequence[str], claims: str | None) -> Iterator[Spot]:
    """Each sample's spot, with the rows that name a `standard` on the same `plate`."""
    values, blank = read_hrf(plates, headers, plates.ids), [""] * len(plates.ids)
    named, plate = (
        plates.column(header) if _header(plates, header) else blank
        for header in ("standard", "plate")
    )
    if all(named):
        raise InputError(f"Every row of {plates.path} is a standard. Leave it blank for a sample.")
    lanes: dict[str, dict[str, list[int]]] = {}
    for row, name in enumerate(named):
        if name:
            lanes.setdefault(name_key(plate[row]), {}).setdefault(name_key(name), []).append(row)
    standards = {
        key: {name: _mean(values[rows]) for name, rows in each.items()}
        for key, each in lanes.items()
    }
    expected = [None] * len(named) if claims is None else plates.column(claims)
    for row, sample in enumerate(plates.ids):
        if not named[row]:
            beside = standards.get(name_key(plate[row]), {}) if standards else None
            yield Spot(sample, values[row], beside, expected[row])


def _mean(lanes: Floats) -> Floats:
    """The mean hRf of a standard that is spotted in several lanes, leaving out blanks."""
    mean: Floats = np.ma.masked_array(lanes, np.isnan(lanes)).mean(axis=0).filled(np.nan)
    return mean


def _header(table: Table, key: str) -> str | None:
    return next((header for header in table.columns if column_key(header) == key), None)
