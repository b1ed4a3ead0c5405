"""Spectra in columns whose axis is named but is not the first, or which have notes beside them."""

from collections.abc import Iterator
from itertools import takewhile

from ..notation import is_number, is_value
from .grid import Grid, Row
from .headers import band_of, fold, names_axis, unit_in

_INDEX_HEADERS = ("", "index", "no", "no.", "nr", "#", "point", "row", "unnamed: 0")


class Selection(Grid):
    """Some columns of a grid, from its header on."""

    def __init__(self, whole: Grid, header: Row, columns: list[int]) -> None:
        super().__init__(whole.path)
        self.whole, self.header, self.columns = whole, header, columns
        self.delimiter, self.ends_abruptly = whole.delimiter, whole.ends_abruptly

    def rows(self, after: Row | None = None) -> Iterator[Row]:
        axis, width = self.columns[0], self.header.width
        for row in self.whole.rows(after):
            if row.line > self.header.line and is_number("".join(row.cells[axis : axis + 1])):
                self.whole.require_width(row, width)
            elif row.line < self.header.line or len(row.cells) < width or row.width < 2:
                yield row
                continue
            yield row._replace(cells=[row.cells[i] for i in self.columns])

    def text(self, cell: str) -> str:
        return self.whole.text(cell)

    def place(self, row: Row | None = None) -> str:
        return self.whole.place(row)


def axis_first(grid: Grid) -> Grid:
    """The grid with its named axis first, and without notes, row numbers or the axis again."""
    for index, header in enumerate(grid.head):
        below = grid.head[index + 1 : index + 9]
        if len(below) < 3 or 2 * sum(map(is_number, header.cells[:40])) >= len(header.cells[:40]):
            continue
        names = header.cells[: header.width]
        named = [i for i, name in enumerate(names) if not is_number(name) and names_axis(name)]
        pixels = [i for i in named if unit_in(names[i]) == "channel"]
        axes = [i for i in named if i not in pixels]
        if (
            not axes
            or axes[-1] - axes[0] >= len(axes)
            or sum(bool(band_of(name)) for name in names) > 1
        ):
            continue
        cells = [[row.cells[i] for row in below if i < len(row.cells)] for i in range(len(names))]
        if not _heads_points(grid.head[index + 1 :], axes[0], len(names)):
            continue
        kept = [
            i
            for i, column in enumerate(cells)
            if i not in named
            and not (i < axes[0] and fold(names[i]) in _INDEX_HEADERS)
            and (any(map(is_number, column)) or all(map(is_value, column)))
        ]
        columns = [axes[0], *kept]
        return grid if columns == list(range(len(names))) else Selection(grid, header, columns)
    return grid


def _heads_points(below: list[Row], axis: int, width: int) -> bool:
    """Whether most of the rows below have a number in the column `axis`.

    A setting such as `XUNITS,1/CM` has numbers under it too, but only a few.
    """
    points = list(takewhile(lambda r: len(r.cells) >= width and is_number(r.cells[axis]), below))
    return len(points) >= 3 and 2 * len(points) > len(below)
