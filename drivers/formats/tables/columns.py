"""Spectra that run down columns beside their axis, as most instruments export them."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from ....algorithms.arrays import Floats
from ....algorithms.axis import Axis
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectra
from ..dataset import Dataset
from ..notation import Notation, is_missing, is_number, is_value, rough_number
from .exports import MAX_POINTS, read_preamble, require_complete
from .grid import Grid, NoSpectraError, Row
from .headers import StatedFacts, band_of, fold, id_column, kind_in, names_axis, names_kind
from .layout import Layout, is_point
from .naming import name_samples
from .rows import as_marked

_SIGNALS = re.compile(r"((raw|dark|white|ref(erence)?|sample|background|signal|intensity)\W*)+")
_UNIT_ONLY = re.compile(r"[(\[]?(-*|%|a\.?u\.?|arb\.?( units?)?|units?)[)\]]?")
_UNNAMED = re.compile(r"|y|spc|values?|data|spectrum|intensity|signal|processed|[\W\d]*a\.?u\W*")


def read_column_spectra(grid: Grid, layout: Layout) -> list[Dataset]:
    """Read the spectra of a grid whose axis runs down a column."""
    head, margin = grid.head, layout.margin
    points = [row for row in head[layout.start :] if is_point(row, margin)]
    titles = _titles(grid, head[: layout.start], max(row.width for row in points), margin)
    width = max(row.width for row in (*titles, *points[:3]))
    facts = read_preamble(grid, head[: layout.start - len(titles)], tabular=False)
    notation = grid.notation(cell for row in points for cell in row.cells)
    _require_start(grid, layout)
    if not titles and grid.delimiter == "," and width in (3, 4) and _all_whole(points):
        raise InputError(
            f"{grid.place(points[0])}: the commas may part columns or mark decimals. "
            "Add a header, or save the file with semicolons or tabs between its cells."
        )
    values, footer = _points(grid, layout, width, notation, facts)
    if _is_ordered(values[:, 0].tolist()):  # or else that is the fault to name
        require_complete(grid, facts, len(values), footer)

    headings = [[*row.cells, *[""] * width][margin:width] for row in titles]
    names = [" ".join(cells).strip() for cells in zip(*headings, strict=True)]
    datasets: list[Dataset] = []
    for axis, spectra in _groups(headings, width - margin):
        own = replace(facts)
        for cells in headings:
            own.note_axis(cells[axis])
        if facts.format != "table" or _is_export(names, spectra):
            spectra = [_result(names, spectra)]
            own.note_kind(names[spectra[0]] if names else "")
        filled = len(np.trim_zeros(~np.isnan(values[:, axis]), "b"))
        if axis == 0 or not np.isnan(values[filled:, spectra]).all():
            filled = len(values)
        x, y = values[:filled, axis], np.ascontiguousarray(values[:filled, spectra].T)
        ids, columns = _samples(grid, headings, axis, spectra, own, notation)
        numbered = x[0] == 1 and (np.diff(x) == 1).all()
        if numbered and len(headings) == 1 and id_column(headings[0][:1]) == 0:
            raise NoSpectraError(
                f"{grid.place(titles[0])}: no header is a band position, so this holds no spectra. "
                "If it is a table of labels, give it with --labels."
            )
        try:
            unit, kind, inferred = own.resolve(x, y)
            form = "text" if own.format == "table" and len(y) == 1 else own.format
            signal = Spectra(y, Axis(x, unit), kind)
            datasets += as_marked(
                Dataset(signal, grid.path, form, ids, columns, own.metadata, inferred)
            )
        except InputError as error:
            raise InputError(f"{grid.place(points[0])} onward: {error}") from None
    return datasets


def _titles(grid: Grid, above: Sequence[Row], width: int, margin: int) -> list[Row]:
    """The rows over the points that have a cell for each column. The rest is preamble."""
    titles: list[Row] = []
    for row in reversed(above):
        first = row.cells[margin] if row.width > margin else ""
        setting = first.endswith(":") or "=" in row.cells or (row.is_comment and bool(titles))
        if setting or not max(width - 1, margin + 2) <= row.width:
            break
        if grid.delimiter == " " and row.width != width:
            break  # a sentence, whose words are not cells
        titles.insert(0, row)
    tops = (i for i, row in enumerate(titles) if id_column(row.cells[margin : margin + 1]) == 0)
    if (top := next(tops, None)) is not None:
        return titles[top:]
    named = [i for i, row in enumerate(titles) if names_axis(row.cells[margin])]
    if width - margin > 2:
        # Over a row that names the axis and the samples, all else is a title.
        top = min(named, default=0)
        return titles if top and names_kind(titles[top].cells[margin + 1]) else titles[top:]
    # With two columns, any `key, value` line has the width of a title.
    if near := [i for i in named if i >= len(titles) - 2]:
        return titles[near[0] :]
    return [row for row in titles[-1:] if not is_number(row.cells[-1])]


def _require_start(grid: Grid, layout: Layout) -> None:
    """Refuse a damaged point among the first.

    It would pass for a header, and hide the points before it.
    """
    if not layout.start:
        return
    first, row = grid.head[layout.start], grid.head[layout.start - 1]
    position, *values = row.cells[layout.margin : row.width] or [""]
    if _is_mangled(position):
        damaged = 2 * len("".join(row.cells)) > len("".join(first.cells))
    else:  # a blank over the axis is no damage in the top row, where samples may be numbered
        unnamed = is_missing(position) and (bool(position) or layout.start > 1)
        numeric = row.width == first.width and all(map(is_number, values))
        damaged = numeric and (unnamed or bool(re.search(r"\d{3}", position)))
    for earlier in grid.head[max(layout.start - 4, 0) : layout.start - 1]:
        damaged |= earlier.width == first.width and _is_near(earlier, grid, layout)
    if damaged:
        grid.numbers(row, range(layout.margin, row.width), Notation(".,"))
        raise InputError(f"{grid.place(row)} is neither a header nor a position with its values.")


def _is_near(row: Row, grid: Grid, layout: Layout) -> bool:
    """Whether the row is a point within a few steps of the first, and so no setting."""
    rows = [row, *grid.head[layout.start + 1 : layout.start + 3]]
    cells = [each.cells[layout.margin] for each in rows]
    if not (is_point(row, layout.margin) and all(map(is_number, cells))):
        return False
    x, second, third = map(rough_number, cells)
    return abs(x - second) <= 8 * abs(third - second)


def _is_mangled(first: str) -> bool:
    """Whether a row's first cell is a number, or nearly so, and is no date."""
    odd = re.sub(r"[\d.,eE+\s]|(?<![\d])-", "", first)
    return is_number(first) or (len(odd) <= 1 and sum(map(str.isdigit, first)) >= 3)


