"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ...config.files import replacing

_FORMULA = re.compile(r"'*\s*[=+\-@]")


def as_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell


def from_text(cell: str) -> str:
    """The text that `as_text` was given, or that others protect as ="007"."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell


def write_rows(stream: TextIO, rows: Iterable[Iterable[object]], line_end: str = "\r\n") -> None:
    csv.writer(stream, lineterminator=line_end).writerows(map(as_text, row) for row in rows)


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """The file starts with a byte-order mark, without which Excel misreads accents."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as stream:
        write_rows(stream, rows)
