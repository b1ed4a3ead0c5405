"""Tables with a row for each spectrum, under a header of band positions."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError, suggest
from ....algorithms.names import column_key
from ....algorithms.spectra import Kind, Spectra
from ..dataset import Dataset
from ..notation import Notation, is_missing, is_number, rough_number
from .exports import read_preamble
from .grid import Block, Grid, Row
from .headers import Band, StatedFacts, band_of, fold, names_axis, names_kind, unit_in
from .naming import name_samples


def read_rows(grid: Grid, start: int) -> list[Dataset]:
    """Read the spectra of a grid whose header is row `start` of its head."""
    header, below = grid.head[start], grid.head[start + 1 :]
    if not below:
        raise InputError(f"{grid.place(header)}: there is no spectrum under this header.")
    names = _names(header, below)
    bands = _bands(grid, header, names)
    facts = read_preamble(grid, grid.head[:start], tabular=True)
    corner_states = 0 not in bands and _note_corner(facts, names[0])
    for style in {band.style for band in bands.values()}:
        if unit_in(" ".join(style)) not in (None, facts.unit or unit_in(" ".join(style))):
            raise InputError(f"{grid.place(header)}: the bands are not all in {facts.unit}.")
        facts.note_axis(" ".join(style))

    positions = [band.position for band in bands.values()]
    cells = (row.cells[i] for row in below for i in bands if i < len(row.cells))
    notation = grid.notation(cells, grid.notation(positions))
    spelled = header._replace(cells=positions)
    x = np.array(grid.numbers(spelled, range(len(bands)), grid.notation(positions, notation)))
    values, texts = _body(grid, header, names, list(bands), notation, facts)
    headers = [name for i, name in enumerate(names) if i not in bands]
    if extra := _no_samples(values, x, headers, texts):
        values = np.delete(values, extra, axis=0)
        texts = [np.delete(np.array(cells, object), extra).tolist() for cells in texts]
    if not len(values):
        raise InputError(f"{grid.place(header)}: there is no spectrum under this header.")
    if positions == sorted(positions) and len(set(x)) == len(x) and x[-1] < x[0] < x.max():
        values, x = values[:, np.argsort(x)], np.sort(x)  # sorted as text: 1000 before 900

    unheaded = 0 not in bands and (corner_states or not names[0]) and any(texts[0])
    ids, columns = name_samples(grid, headers, texts, len(values), notation, unheaded)
    try:
        unit, kind, inferred = facts.resolve(x, values)
        spectra = Spectra(values, Axis(x, unit), kind)
        dataset = Dataset(spectra, grid.path, "table", ids, columns, facts.metadata, inferred)
        return list(as_marked(dataset))
    except InputError as error:
        raise InputError(f"{grid.place(header)}: {error}") from None


def as_marked(dataset: Dataset) -> Iterator[Dataset]:
    """Split a dataset by its columns `x_unit` and `y_kind`, which state each row's own."""
    columns = dict(dataset.columns)
    headers = {column_key(header): header for header in columns}
    blank = [""] * len(dataset.ids)
    marks = [columns.pop(headers.get(key, key), blank) for key in ("x_unit", "y_kind")]
    if all(column is blank for column in marks):
        yield dataset
        return
    start, whole = 0, dataset.spectra
    for (unit, kind), rows in groupby(zip(*marks, strict=True)):
        part = slice(start, start := start + len(list(rows)))
        for word, known in ((unit, Unit), (kind, Kind)):
            if word and word.lower() not in list(known):
                raise InputError(f"{word!r} is not a unit or kind. {suggest(word, list(known))}")
        axis = Axis(whole.axis.values, unit.lower() or whole.axis.unit)
        yield replace(
            dataset,
            signal=Spectra(whole.values[part], axis, Kind(kind.lower() or whole.kind)),
            ids=dataset.ids[part],
            columns={header: cells[part] for header, cells in columns.items()},
            inferred=dataset.inferred - {"x_unit" if unit else "", "y_kind" if kind else ""},
        )


def _no_samples(values: Floats, x: Floats, headers: list[str], texts: list[list[str]]) -> list[int]:
    """The rows that are the header again, where files were joined, or a spreadsheet's totals."""
    alike = (i for i in np.flatnonzero(values[:, 0] == x[0]).tolist() if (values[i] == x).all())
    rows = [i for i in alike if [cells[i] for cells in texts] == headers]
    totalled = len(values) > 2 and any(fold(cells[-1]) in ("total", "sum") for cells in texts[:1])
    return [*rows, len(values) - 1] if totalled else rows


def _names(header: Row, below: Sequence[Row]) -> list[str]:
    """The columns' headers, with a blank one added where R leaves out that of its row names."""
    names = header.cells[: header.width]
    named_rows = all(row.width == len(names) + 1 and not is_number(row.cells[0]) for row in below)
    return ["", *names] if named_rows and band_of(names[0]) else names


