"""Rows of cells, from a text file or a sheet, before anything is known of their meaning."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ....algorithms.arrays import Floats
from ....algorithms.errors import InputError
from ..notation import Notation, looks_cut

HEAD_ROWS = 1000  # within which the data must begin
_HEAD_CELLS = 20_000
_LEAST_HEAD_ROWS = 60
_INVISIBLE = "\ufeff\u200b\u200e\u200f"


class NoSpectraError(InputError):
    """The grid holds something else, as a sheet of notes does."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    end: int  # where the grid's next row starts

    @property
    def width(self) -> int:
        """The number of cells, without the blank ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(("#", "//", ";", "%"))


class Block(NamedTuple):
    """Rows that were parsed together."""

    numbers: Floats
    texts: list[list[str]]  # a list for each other column


class Grid(ABC):
    """The base class of a source of rows of cells."""

    delimiter = ""
    ends_abruptly = False  # with no newline, as a file that was cut short does

    def __init__(self, path: Path) -> None:
        self.path = path

    @abstractmethod
    def rows(self, after: Row | None = None) -> Iterator[Row]:
        """The rows that are not blank, with each cell stripped."""

    def body(self, after: Row, is_number: Sequence[bool], point: str) -> Iterator[Row | Block]:
        """Yield the rows after `after`, with plain ones parsed in bulk if the grid can."""
        return self.rows(after)

    def text(self, cell: str) -> str:
        """A cell's text as its author meant it."""
        return cell.strip(_INVISIBLE).strip().replace("\u00a0", " ")

    def texts(self, cells: list[str]) -> list[str]:
        """Apply `text` to a column, quickly if no cell needs it."""
        joined = "".join(cells)
        plain = joined.isascii() and "'" not in joined and '"' not in joined
        return cells if plain else [self.text(cell) for cell in cells]

    def place(self, row: Row | None = None) -> str:
        return f"{self.path}, line {row.line}" if row else str(self.path)

    @cached_property
    def head(self) -> list[Row]:
        """Enough rows to judge the layout by."""
        head, cells = [], 0
        for row in islice(self.rows(), HEAD_ROWS):
            head.append(row)
            cells += len(row.cells)
            if cells > _HEAD_CELLS and len(head) >= _LEAST_HEAD_ROWS:
                break
        return head

    def notation(self, cells: Iterable[str], otherwise: Notation | None = None) -> Notation:
        return Notation.of(islice(cells, 4000), self.delimiter, otherwise)

    def numbers(
        self, row: Row, columns: Sequence[int], notation: Notation, names: Sequence[str] = ()
    ) -> list[float]:
        cells = [row.cells[column] for column in columns]
        if (numbers := notation.plain_numbers(cells)) is not None:
            return numbers
        numbers = []
        for column, cell in zip(columns, cells, strict=True):
            try:
                numbers.append(notation.number(cell))
            except ValueError as error:
                name = names[column] if column < len(names) and names[column] else column + 1
                raise InputError(f"{self.place(row)}, column {name}: {error}") from None
        return numbers

    def require_width(self, row: Row, width: int) -> None:
        """Refuse a row that has too few or too many cells.

        Its values would lie in other columns, so none could be trusted.
        """
        if len(row.cells) < width:
            count, advice = len(row.cells), "Was the file cut short?"
        elif row.width > width:
            count, advice = row.width, "Every column needs a header."
            if self.delimiter == ",":
                advice = "Text or decimals with a comma need quotes, or semicolons between cells."
        else:
            return
        raise InputError(f"{self.place(row)}: {count} cells, not {width}. {advice}")

    def require_whole(self, row: Row, before: Sequence[str]) -> None:
        """Refuse a file that is cut short within its last number.

        `row` is the last of the file, and `before` are numbers written as its last should be.
        """
        if self.ends_abruptly and looks_cut(row.cells[-1], before):
            raise InputError(
                f"{self.place(row)}: the file seems cut short, within its last number "
                f"{row.cells[-1]!r}. If it is whole, end that line with a newline."
            )
