"""Tables without spectra: labels, reference values, results."""

import re
from collections import Counter
from itertools import takewhile

from ....algorithms.errors import InputError
from ....algorithms.names import column_key
from ..dataset import Table
from ..notation import is_missing, is_number
from .grid import Grid, Row
from .headers import id_column
from .naming import name_samples

_SUMMARY = re.compile(r"(total|sum|mean|average|median|min|max|%? ?r?sd|st\.? ?dev)\W*", re.I)


def read_plain(grid: Grid) -> Table:
    header = _header(grid)
    names = header.cells[: header.width]
    rows = [
        row
        for row in grid.rows(header)
        if row.cells != header.cells and not (row.cells[0].startswith("# ") and row.width == 1)
    ]
    while len(rows) > 2 and _SUMMARY.fullmatch(next(filter(None, rows[-1].cells))):
        rows.pop()
    if len(rows) > 1 and _gives_units(rows[0], rows[1], id_column(names) or 0):
        del rows[0]
    if not rows:
        raise InputError(f"{grid.place(header)}: there is no row under this header.")
    for row in rows:
        # People who type a table leave off the blank cells at the end of a row.
        if row.width > len(names) or (row is rows[-1] and grid.ends_abruptly):
            grid.require_width(row, len(names))
    cells = [["".join(row.cells[i : i + 1]) for row in rows] for i in range(len(names))]
    naming = id_column(names)
    measured = (cell for i, column in enumerate(cells) if i != naming for cell in column)
    unheaded = not names[0] and any(cells[0])
    ids, columns = name_samples(grid, names, cells, len(rows), grid.notation(measured), unheaded)
    return Table(grid.path, ids, columns)


def _gives_units(row: Row, following: Row, naming: int) -> bool:
    """Whether the row under the header gives units.

    Such a row has no sample's name, and no number where the next has some.
    """
    unnamed = is_missing("".join(row.cells[naming : naming + 1]))
    return unnamed and not any(map(is_number, row.cells)) and any(map(is_number, following.cells))


def _header(grid: Grid) -> Row:
    """The row that heads the ids, or else the first that is as wide as most. Titles are not."""
    rows = [row for row in grid.head if not row.cells[0].startswith("# ")] or grid.head
    if not rows:
        raise InputError(f"{grid.place()} is empty.")
    usual = Counter(row.width for row in reversed(rows)).most_common(1)[0][0]
    wide = [row for row in rows if row.width >= usual]
    if usual == 1:  # one column, so a title looks like a header: take the last before the numbers
        words = list(takewhile(lambda row: not is_number(row.cells[0]), rows))
        return words[-1] if 0 < len(words) < len(rows) else rows[0]
    headers = (row for row in wide[:10] if not row.cells[0].endswith(":"))
    first = next(headers, wide[0])
    if id_column(first.cells) is not None:
        return first
    return next((row for row in headers if "sample_id" in map(column_key, row.cells)), first)