def _bands(grid: Grid, header: Row, names: Sequence[str]) -> dict[int, Band]:
    """The band that each column's header names, by column.

    `X1` or `10um` beside bands that are written another way is metadata.
    """
    found = {i: band for i, name in enumerate(names) if (band := band_of(grid.text(name)))}
    usual = Counter(band.style for band in found.values()).most_common(1)[0][0]
    alike = [i for i, band in found.items() if band.style == usual]
    first, last = alike[0], alike[-1]
    x = {i: rough_number(band.position) for i, band in found.items()}
    reach = 3 * abs(x[last] - x[first]) / max(len(alike) - 1, 1) or np.inf
    while first - 1 in x and abs(x[first - 1] - x[first]) <= reach:
        first -= 1
    while last + 1 in x and abs(x[last + 1] - x[last]) <= reach:
        last += 1
    # A header that was lost or mistyped would leave its band out, and nobody would know.
    below = [row for row in grid.head if row.line > header.line]
    for i in sorted(set(range(max(first - 1, 1), min(last + 2, len(names)))) - set(found)):
        digits = re.fullmatch(r"(?:[a-z]+ |\W)?(\d+\.?\d*)\W*\w?", names[i])
        if first < i < last:
            suspect = 2 * sum(map(str.isdigit, names[i])) >= len(names[i])
        else:
            near = x[first if i < first else last]
            suspect = bool(digits and 0 < abs(float(digits[1]) - near) < reach / 2 < near / 20)
        filled = any(is_number(cell) for row in below for cell in row.cells[i : i + 1])
        if filled and (suspect or is_missing(names[i])):
            raise InputError(
                f"{grid.place(header)}, column {i + 1}: {names[i]!r} is not a band position."
            )
    return {i: band for i, band in found.items() if first <= i <= last}


def _note_corner(facts: StatedFacts, corner: str) -> bool:
    """Note a first header that describes the table, and say whether it did.

    An example is `wavelength (nm) / absorbance`.
    """
    parts = corner.replace("\\", " / ").replace(":", " / ").split(" / ")
    if not any(map(names_axis, parts)):
        return False
    for part in parts:
        if names_axis(part):
            facts.note_axis(part)
        elif names_kind(part):
            facts.note_kind(part)
    return True


def _body(
    grid: Grid,
    header: Row,
    names: list[str],
    bands: list[int],
    notation: Notation,
    facts: StatedFacts,
) -> tuple[Floats, list[list[str]]]:
    """The spectra, and the cells of each other column."""
    is_band = np.isin(np.arange(len(names)), bands).tolist()
    others = [i for i in range(len(names)) if not is_band[i]]
    blocks = []
    texts: list[list[str]] = [[] for _ in others]
    last, line = None, header.line
    for part in grid.body(header, is_band, notation.points[:1]):
        last = None
        if isinstance(part, Row):
            if part.line > line + 1 and _is_footer(grid, part):
                break
            line = part.line - 1
            if _is_annotation(part, header, bands, facts):
                continue
            grid.require_width(part, len(names))
            numbers = np.array([grid.numbers(part, bands, notation, names)])
            last, part = part, Block(numbers, [[part.cells[i]] for i in others])
        blocks.append(part.numbers)
        line += len(part.numbers)
        for column, cells in zip(texts, part.texts, strict=True):
            column += cells
    if last and len(last.cells) == bands[-1] + 1:
        grid.require_whole(last, [last.cells[i] for i in bands[:-1]])
    if len(blocks) == 1:
        return blocks[0], texts
    return np.concatenate([np.empty((0, len(bands))), *blocks]), texts


def _is_footer(grid: Grid, row: Row) -> bool:
    """Whether only sentences follow from this row on.

    A sample's name with no values is not a sentence, and is reported.
    """
    rest = [row, *islice(grid.rows(row), 20)]
    return len(rest) <= 20 and all(r.width == 1 and r.cells[0].count(" ") >= 2 for r in rest)


def _is_annotation(row: Row, header: Row, bands: list[int], facts: StatedFacts) -> bool:
    """Whether the row is a comment, the header again, or every band's unit."""
    if row.cells == header.cells or (row.is_comment and row.width <= bands[0] + 1):
        return row.cells == header.cells or not row.cells[0][1:].isdecimal()
    word = row.cells[bands[-1]] if len(row.cells) > bands[-1] else ""
    if not word or is_number(word) or {row.cells[i] for i in bands} != {word}:
        return False
    if names_axis(word):
        facts.note_axis(word)
    elif names_kind(word):
        facts.note_kind(word)
    return names_axis(word) or names_kind(word)
