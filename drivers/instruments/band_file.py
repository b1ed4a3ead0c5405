"""A line-scan camera's wavelength calibration: the centre of each row of its detector."""

import csv
import re
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...config.files import decode, read_bytes
from ..formats.interchange.envi_header import Header, is_header

_MAX_BYTES = 1 << 20
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.I)


def read_bands(path: Path) -> Axis:
    """From a line per band (centre and width, perhaps numbered), or from an ENVI header."""
    content = read_bytes(path, _MAX_BYTES)
    try:
        centres = _from_envi(path) if is_header(content) else _from_lines(decode(content))
        if len(centres) < 2:
            raise InputError("There must be a line for each band, with its centre in nm.")
        if centres.max() < 30:
            centres = centres * 1000  # micrometres
        if not 150 <= centres.min() <= centres.max() <= 30_000:
            raise InputError(f"{centres.min():g} to {centres.max():g} are not wavelengths in nm.")
        return Axis(centres, Unit.NANOMETRE)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _from_envi(path: Path) -> Floats:
    items = [item for item in Header.read(path).items("wavelength") if item]
    if not items or not all(map(_NUMBER.fullmatch, items)):
        raise InputError("The header has no list of numbers under 'wavelength'.")
    return np.array(items, float)


def _from_lines(text: str) -> Floats:
    lines = [
        (number, line)
        for number, raw in enumerate(text.rstrip("\x1a\0").splitlines(), 1)
        if (line := raw.partition("#")[0].strip()).strip(',;" \t')
    ]
    while lines and not re.match(r"""["'\s]*[-+.]?\d""", lines[0][1]):
        del lines[0]  # titles
    delimiter = _delimiter([line for _, line in lines])
    rows: list[list[float]] = []
    for number, line in lines:
        cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
        cells = [bare for cell in cells if (bare := cell.strip().strip("\"'"))]
        if not all(map(_NUMBER.fullmatch, cells)) or (rows and len(cells) != len(rows[0])):
            raise InputError(
                f"Line {number} is not a row of numbers like the first: {line[:40]!r}."
            )
        rows.append([float(cell.replace(",", ".")) for cell in cells])
    if not rows or not rows[0]:
        return np.empty(0)
    first, *others = np.array(rows).T
    numbered = others and first[0] in (0, 1) and (np.diff(first) == 1).all()
    centres: Floats = others[0] if numbered else first
    return centres


def _delimiter(lines: list[str]) -> str | None:
    """None is white space. A comma that can be a decimal mark is one, unless it makes no sense."""
    text = "\n".join(lines)
    if ";" in text:
        return ";"
    if "," not in text or "\t" in text:
        return None
    if "." in text or re.search(r'",|,"|,\s|,\d+,', text):
        return ","
    pairs = [line.split(",") for line in lines]
    numbered, one_width = pairs[0][0] in ("0", "1"), len({pair[-1] for pair in pairs}) == 1
    return "," if " " not in text and '"' not in text and (numbered or one_width) else None
