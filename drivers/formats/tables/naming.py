"""The ids and the named text that go with a table's spectra."""

import re
from collections import Counter
from collections.abc import Sequence

from ....algorithms.names import column_key
from ..notation import Notation, is_value
from .grid import Grid
from .headers import id_column

_DECIMAL_COMMAS = re.compile(r"(?:-?[0-9]*+(?:,[0-9]++)?\n)*+")


def name_samples(
    grid: Grid,
    headers: Sequence[str],
    cells: Sequence[list[str]],
    count: int,
    notation: Notation,
    first_names: bool = False,
) -> tuple[list[str], dict[str, list[str]]]:
    """An id for each of `count` samples, and their columns by header.

    With `first_names`, the first column gives the ids unless another is headed as them.
    """
    headers = [grid.text(header) for header in headers]
    texts = [grid.texts(column) for column in cells]
    naming = id_column(headers)
    if naming is None and first_names:
        naming = 0
    given = [""] * count if naming is None else texts[naming]
    stem = grid.path.stem
    ids = given if all(given) else [name or f"{stem}:{row}" for row, name in enumerate(given, 1)]

    repeats = Counter(map(column_key, headers))
    seen: Counter[str] = Counter()
    columns = {}
    for index, (header, column) in enumerate(zip(headers, texts, strict=True)):
        key = column_key(header)
        seen[key] += 1
        if index == naming:
            if header and key != "sample_id":
                columns[header] = column
        elif header:
            # Neither of two columns with one header may pass for the one that was asked for.
            name = header if repeats[key] == 1 else f"{header} ({seen[key]})"
            columns[name] = _respelled(grid, column, notation)
    return ids, columns


def _respelled(grid: Grid, cells: list[str], usual: Notation) -> list[str]:
    """Rewrite a column of numbers so that `float` reads them. Any other stays as it is."""
    lines = "\n".join([*cells, ""])
    if "." in usual.points and lines.isascii() and not any(mark in lines for mark in ",' "):
        return cells
    if "," in usual.points and _DECIMAL_COMMAS.fullmatch(lines):
        return [cell.replace(",", ".") for cell in cells]
    if not all(map(is_value, cells)):
        return cells
    return list(map(grid.notation(cells, usual).respelled, cells))
