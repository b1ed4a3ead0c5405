"""How a file writes its numbers: decided once for the file, whatever this computer's locale."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_MINUS = str.maketrans("\u2212\u2013", "--")
_GAPS = "' \u00a0\u2009\u2019\u202f"
_PLAIN = re.compile(r"[+-]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][+-]?\d++)?")
_GROUPED = re.compile(rf"[+-]?[1-9]\d{{0,2}}([.,{_GAPS}])\d{{3}}(?:\1\d{{3}})*+(?:(?!\1)[.,]\d*)?")
_MISSING = re.compile(
    r"|-+|\.|\?|[+-]?#?nan(\(ind\))?|[+-]?inf(inity)?|n/?a|n\.[ad]\.|null|none"
    r"|#(n/a|nv|div/0!|num!|value!|ref!|name\?|zahl!|wert!)|-?1[.,]#(inf|ind|qnan)0*",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some notation."""
    if not cell.isascii():
        cell = cell.translate(_MINUS)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or one of the words that programs put for no number."""
    return bool(_MISSING.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number, or stands for a missing one."""
    return is_number(cell) or is_missing(cell)


def rough_number(cell: str) -> float:
    """Parse a cell that `is_number`, well enough to judge a layout by."""
    return Notation(".,").number(cell)


@dataclass(frozen=True)
class Notation:
    """The decimal and thousands marks of one file.

    Only a cell such as 1,234 or 1.234 can be read two ways, and the file's other cells decide it.
    """

    points: str = "."  # the marks known to come before decimals
    separators: str = ""  # and those known to come between thousands

    @classmethod
    def of(
        cls, cells: Iterable[str], delimiter: str, otherwise: Notation | None = None
    ) -> Notation:
        points: set[str] = set()
        separators: set[str] = set()
        bare_hundreds = False
        for cell in (cell.translate(_MINUS) for cell in cells):
            marks = [mark for mark in cell if mark in ".,"]
            plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
            if plain and not grouped:
                points.update(marks)
                bare_hundreds |= len(cell) == 3 and not marks
            elif grouped and not plain:
                separators.add(grouped[1])
                points.update(set(marks) - {grouped[1]})
        if not points and otherwise:
            return otherwise
        if not points:
            # 987 beside 1.234 suggests thousands, where semicolons suggest a continental locale.
            points = {"."} if delimiter != ";" else {","} if bare_hundreds else {".", ","}
            points -= separators
        if delimiter == "," and points == {"."}:
            separators.add(",")
        return cls("".join(sorted(points, reverse=True)), "".join(sorted(separators)))

    def number(self, cell: str) -> float:
        """Parse a cell. A missing value gives NaN, and anything else a `ValueError` with why."""
        text = cell.translate(_MINUS)
        plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
        if grouped and not (plain and grouped[1] in self.points):
            if plain and grouped[1] not in self.separators:
                raise ValueError(
                    f"{cell!r} is ambiguous: {grouped[1]!r} may mark decimals or thousands. "
                    "Save the file with one decimal mark, and no thousands separator."
                )
            return float(text.replace(grouped[1], "").replace(",", "."))
        try:
            return float(text.replace(",", "."))
        except ValueError:
            if is_missing(text):
                return math.nan
            raise ValueError(f"{cell[:40]!r} is not a number.") from None

    def plain_numbers(self, cells: Sequence[str]) -> list[float] | None:
        """Parse a whole row at once, or return None if any cell needs `number`."""
        try:
            if "." in self.points:
                return list(map(float, cells))
            if "," in self.points and "." not in "".join(cells):
                return [float(cell.replace(",", ".")) for cell in cells]
        except ValueError:
            pass
        return None

    def respelled(self, cell: str) -> str:
        """Rewrite a number so that `float` reads it, with the digits that it was given."""
        if cell.isdecimal() or not is_number(cell) or (" " in cell and "," not in self.points):
            return cell
        try:
            value = self.number(cell)
        except ValueError:
            return f"{cell} (decimals or thousands?)"  # harmless as a label, refused as a number
        text = cell.translate(_MINUS).replace(",", ".")
        return text if _PLAIN.fullmatch(text) and float(text) == value else f"{value:.15g}"


def looks_cut(last: str, before: Sequence[str]) -> bool:
    """Whether the number that ends a file with no final newline has lost some of its digits."""
    tails = [_tail(cell) for cell in before[-200:] if is_number(cell)]
    if len(tails) < 4 or not is_number(last):
        return not last and len(tails) == len(before[-200:]) >= 4
    fixed = len(set(map(len, tails))) == 1 and any(
        tail.endswith("0") or "e" in tail for tail in tails
    )
    return len(_tail(last)) <= min(map(len, tails[-20:])) - (1 if fixed else 3)


def _tail(cell: str) -> str:
    return cell.lower().lstrip("+-0123456789")
