"""Tables with a row per spectrum. Columns whose header is a number are the axis."""

import csv
import io
import math
from os import PathLike
from pathlib import Path

import numpy as np

from ...algorithms.axis import Axis
from ...algorithms.errors import InputError
from ...algorithms.spectra import Spectra
from ...config.files import decode, read_bytes
from .dataset import Dataset, Table, column_key

MAX_BYTES = 2 << 30


def _rows(path: Path) -> tuple[list[tuple[int, list[str]]], str]:
    text = decode(read_bytes(path, MAX_BYTES))
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        rows = [
            (reader.line_num, [c.strip() for c in row]) for row in reader if "".join(row).strip()
        ]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    return rows, delimiter


def read_columns(path: str | PathLike[str]) -> Table:
    """A table that need hold no spectra."""
    path = Path(path)
    rows = [cells for _, cells in _rows(path)[0]]
    if len(rows) < 2 or len(set(map(len, rows))) > 1:
        raise InputError(f"{path} needs a header, and rows with as many cells.")
    columns = {header: cells for header, *cells in zip(*rows, strict=True)}
    id_header = next((name for name in columns if column_key(name) == "sample_id"), None)
    numbered = [f"{path.stem}:{i}" for i in range(1, len(rows))]
    return Table(path, columns.pop(id_header) if id_header else numbered, columns)


def read_table(path: Path) -> list[Dataset]:
    rows, delimiter = _rows(path)
    header = rows[0][1] if rows else []
    positions = [_number(cell, delimiter) for cell in header]
    bands = [i for i, x in enumerate(positions) if x is not None and math.isfinite(x)]
    if len(bands) < 2 or len(rows) < 2:
        raise InputError(f"{path} needs a header with band positions, and a row for each spectrum.")

    values = np.empty((len(rows) - 1, len(bands)))
    for spectrum, (line, cells) in zip(values, rows[1:], strict=True):
        if len(cells) != len(header):
            raise InputError(f"{path}, line {line}: {len(cells)} cells, not {len(header)}.")
        numbers = [_number(cells[band], delimiter) for band in bands]
        if None in numbers:
            band = bands[numbers.index(None)]
            raise InputError(
                f"{path}, line {line}, column {header[band]}: {cells[band]!r} is not a number."
            )
        spectrum[:] = numbers
    others = sorted(set(range(len(header))) - set(bands))
    columns = {header[i]: [cells[i] for _, cells in rows[1:]] for i in others}
    id_header = next((name for name in columns if column_key(name) == "sample_id"), None)
    ids = (
        columns.pop(id_header)
        if id_header
        else [f"{path.stem}:{i + 1}" for i in range(len(values))]
    )
    try:
        axis = Axis(np.array(positions, float)[bands])
    except InputError as error:
        raise InputError(f"{path}, line {rows[0][0]}: {error}") from None
    return [Dataset(Spectra(values, axis), path, "table", ids, columns)]


def _number(cell: str, delimiter: str) -> float | None:
    """A blank is NaN, so that one lost value makes one spectrum `invalid` and no more."""
    try:
        return float(cell if delimiter == "," else cell.replace(",", ".")) if cell else math.nan
    except ValueError:
        return None
