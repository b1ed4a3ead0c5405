"""Writing CSV in which users' text stays text when a spreadsheet opens it."""

import csv
from collections.abc import Iterable
from typing import TextIO


def as_text(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def write_rows(stream: TextIO, rows: Iterable[Iterable[object]]) -> None:
    csv.writer(stream).writerows(map(as_text, row) for row in rows)
