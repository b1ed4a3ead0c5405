"""A line-scan camera's wavelength calibration: the centre of each row of its detector."""

import csv
import re
from pathlib import Path
from unicodedata import normalize

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....config.files import decode, read_bytes
from ...formats.interchange.envi_header import Header, is_header

_MAX_BYTES = 1 << 20
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # but not a spreadsheet's error
_DATA = re.compile(r"""["',;\s]*[-+.]?\d""")
_GROUPING_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f](?=\d{3})")
_GROUPED = re.compile(r"^(\d{1,2})([.,])(\d{3}(?!\2)[.,]\d+)$")  # 1,001.25 or 1.001,25
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.I)


def read_bands(path: Path) -> Axis:
    """Read band centres from a line per band, or from an ENVI header.

    A line has a centre and a width, and perhaps a number.
    """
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
    """Read the centres: the largest column of numbers that does not count the bands."""
    text = normalize("NFKC", _GROUPING_SPACE.sub("", text))
    lines = [
        (number, line)
        for number, raw in enumerate(text.rstrip("\x1a\0").splitlines(), 1)
        if (line := _COMMENT.sub("", raw).strip()).strip(',;" \t')
    ]
    start = next((at for at, (_, line) in enumerate(lines) if _DATA.match(line)), len(lines))
    delimiter = _delimiter([line for _, line in lines[start:]])
    rows = [_numbers(line, delimiter) for _, line in lines]
    if not (used := sorted({at for row in rows[start:] for at in row})):
        return np.empty(0)
    if start and len(used) > 1 and used[-1] in rows[start - 1] and "." in lines[start - 1][1]:
        start -= 1  # no title, but a band whose first cell is spoiled
    for (number, line), row in zip(lines[start:], rows[start:], strict=True):
        if not row.keys() >= set(used):
            raise InputError(f"Line {number} lacks a number that the others have: {line[:40]!r}.")
    columns = np.array([[row[at] for row in rows[start:]] for at in used])
    counting = (columns[:, 0] <= 1) & (np.diff(columns) == 1).all(axis=1)
    centres: Floats = columns[np.argmax(np.where(counting, -1, columns.mean(axis=1)))]
    return centres


def _numbers(line: str, delimiter: str | None) -> dict[int, float]:
    """The numbers in a line, by column."""
    cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
    bare = enumerate(_GROUPED.sub(r"\1\3", cell.strip().strip("\"'")) for cell in cells)
    return {at: float(cell.replace(",", ".")) for at, cell in bare if _NUMBER.fullmatch(cell)}


def _delimiter(lines: list[str]) -> str | None:
    """Work out the delimiter, where None is white space.

    A comma that can be a decimal mark is one, unless that makes no sense.
    """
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
