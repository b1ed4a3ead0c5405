"""Excel workbooks, with each formula's stored result."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from ....algorithms.errors import InputError
from ....config.files import read_bytes
from ..spreadsheet import SHEET_CELLS, SHEET_ROWS
from .grid import Grid, Row

MAX_BYTES = 1 << 30  # unpacked


class Sheet(Grid):
    """The grid of one sheet of a workbook."""

    def __init__(self, path: Path, name: str, rows: list[Row]) -> None:
        super().__init__(path)
        self.name, self._rows = name, rows

    def rows(self, after: Row | None = None) -> Iterator[Row]:
        return islice(self._rows, after.end if after else 0, None)

    def place(self, row: Row | None = None) -> str:
        return f"{self.path}, sheet {self.name!r}" + (f", row {row.line}" if row else "")


def is_workbook(path: Path, head: bytes) -> bool:
    """Whether the file is an Excel workbook.

    One that was cut short has lost its index, and is known by its name.
    """
    if not head.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return path.suffix.lower() in (".xlsx", ".xlsm")


def sheets(path: Path) -> list[Sheet]:
    """Read the sheets that are visible and not empty."""
    import openpyxl

    stream = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        with zipfile.ZipFile(stream) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to over {MAX_BYTES >> 20:,} MiB, the limit.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            found = [Sheet(path, sheet.title, _rows(path, sheet)) for sheet in visible]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip, zlib and XML raise
        raise InputError(f"{path} is a damaged or unfinished workbook ({error}).") from None
    if not (found := [sheet for sheet in found if sheet.head]):
        raise InputError(f"{path} is empty.")
    return found


def _rows(path: Path, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[Row] = []
    width = walked = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        row = Row(line, _texts(values), len(rows) + 1)
        if row.width:
            width = max(width, row.width)
            rows.append(row._replace(cells=row.cells[: row.width]))
        walked += len(values)
        if line > SHEET_ROWS or max(walked, width * len(rows)) > SHEET_CELLS:
            raise InputError(f"{path} has a sheet of over {SHEET_CELLS:,} cells. Save it as CSV.")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _texts(values: Iterable[object]) -> list[str]:
    return ["" if value is None else _text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime | date | time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()
