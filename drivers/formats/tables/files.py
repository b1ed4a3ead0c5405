"""The readers of tables and text exports."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from ....algorithms.errors import InputError
from ....config.files import decode, encodable, is_text, read_head
from ..dataset import Dataset, Reader, Table
from ..unsupported import unsupported_error, unsupported_format
from .columns import read_column_spectra
from .delimited import Delimited
from .exports import is_asp, is_labelled_pairs, read_asp
from .grid import Grid, NoSpectraError
from .headers import id_column
from .layout import layout_of
from .plain import read_plain
from .rows import read_rows
from .selection import axis_first
from .workbook import Sheet, is_workbook, sheets


def read_columns(path: str | PathLike[str]) -> Table:
    """Read a table that need hold no spectra.

    Of a workbook's sheets, one with sample ids is preferred, and then one without spectra.
    """
    path = Path(path)
    head = read_head(path, 4096)
    grid: Grid
    if is_workbook(path, head):
        grid = min(sheets(path), key=lambda sheet: (not _has_ids(sheet), _has_spectra(sheet)))
    elif _is_plain_text(path, head):
        grid = Delimited(path, of_spectra=False)
    else:
        raise unsupported_error(path, head)
    table = read_plain(grid)
    columns = {encodable(name): list(map(encodable, c)) for name, c in table.columns.items()}
    return Table(path, list(map(encodable, table.ids)), columns)


def _spectra(grid: Grid) -> list[Dataset]:
    grid = axis_first(grid)
    layout = layout_of(grid)
    return read_column_spectra(grid, layout) if layout.in_columns else read_rows(grid, layout.start)


def _read_workbook(path: Path) -> list[Dataset]:
    """Read every sheet that holds spectra.

    Each dataset's metadata names its sheet, which can then serve as a label.
    """
    datasets, refusals = [], []
    for sheet in sheets(path):
        try:
            for found in _spectra(sheet):
                metadata = {**found.metadata, "sheet": sheet.name}
                datasets.append(replace(found, format="xlsx", metadata=metadata))
        except NoSpectraError as error:
            refusals.append(error)
    if not datasets:
        raise refusals[0]
    return datasets


def _has_ids(sheet: Sheet) -> bool:
    return any(id_column(row.cells) is not None for row in sheet.head[:20])


def _has_spectra(sheet: Sheet) -> bool:
    try:
        return bool(_spectra(sheet))
    except InputError:
        return False


def _is_plain_text(path: Path, head: bytes) -> bool:
    return is_text(head) and not unsupported_format(path, head)


def _read_text(path: Path) -> list[Dataset]:
    return _spectra(Delimited(path))


# What the reader of a stricter format would claim, and then refuse.
LOOKALIKES = (Reader("text", lambda _, head: is_labelled_pairs(decode(head)), _read_text),)
READERS = (
    Reader("xlsx", is_workbook, _read_workbook),
    Reader("agilent-asp", lambda path, head: is_asp(path, decode(head)), read_asp),
    Reader("text", _is_plain_text, _read_text),
)
