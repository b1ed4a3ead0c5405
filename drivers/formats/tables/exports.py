"""Reading the lines that instruments write above and below their numbers."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind, Spectra
from ..dataset import Dataset
from ..notation import is_number
from .delimited import Delimited
from .grid import Grid, Row
from .words import Statement, fold, names_axis, names_kind

MAX_POINTS = 1_000_000

# A format's name, a line that only it has, and the unit that it uses unless it names another.
_SIGNATURES = (
    ("perkinelmer-asc", r"^PE .*ASCII", None),
    ("jasco", r"^XYDATA$", None),
    ("nirscan", r"^Scan Config Name", Unit.NANOMETRE),
    ("ocean", r"^>+Begin .*Data<+|^SpectraSuite|^OOIBase", Unit.NANOMETRE),
    ("craic", r"^\w+Mode:IT1=", Unit.NANOMETRE),
)
_AXIS_KEY = re.compile(r"x[ _-]?(units?|axis|label) ?(mode|units?)?|abscissa")
_VALUES_KEY = re.compile(
    r"y[ _-]?(units?|axis|label|kind) ?(mode|units?)?|ordinate( mode)?"
    r"|(photometric|measur\w+|data) mode"
)
_COUNT_KEY = re.compile(
    r"npoints|(number|nr\.?|no\.?) of (data ?)?points|number of pixels in (processed )?spectrum"
)
_SETTING = re.compile(r"[#;%/\s]*([^\W\d][^:=]*?)\s*(?:=|:(?!\d\d\b|[\\/]))\s*(.*)")
_OMNIC = re.compile(r"\d[.,]\d{6}e\+00[23]")


def read_preamble(grid: Grid, rows: Sequence[Row], tabular: bool) -> Statement:
    said = Statement()
    lines = [(grid.delimiter or " ").join(row.cells[: row.width]) for row in rows]
    for name, signature, unit in () if tabular else _SIGNATURES:
        if re.search(signature, "\n".join(lines), re.MULTILINE):
            said.format, said.usual_unit = name, unit
            break
    if said.format == "perkinelmer-asc":
        _hear_perkinelmer(grid, said)
        return said
    for row, line in zip(rows, lines, strict=True):
        key, value = _setting(grid, row)
        if key:
            _hear_setting(said, key, value)
        elif not _hear_caption(said, line) and row is rows[0] and said.format in ("table", "craic"):
            said.metadata.setdefault("title", grid.text(line.lstrip("# ")))
    if said.format == "ocean" and any("Begin Processed" in line for line in lines):
        said.closing = "End Processed"
    if said.format == "table" and not tabular:
        from_opus = grid.path.suffix.lower() == ".dpt"
        if from_opus or (not rows and _OMNIC.fullmatch(grid.head[0].cells[0])):
            said.usual_unit = Unit.WAVENUMBER
    return said


def require_complete(grid: Grid, said: Statement, points: int, footer: Sequence[Row]) -> None:
    """Refuse a file that lacks the points or the closing line that its header promised."""
    if said.points is not None and said.points != points:
        raise InputError(
            f"{grid.place()} has {points:,} points, but its header says {said.points:,}. "
            "Was it cut short?"
        )
    if said.closing and not any(said.closing in " ".join(row.cells) for row in footer):
        raise InputError(f"{grid.place()} lacks its closing line. Was it cut short?")
    for key, value in (_setting(grid, row) for row in footer[:200]):
        if key and value:
            said.metadata.setdefault(key, value)


def _setting(grid: Grid, row: Row) -> tuple[str, str]:
    """Split a line that is `key: value`, `key = value` or two cells. Others give no key."""
    cells = row.cells[: row.width]
    if (
        grid.delimiter != " "
        and len(row.cells) > 1
        and not _SETTING.fullmatch(cells[0].rstrip(":"))
    ):
        values = [*row.cells[1:], ""]
        key, value = cells[0].rstrip(":"), ", ".join(values[: values.index("")])
        if value or cells[0].endswith(":") or cells[0].isupper():
            return key.strip("#* "), grid.text(value)
    found = _SETTING.fullmatch((grid.delimiter or " ").join(cells)[:2000])
    return (found[1], grid.text(found[2])) if found else ("", "")


def _hear_setting(said: Statement, key: str, value: str) -> None:
    name = fold(key)
    if value:
        said.metadata.setdefault("title" if name == "title" else key, value)
    if _AXIS_KEY.fullmatch(name):
        said.hear_axis(value)
    elif _VALUES_KEY.fullmatch(name):
        said.hear_values(value)
    elif re.fullmatch(r"\d{1,12}(, \d{1,12})*", value):
        counts = sum(map(int, value.split(",")))
        if _COUNT_KEY.fullmatch(name):
            said.points = counts
        elif name == "digital resolution":  # NIRscan gives one for each section of a scan
            said.points = (said.points or 0) + counts


def _hear_caption(said: Statement, line: str) -> bool:
    """Note a line that only names the axis, the quantity or both, and say whether it did.

    An example is `Wave number - Absorbance`.
    """
    line = line.lstrip("#;% ") if not names_kind(line) else line
    for gap in (None, *re.finditer(r"\s+(?:-|vs\.?)\s+|[\s,;]+", line[:100])):
        x, y = (line[: gap.start()], line[gap.end() :]) if gap else ("", line)
        if (not gap or names_axis(x)) and names_kind(y):
            said.hear_axis(x)
            said.hear_values(y)
            return True
    if names_axis(line):
        said.hear_axis(line)
    return names_axis(line)


def _hear_perkinelmer(grid: Grid, said: Statement) -> None:
    """Note what the header of a PerkinElmer export states.

    Lines are known by their place. After #GR come the units, scale, offset, start, step and count.
    """
    lines = [line.strip() for line in grid.lines()] if isinstance(grid, Delimited) else []
    block = lines[lines.index("#GR") + 1 :][:7] if "#GR" in lines else []
    if len(block) < 7 or not block[6].isdecimal() or not all(map(is_number, block[2:4])):
        raise InputError(f"{grid.place()} is a PerkinElmer export with a damaged #GR block.")
    said.hear_axis(block[0])
    said.hear_values(block[1])
    said.points = int(block[6])
    if block[1].upper() in ("EGY", "E1", "E2"):
        said.kind = Kind.COUNTS
    places = {"title": 2, "date": 3, "time": 4, "analyst": 7, "description": 8, "instrument": 11}
    said.metadata.update(
        {key: text for key, i in places.items() if (text := "".join(lines[i:][:1]))}
    )


def is_labelled_pairs(text: str) -> bool:
    """Whether the text has a few of JCAMP-DX's labels and then plain pairs.

    Shimadzu's IRsolution writes that.
    """
    labelled = re.match(r"(?:##[^\n]*\n){2,8}[ \t]*\d[\d.,]*[\s,;]+-?\d", text)
    return bool(labelled) and not re.search(r"JCAMP|##\W*(XY|PEAK|NPOINTS|END)", text, re.I)


def is_asp(path: Path, text: str) -> bool:
    """Whether the text is an Agilent .asp export.

    That has a count, the two ends of the axis, three settings and then values, each on its own
    line.
    """
    lines = text.split()[:8]
    alone = [line.strip() for line in text.strip().splitlines()[:8]] == lines
    if len(lines) < 8 or not alone or not lines[0].isdecimal() or not all(map(is_number, lines)):
        return False
    return path.suffix.lower() == ".asp" or all(map(str.isdecimal, lines[3:6]))


def read_asp(path: Path) -> list[Dataset]:
    """Read an export of Agilent's MicroLab, which gives only the ends of its axis."""
    grid = Delimited(path, of_spectra=False)
    if grid.content.count(b"\n") > MAX_POINTS:
        raise InputError(f"{path} has over {MAX_POINTS:,} points, the limit.")
    rows = list(grid.rows())
    notation = grid.notation(row.cells[0] for row in rows)
    for row in rows:
        grid.require_width(row, 1)
    count, first, last, _, _, _, *y = (grid.numbers(row, [0], notation)[0] for row in rows)
    require_complete(grid, Statement(points=int(min(count, 1e12))), len(y), [])
    grid.require_whole(rows[-1], [row.cells[0] for row in rows[6:-1]])
    try:
        with np.errstate(all="ignore"):
            axis = Axis(np.linspace(first, last, len(y)), Unit.WAVENUMBER)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return [Dataset(Spectra(np.array([y]), axis), path, "agilent-asp", [path.stem])]