def _is_ordered(x: list[float]) -> bool:
    return all(a < b for a, b in pairwise(x)) or all(a > b for a, b in pairwise(x))


def _all_whole(points: Sequence[Row]) -> bool:
    return not any("." in cell for row in points for cell in row.cells)


def _points(
    grid: Grid, layout: Layout, width: int, notation: Notation, facts: StatedFacts
) -> tuple[Floats, list[Row]]:
    """A row of numbers for each point, and the rows of text that follow the last."""
    first, margin = grid.head[layout.start], layout.margin
    points, footer = [], list[Row]()
    ends: deque[str] = deque(maxlen=200)
    row = first
    for row in chain([first], grid.rows(first)):
        position = "".join(row.cells[margin : margin + 1])
        if not (band := band_of(position)):
            values = row.cells[margin + 1 : width]
            unplaced = is_missing(position) and any(values) and all(map(is_value, values))
            if not footer and not row.is_comment and (unplaced or _is_mangled(position)):
                raise InputError(f"{grid.place(row)}: {position[:40]!r} is not a band position.")
            footer.append(row)
        elif gap := next((each for each in footer if not each.is_comment), None):
            if is_point(row, margin) and row.width == width:
                raise InputError(
                    f"{grid.place(gap)}: text interrupts the numbers, which go on at line "
                    f"{row.line}. Keep one block of numbers in a file."
                )
        else:
            grid.require_width(row, width)
            if band.position != position:
                facts.note_axis(" ".join(band.style))
                row = row._replace(
                    cells=[*row.cells[:margin], band.position, *row.cells[margin + 1 :]]
                )
            points.append(np.array(grid.numbers(row, range(margin, width), notation)))
            ends.append(row.cells[width - 1])
            footer.clear()
            if len(points) > MAX_POINTS:
                raise InputError(f"{grid.place()} has over {MAX_POINTS:,} points, the limit.")
            if len(points) == len(grid.head) and not _is_ordered([each[0] for each in points]):
                return np.array(points), []  # which makes no axis, so read no more of a long log
    if not footer and len(row.cells) == width:
        grid.require_whole(row, list(ends)[:-1])
    return np.array(points), footer


