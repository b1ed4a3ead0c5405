"""Diffraction patterns as text: two-theta and counts (.xy), and perhaps their errors (.xye)."""

import re
from pathlib import Path

import numpy as np

from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind
from ....config.files import decode, read_bytes
from ..dataset import Dataset
from ..scales import Scale
from .assembly import Trace, to_datasets

MAX_BYTES = 64 << 20

_COMMENT = "#!'%"
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[Ee][+-]?[0-9]++)?|nan", re.I)
# As integration programs title a first column that is not two-theta in degrees.
_OTHER_AXIS = re.compile(r"\W*(q|d|r|tof|chi|2th_rad)(?![a-z0-9])(?!\s*[=:])", re.I)


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file is named .xy or .xye, and holds numbers.

    Nothing but its name tells such a file from any other two columns.
    """
    return path.suffix.lower() in (".xy", ".xye") and any(map(_cells, decode(head).splitlines()))


def read(path: Path) -> list[Dataset]:
    text = decode(read_bytes(path, MAX_BYTES))
    lines = [line.strip() for line in re.split(r"\r\r?\n|\r|\n", text.rstrip("\x1a"))]
    rows = {index: cells for index, line in enumerate(lines) if (cells := _cells(line))}
    if len(rows) < 2:
        raise InputError("The file needs lines of two numbers: the angle and the counts.")
    first, last = min(rows), max(rows)
    for index, line in enumerate(lines[first:], first):
        remark = not line.strip(" \t,;") or line[0] in _COMMENT
        footer = index > last and line[:1].isalpha() and not _cells(line[1:])
        if not (remark or footer) and len(rows.get(index, ())) != len(rows[first]):
            raise InputError(
                f"Line {index + 1} should hold {len(rows[first])} numbers: {line[:40]!r}."
            )
    if last == len(lines) - 1 and _ends_mid_number([cells[-1] for cells in rows.values()]):
        raise InputError(f"The file is cut short, in line {last + 1}.")
    x, y = np.array([[float(cell) for cell in cells[:2]] for cells in rows.values()]).T
    heading = [line for line in lines[:first] if line.strip(_COMMENT + " \t,;")]
    if heading and _OTHER_AXIS.match(heading[-1]):
        unit = Unit.OTHER
    else:
        unit = Unit.TWO_THETA if np.abs(x).max() <= 180 else Unit.UNKNOWN
    trace = Trace(y, Axis(x, unit), Scale(Kind.UNKNOWN if unit is Unit.UNKNOWN else Kind.COUNTS))
    title = heading[0].strip(_COMMENT + " \t,;") if heading else ""
    return to_datasets(path, "xy", [trace], {"title": title})


def _cells(line: str) -> list[str]:
    """The numbers of a data line, or none. A comma is a separator only where nothing else is."""
    line = line.partition("#")[0].replace('"', "").strip(" \t,;")
    cells = re.split(r",?[\s;]+,?\s*", line)
    cells = [cell.replace(",", ".") for cell in cells] if len(cells) > 1 else line.split(",")
    return cells if len(cells) > 1 and all(map(_NUMBER.fullmatch, cells)) else []


def _ends_mid_number(column: list[str]) -> bool:
    """Whether the last number is shorter after its point than all the others, which agree."""
    *others, last = (len(cell.partition(".")[2]) for cell in column)
    return len(others) > 8 and min(others) == max(others) > last
