"""The ids and the named text that go with a table's spectra."""

from collections import Counter
from collections.abc import Sequence

from ..dataset import column_key
from ..notation import Notation
from .grid import Grid
from .words import id_column


def name_samples(
    grid: Grid,
    headers: Sequence[str],
    cells: Sequence[Sequence[str]],
    count: int,
    notation: Notation | None,
    first_names: bool = False,
) -> tuple[list[str], dict[str, list[str]]]:
    """An id for each of `count` samples, and their columns by header.

    With `first_names`, the first column gives the ids unless another is headed as them.
    """
    headers = [grid.text(header) for header in headers]
    texts = [[grid.text(cell) for cell in column] for column in cells]
    naming = id_column(headers)
    if naming is None and first_names:
        naming = 0
    given = [""] * count if naming is None else texts[naming]
    ids = [name or f"{grid.path.stem}:{row}" for row, name in enumerate(given, 1)]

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
            columns[name] = grid.notation(column, notation).respelled(column)
    return ids, columns
