"""Where a grid's spectra are, and whether they run along its rows or down its columns."""

from collections import Counter
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.errors import InputError
from ..notation import is_value, rough_number
from .grid import Grid, NoSpectraError, Row
from .headers import band_of, id_column, names_axis

_CELLS_EXAMINED = 300  # cells of a row that are enough to tell what it is


class Layout(NamedTuple):
    in_columns: bool
    start: int  # in the grid's head: the first point of columns, or the header of rows
    margin: int = 0  # the blank columns to the left of the axis


@np.errstate(all="ignore")  # a position may be as wild as 1e999 until the axis is checked
def layout_of(grid: Grid) -> Layout:
    head = grid.head
    margin = min((_indent(row) for row in head[len(head) // 2 :]), default=0)
    run = _first_run(head, margin)
    if not run:
        return Layout(False, _header(grid))
    down = np.array([_position(head[i].cells[margin]) for i in run])
    width = max(head[i].width for i in run)
    # A row of numbers over the run may be the axis, and the run's first cells numbered samples.
    above = (i for i in range(run.start + 1) if head[i].width >= width - 1)
    top = next((i for i in above if _could_be_header(head[i], margin)), None)
    if top is None or width - margin == 2 or _axis_is_column(grid, top, run.start, down, margin):
        return Layout(True, run.start, margin)
    return Layout(False, top)


def is_point(row: Row, margin: int) -> bool:
    """Whether the row is a position and then values, not all of them missing or wrong."""
    first, *rest = row.cells[margin : margin + _CELLS_EXAMINED] or [""]
    return bool(rest and band_of(first)) and all(map(is_value, rest))


def _indent(row: Row) -> int:
    return next(i for i, cell in enumerate(row.cells) if cell)


def _position(cell: str) -> float:
    return rough_number(band.position) if (band := band_of(cell)) else np.nan


def _across(row: Row) -> Floats:
    return np.array(
        [rough_number(band.position) for c in row.cells[:_CELLS_EXAMINED] if (band := band_of(c))]
    )


def _first_run(head: list[Row], margin: int) -> range | None:
    """The first three or more points together. Fewer may be settings in a header."""
    start = 0
    while start < len(head):
        run = list(takewhile(lambda row: is_point(row, margin), head[start:]))
        if sum(row.width > margin + 1 for row in run) >= 3:
            padded = next(i for i, row in enumerate(run) if row.width > margin + 1)
            # Lone numbers before the run are settings, unless their values are merely blank.
            while padded and _follows([r.cells[margin] for r in run[padded - 1 : padded + 2]]):
                padded -= 1
            return range(start + padded, start + len(run))
        start += len(run) + 1
    return None


def _follows(cells: list[str]) -> bool:
    return _is_regular(np.array([_position(cell) for cell in cells]))


def _could_be_header(row: Row, margin: int = 0) -> bool:
    return len(_across(row)) >= 2 and not row.cells[margin].endswith(":")


def _header(grid: Grid) -> int:
    """The first row of band positions that is about as wide as the table. Titles are narrower."""
    widths: Counter[int] = Counter()
    for row in grid.head:
        widths[row.width] += row.width
    usual = max(widths, key=widths.__getitem__, default=0)
    for index, row in enumerate(grid.head):
        if 2 * row.width > usual and _could_be_header(row):
            if _is_axis(row, grid.head[index - 1] if index else None):
                return index
            break
    raise NoSpectraError(
        f"{grid.place()} holds no spectra: it needs band positions, in order, as its header or "
        "as its first column. If it is a table of labels, give it with --labels."
    )


def _is_axis(row: Row, above: Row | None) -> bool:
    """Whether a row of numbers is the axis.

    A row of values can be in order too: under a header of words, or after a band's position.
    """
    across, corner = _across(row), row.cells[0]
    if id_column(row.cells[:_CELLS_EXAMINED]) is not None:
        return True
    if band_of(corner):
        return _is_regular(across[:3]) and _mostly_ordered(across)
    worded = above is not None and above.width >= row.width and all(above.cells[1 : row.width])
    return _mostly_ordered(across) and (not worded or not corner or names_axis(corner))


def _axis_is_column(grid: Grid, top: int, start: int, down: Floats, margin: int) -> bool:
    """Whether the first column is more like an axis than the row `top`, when both are numbers."""
    header = grid.head[top]
    across, corner = _across(header), header.cells[margin]
    if top == start:  # nothing but numbers
        if _is_regular(across[:3]) != _is_regular(down[:3]):
            return _is_regular(down[:3])
        return len(down) >= len(across)
    between = (row.cells[margin:][:_CELLS_EXAMINED] for row in grid.head[top + 1 : start])
    if any(names_axis(cells[0]) for cells in between if cells):
        return True
    above = grid.head[top - 1] if top else None
    if above and above.width == header.width > margin and id_column([corner]) is None:
        over = above.cells[margin]
        if id_column([over]) == 0 or (names_axis(over) and not _is_counting(down)):
            return True  # the samples are named above, so this row holds values of theirs
    if _is_counting(down):
        return names_axis(corner) and (_is_counting(across) or not _mostly_ordered(across))
    if not _mostly_ordered(down) or not _mostly_ordered(across):
        return _mostly_ordered(down) and (_is_grid(down) or id_column([corner]) is None)
    if corner and not names_axis(corner) and not band_of(corner):
        # A table is taken at its word, unless nobody would number samples as these are.
        unlike_ids = start > top + 1 or (down % 1).any() or (len(down) >= 50 and down.min() >= 100)
        return bool(_is_counting(across) and _is_grid(down) and unlike_ids)
    if _is_counting(across) or _is_grid(down) != _is_grid(across):
        return _is_counting(across) or _is_grid(down)
    if corner and len(down) > len(across):
        return True
    raise InputError(
        f"{grid.place(header)}: both this row and the first column could be the axis. Head that "
        "column `sample_id` if it names samples; if it is the axis, put a letter in each name."
    )


def _is_counting(x: Floats) -> bool:
    return bool(x[0] in (0, 1) and (np.diff(x) == 1).all())


def _mostly_ordered(x: Floats) -> bool:
    """Whether the numbers rise or fall, but for a slip or two.

    Such a row is still an axis, and is then refused for its slip.
    """
    rises, falls = (x[1:] > x[:-1]).sum(), (x[1:] < x[:-1]).sum()
    return bool(max(rises, falls) >= max(1, 0.8 * (len(x) - 1) - (len(x) > 3)))


def _is_regular(x: Floats) -> bool:
    steps = np.diff(x) * np.sign(x[-1] - x[0])
    return bool(len(x) > 2 and steps.min() > 0 and steps.max() < 3 * steps.min())


def _is_grid(x: Floats) -> bool:
    """Whether the numbers are regular, and not the consecutive ones that samples are given."""
    return len(x) >= 8 and _is_regular(x) and not (np.abs(np.diff(x)) == 1).all()
