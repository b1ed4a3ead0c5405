"""Writing tables in which users' text stays text when a spreadsheet opens it."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TextIO

from ...algorithms.errors import InputError
from ...config.files import replacing

SHEET_ROWS, SHEET_COLUMNS = 1 << 20, 1 << 14  # Excel's limits
SHEET_CELLS = 20_000_000  # and ours
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell


def from_text(cell: str) -> str:
    """Undo `as_text`, or the ="007" by which other programs protect text."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell


def write_rows(
    stream: TextIO, rows: Iterable[Iterable[object]], line_end: str = "\r\n", delimiter: str = ","
) -> None:
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=line_end)
    writer.writerows(map(as_text, row) for row in rows)


def write_csv(path: Path, rows: Iterable[Iterable[object]], delimiter: str = ",") -> None:
    """Write a CSV file with a byte-order mark, without which Excel misreads accents."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as stream:
        write_rows(stream, rows, delimiter=delimiter)


def write_workbook(path: Path, rows: Iterable[Sequence[object]], count: int) -> None:
    """Write `count` rows to one sheet. Each cell is typed, so text needs no apostrophe."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: object) -> object:
        if value == "" or (isinstance(value, float) and not math.isfinite(value)):
            return None
        # As text even if a number, since openpyxl would round that to 16 digits.
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        made.data_type = "s" if isinstance(value, str) else "n"
        return made

    rows = iter(rows)
    header = next(rows)
    if count > SHEET_ROWS or len(header) > SHEET_COLUMNS or count * len(header) > SHEET_CELLS:
        raise InputError(
            f"{count:,} rows of {len(header):,} cells are too many for a workbook. Write a .csv."
        )
    with replacing(path) as draft:
        book = Workbook(write_only=True)
        sheet = book.create_sheet("spectra")
        sheet.freeze_panes = "B2"
        for row in chain([header], rows):
            sheet.append([cell(value) for value in row])
        book.save(draft)
