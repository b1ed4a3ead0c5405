"""JCAMP-DX 4.24 to 6: simple files, linked blocks and pages of NTUPLES."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from ....algorithms.arrays import Array, Floats
from ....algorithms.axis import Axis
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind
from ....config.files import decode, read_bytes
from ..dataset import Dataset
from ..scales import Scale, scale_of
from .assembly import Trace, header_mismatch, peak_list, to_datasets
from .jcamp_blocks import MAX_BLOCKS, Block, Record, blocks_in
from .jcamp_tables import groups, ordinates
from .titles import kind_named, unit_named

MAX_BYTES = 512 << 20
MAX_VALUES = 50_000_000  # in all, since a repeat count makes any number of them from a few bytes

_TABLES = ("XYDATA", "XYPOINTS", "RADATA", "PEAKTABLE", "DATATABLE")
_EVEN = re.compile(r"\((\w+)\+\+\((\w+)\.\.+\2\)\)?")
_LISTED = re.compile(r"\(([A-Z]{2,4})(?:\.\.+\1)?\)")
# An interferogram's labels speak of retardation and amplitude.
_RADATA = {"RUNITS": "XUNITS", "AUNITS": "YUNITS", "RFACTOR": "XFACTOR", "AFACTOR": "YFACTOR"}
_RADATA |= {"FIRSTR": "FIRSTX", "LASTR": "LASTX", "DELTAR": "DELTAX"}
# NTUPLES list each attribute for all variables at once.
_ATTRIBUTES = {"UNITS": "{}UNITS", "FACTOR": "{}FACTOR", "FIRST": "FIRST{}", "LAST": "LAST{}"}


class _Table(NamedTuple):
    data: Record
    header: Block  # in the labels of a simple file
    metadata: dict[str, str]
    page: str = ""

    @property
    def form(self) -> str:
        return re.sub(r"\s", "", self.data.lines[0]).upper()[:80]

    @property
    def is_peaks(self) -> bool:
        return self.data.key == "PEAKTABLE" or "PEAK" in self.form


def recognises(path: Path, head: bytes) -> bool:
    labels = set(
        re.findall(r"(?:^|[\r\n])##([A-Z]+)=", re.sub(r"[ \t_-]", "", decode(head).upper()))
    )
    return "JCAMPDX" in labels or ("TITLE" in labels and bool(labels & {"DATATYPE", *_TABLES}))


def read(path: Path) -> list[Dataset]:
    blocks = blocks_in(decode(read_bytes(path, MAX_BYTES)))
    tables: list[_Table] = []
    for table in (table for block in blocks for table in _tables(block)):
        if len(tables) == MAX_BLOCKS:
            raise InputError(f"The file has more than {MAX_BLOCKS:,} spectra, the limit.")
        tables.append(table)
    # Beside a spectrum, a peak table describes it and is no second measurement.
    tables = [table for table in tables if not table.is_peaks] or tables
    if not tables:
        raise InputError("This JCAMP-DX file holds no spectrum and no peak table.")
    if sum(abs(table.header.number("NPOINTS", 0)) for table in tables) > MAX_VALUES:
        raise InputError(f"##NPOINTS claims more than {MAX_VALUES:,} values, the limit.")
    traces = [_trace(table, several=len(tables) > 1) for table in tables]
    link = _metadata(blocks[0]) if blocks[0].children else {}
    return to_datasets(path, "jcamp-dx", traces, link)


def _metadata(block: Block) -> dict[str, str]:
    texts: dict[str, list[str]] = {}
    for record in block.records:
        if record.key not in ("", "PAGE", *_TABLES) and not record.key.startswith("$SPECTRAQC"):
            texts.setdefault(" ".join(record.label.lower().split()), []).append(record.text)
    return {label: "\n".join(parts).strip() for label, parts in texts.items()}


def _tables(block: Block) -> Iterator[_Table]:
    found = [record for record in block.records if record.key in _TABLES and any(record.lines[1:])]
    if "NTUPLES" in block.by_key:
        yield from _pages(block)
    elif "RADATA" in block.by_key and found:
        renamed = {new: block.by_key[old] for old, new in _RADATA.items() if old in block.by_key}
        yield _Table(found[0], replace(block, by_key=block.by_key | renamed), _metadata(block))
    elif found:
        yield _Table(min(found, key=lambda data: _TABLES.index(data.key)), block, _metadata(block))
    elif empty := block.by_key.get("XYDATA") or block.by_key.get("XYPOINTS"):
        raise InputError(f"The table at line {empty.line} is empty.")


def _pages(block: Block) -> Iterator[_Table]:
    """Yield each page under the header that it would have in a simple file.

    Imaginary parts are left out.
    """
    if "FID" in block.text("NTUPLES").upper():
        raise InputError("This is a free induction decay, not a spectrum.")
    metadata = _metadata(block)
    kept = {key: r for key, r in block.by_key.items() if key in ("TITLE", "DATATYPE")}
    current: dict[str, Record] = {}
    for record in block.records:
        current[record.key] = record
        if record.key == "PAGE":
            current.pop("NPOINTS", None)
        if record.key != "DATATABLE":
            continue
        page = current["PAGE"].text if "PAGE" in current else ""
        table = _Table(record, Block(block.records, dict(kept)), metadata, page)
        even, listed = _EVEN.match(table.form), _LISTED.match(table.form)
        names = even.groups() if even else tuple(listed[1][:2]) if listed else ()
        symbols = [symbol.upper() for symbol in _cells(current.get("SYMBOL"))]
        if not names or not set(names) <= set(symbols):
            raise InputError(f"On line {record.line}, {table.form!r} does not fit ##SYMBOL.")
        if even and names[1] == "I" and "R" in symbols:
            continue
        wanted = [
            (attribute, label.format(role), symbols.index(name))
            for attribute, label in _ATTRIBUTES.items()
            for role, name in zip("XY", names, strict=True)
            if role == "X" or attribute in ("UNITS", "FACTOR")
        ] + ([("VARDIM", "NPOINTS", symbols.index(names[0]))] if even else [])
        for attribute, label, place in wanted:
            if cell := "".join(_cells(current.get(attribute))[place : place + 1]):
                table.header.by_key[label] = Record(attribute, current[attribute].line, [cell])
        if "NPOINTS" in current:
            table.header.by_key["NPOINTS"] = current["NPOINTS"]
        yield table


def _cells(record: Record | None) -> list[str]:
    return [cell.strip() for cell in record.text[:4096].split(",")] if record else []


def _trace(table: _Table, several: bool) -> Trace:
    header = table.header
    values, axis, warning = _points(table)
    if np.isinf(values).any():
        raise InputError(f"The table at line {table.data.line} holds a number that is too large.")
    if (own := header.text("$SPECTRAQCKIND")) in list(Kind):
        scale = Scale(Kind(own))
    elif "INTERFEROGRAM" in header.text("DATATYPE").upper() or table.data.key == "RADATA":
        scale = Scale(Kind.INTERFEROGRAM)
    else:
        scale = scale_of(kind_named(header.text("YUNITS")), values)
    claims = {}
    for name, key in (("first", "FIRSTY"), ("lowest", "MINY"), ("highest", "MAXY")):
        with suppress(InputError):
            claims[name] = header.number(key)
    warning = f"{warning} {header_mismatch(values, claims)}".strip()
    name, cells = (header.text(f"$SPECTRAQC{key}").replace("\n", "") for key in ("ID", "COLUMNS"))
    pairs = (cell.partition(":") for cell in cells.split(",") if cell)
    columns = {unquote(key): unquote(text) for key, _, text in pairs}
    if table.page:
        columns["page"] = table.page
    elif several and not name:
        columns["title"] = header.text("TITLE")
    return Trace(values, axis, scale, table.metadata | {"warning": warning}, columns, unquote(name))


def _points(table: _Table) -> tuple[Array, Axis, str]:
    data, header = table.data, table.header
    unit = unit_named(header.text("XUNITS"))
    x_factor, y_factor = header.number("XFACTOR", 1), header.number("YFACTOR", 1)
    if not y_factor:
        raise InputError(f"The table at line {data.line} has a ##YFACTOR of zero.")
    commas = any("," in header.text(key) for key in ("FIRSTX", "LASTX", "FIRSTY", "YFACTOR"))
    if _EVEN.match(table.form):
        values, marks, warning = ordinates(data, _count(header), commas)
        first, steps = header.number("FIRSTX"), len(values) - 1
        stepped = "LASTX" not in header.by_key and "DELTAX" in header.by_key
        last = first + steps * header.number("DELTAX") if stepped else header.number("LASTX")
        axis = Axis(np.linspace(first, last, len(values)), unit)
        drift = _drift(data, axis.values, marks, x_factor)
        return values * y_factor, axis, f"{warning} {drift}".strip()
    if not (listed := _LISTED.match(table.form)):
        raise InputError(
            f"On line {data.line}, {table.form!r} is not a form of table that is read."
        )
    points = _count(header) if "NPOINTS" in header.by_key else None
    rows = groups(data, len(listed[1]), points, commas)
    x, y = rows[:, 0] * x_factor, rows[:, 1] * y_factor
    return (*peak_list(x, y, unit), "") if table.is_peaks else (y, Axis(x, unit), "")


def _count(header: Block) -> int:
    points = header.number("NPOINTS")
    if points < 1 or points % 1:
        raise InputError(f"##NPOINTS is {points:g}, which is no count of points.")
    return int(points)


def _drift(data: Record, x: Floats, marks: list[tuple[int, float]], factor: float) -> str:
    """Check the x that starts each line against the axis, and return any warning.

    Programs round it, count from 1, or forget its factor.
    """
    places, written = np.array(marks).T
    expected = x[places.astype(np.intp).clip(0, len(x) - 1)]
    rounding = 2 * np.ptp(x) / max(len(x) - 1, 1)
    off, scale = min((np.abs(written * f - expected).max(), abs(f)) for f in (factor, 1.0))
    if off <= rounding + scale:
        return ""
    message = (
        f"The x values in the table at line {data.line} are up to {off:.4g} away from where "
        "##FIRSTX and ##LASTX put them."
    )
    if off <= rounding + scale + 0.01 * np.ptp(x):
        return message
    raise InputError(f"{message} The file is damaged; export it again.")