def _groups(headings: list[list[str]], width: int) -> Iterator[tuple[int, list[int]]]:
    """Yield each axis's column with those of its spectra. Each spectrum may have its own axis."""
    axes = [i for i in range(width) if any(names_axis(cells[i]) for cells in headings)]
    if axes[:1] != [0]:
        axes = [0]
    for axis, stop in pairwise([*axes, width]):
        if spectra := list(range(axis + 1, stop)):
            yield axis, spectra


def _is_export(names: Sequence[str], spectra: Sequence[int]) -> bool:
    """Whether the columns are one measurement: a result, with the signals that it came from."""
    headers = [names[i] for i in spectra] if names else []
    results = [h for h in headers if names_kind(h) and kind_in(h) is not Kind.COUNTS]
    others = (re.sub(r"[(\[].*|counts", "", fold(h)) or "raw" for h in headers if h not in results)
    distinct = 0 < len(results) == len(set(map(kind_in, results)))
    return distinct and all(map(_SIGNALS.fullmatch, others))


def _result(names: Sequence[str], spectra: Sequence[int]) -> int:
    kinds = {i: kind_in(names[i]) for i in spectra} if names else {}
    return next((i for i, kind in kinds.items() if kind not in (None, Kind.COUNTS)), spectra[0])


def _samples(
    grid: Grid,
    headings: list[list[str]],
    axis: int,
    spectra: list[int],
    facts: StatedFacts,
    notation: Notation,
) -> tuple[list[str], dict[str, list[str]]]:
    """Read the samples' ids and columns from the titles, and note any kind that they state."""
    headers, texts = [], []
    for cells in headings:
        own, header = [cells[i] for i in spectra], cells[axis]
        stated = [
            re.sub(r".*\w\s*[(\[](.+)[)\]]$", r"\1", c) if not names_kind(c) else c for c in own
        ]
        lone_letter = len(own) == 1 and len(own[0]) == 1 and id_column([header]) is None
        quantities = (lone_letter or all(map(names_kind, stated))) and kind_in(stated[0])
        if quantities and fold(header) != "y_kind":
            if len(set(map(kind_in, stated))) > 1:
                raise InputError(f"{grid.place()}: its columns are of several kinds. Keep one.")
            facts.note_kind(stated[0])
            if stated == own:
                continue
        if any(own) and all(_UNIT_ONLY.fullmatch(fold(cell)) for cell in own):
            continue
        if not any(own) and not names_axis(header):  # a name set over its own axis
            own, header = [header] * len(own), ""
        headers.append("" if names_axis(header) or fold(header) == "x" else header)
        texts.append(own)
    lone = len(spectra) == 1
    if lone and (facts.format != "table" or not texts or _UNNAMED.fullmatch(fold(texts[0][0]))):
        return [grid.path.stem], {}
    return name_samples(grid, headers, texts, len(spectra), notation, first_names=bool(texts))
