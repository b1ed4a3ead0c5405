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
from .headers import StatedFacts, fold, names_axis, names_kind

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


def read_preamble(grid: Grid, rows: Sequence[Row], tabular: bool) -> StatedFacts:
    facts = StatedFacts()
    lines = [(grid.delimiter or " ").join(row.cells[: row.width]) for row in rows]
    for name, signature, unit in () if tabular else _SIGNATURES:
        if re.search(signature, "\n".join(lines), re.MULTILINE):
            facts.format, facts.usual_unit = name, unit
            break
    if facts.format == "perkinelmer-asc":
        _note_perkinelmer(grid, facts)
        return facts
    for row, line in zip(rows, lines, strict=True):
        key, value = _setting(grid, row)
        if key:
            _note_setting(facts, key, value)
        elif (
            not _note_caption(facts, line) and row is rows[0] and facts.format in ("table", "craic")
        ):
            facts.metadata.setdefault("title", grid.text(line.lstrip("# ")))
    if facts.format == "ocean" and any("Begin Processed" in line for line in lines):
        facts.closing = "End Processed"
    if facts.format == "table" and not tabular:
        from_opus = grid.path.suffix.lower() == ".dpt"
        if from_opus or (not rows and _OMNIC.fullmatch(grid.head[0].cells[0])):
            facts.usual_unit = Unit.WAVENUMBER
    return facts


def require_complete(grid: Grid, facts: StatedFacts, points: int, footer: Sequence[Row]) -> None:
    """Refuse a file that lacks the points or the closing line that its header promised."""
    if facts.points is not None and facts.points != points:
        raise InputError(
            f"{grid.place()} has {points:,} points, but its header says {facts.points:,}. "
            "Was it cut short?"
        )
    if facts.closing and not any(facts.closing in " ".join(row.cells) for row in footer):
        raise InputError(f"{grid.place()} lacks its closing line. Was it cut short?")
    for key, value in (_setting(grid, row) for row in footer[:200]):
        if key and value:
            facts.metadata.setdefault(key, value)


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


def _note_setting(facts: StatedFacts, key: str, value: str) -> None:
    name = fold(key)
    if value:
        facts.metadata.setdefault("title" if name == "title" else key, value)
    if _AXIS_KEY.fullmatch(name):
        facts.note_axis(value)
    elif _VALUES_KEY.fullmatch(name):
        facts.note_kind(value)
    elif re.fullmatch(r"\d{1,12}(, \d{1,12})*", value):
        counts = sum(map(int, value.split(",")))
        if _COUNT_KEY.fullmatch(name):
            facts.points = counts
        elif name == "digital resolution":  # NIRscan gives one for each section of a scan
            facts.points = (facts.points or 0) + counts


def _note_caption(facts: StatedFacts, line: str) -> bool:
    """Note a line that only names the axis, the quantity or both, and say whether it did.

    An example is `Wave number - Absorbance`.
    """
    line = line.lstrip("#;% ") if not names_kind(line) else line
    for gap in (None, *re.finditer(r"\s+(?:-|vs\.?)\s+|[\s,;]+", line[:100])):
        x, y = (line[: gap.start()], line[gap.end() :]) if gap else ("", line)
        if (not gap or names_axis(x)) and names_kind(y):
            facts.note_axis(x)
            facts.note_kind(y)
            return True
    if names_axis(line):
        facts.note_axis(line)
    return names_axis(line)


def _note_perkinelmer(grid: Grid, facts: StatedFacts) -> None:
    """Note what the header of a PerkinElmer export states.

    Lines are known by their place. After #GR come the units, scale, offset, start, step and count.
    """
    lines = [line.strip() for line in grid.lines()] if isinstance(grid, Delimited) else []
    block = lines[lines.index("#GR") + 1 :][:7] if "#GR" in lines else []
    if len(block) < 7 or not block[6].isdecimal() or not all(map(is_number, block[2:4])):
        raise InputError(f"{grid.place()} is a PerkinElmer export with a damaged #GR block.")
    facts.note_axis(block[0])
    facts.note_kind(block[1])
    facts.points = int(block[6])
    if block[1].upper() in ("EGY", "E1", "E2"):
        facts.kind = Kind.COUNTS
    places = {"title": 2, "date": 3, "time": 4, "analyst": 7, "description": 8, "instrument": 11}
    facts.metadata.update(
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
    require_complete(grid, StatedFacts(points=int(min(count, 1e12))), len(y), [])
    grid.require_whole(rows[-1], [row.cells[0] for row in rows[6:-1]])
    try:
        with np.errstate(all="ignore"):
            axis = Axis(np.linspace(first, last, len(y)), Unit.WAVENUMBER)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return [Dataset(Spectra(np.array([y]), axis), path, "agilent-asp", [path.stem])]
