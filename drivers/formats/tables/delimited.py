"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....algorithms.errors import InputError
from ....config.files import decode, read_bytes, wide_encoding
from ..notation import is_number
from ..spreadsheet import from_text
from .grid import HEAD_ROWS, Block, Grid, Row

MAX_BYTES = 2 << 30
MAX_LINE_BYTES = 32 << 20
BULK_BYTES = 4 << 20  # below this, loading the kernel takes longer than it saves
_DELIMITERS = "\t;,|"  # of two that fit as well, the first: a comma may be a decimal mark
_NONE = "\0"
_STATED = re.compile(rb'\s*"?sep=(.)"?[\t;, ]*\n', re.IGNORECASE)
_SPACED_DELIMITER = re.compile(r"[;,|]\s+\S|\s[;,|]")
_BLANK_LINES = re.compile(rb"\n+")
_FENCED = re.compile(rb"```\w*\n(.*\n)```\s*", re.DOTALL)
_QUOTED = re.compile(r'"[^"]*"')


class Delimited(Grid):
    """The grid of a text file, whose delimiter is worked out from its first lines."""

    def __init__(self, path: Path, of_spectra: bool = True) -> None:
        super().__init__(path)
        content = _utf8(path)
        self.ends_abruptly = not content.endswith(b"\n")
        self.content = content + b"\n" if self.ends_abruptly else content
        self._origin = Row(0, [], 0)
        if (stated := _STATED.match(self.content)) and stated[1].isascii():
            self.delimiter = stated[1].decode()
            self._origin = Row(stated[0].count(b"\n"), [], stated.end())
        else:
            sample = [line for line in self.lines() if line.strip()]
            self.delimiter = (of_spectra and _between_numbers(sample)) or _between_words(sample)
        mark = rb" \t" if self.delimiter == " " else re.escape(self.delimiter.encode())
        after = rb"[ \t]++" if self.delimiter == " " else rb" *+[%b]" % mark
        # A quote that is not closed at the end of a cell is plain text, and swallows no rows.
        self._cell = re.compile(
            rb' *+(?:"((?:[^"]|""){0,32767}+)"|([^%b\n]*+))(?:[ ]*+(\n)|%b)' % (mark, after)
        )

    def lines(self) -> list[str]:
        """The start of each of the first lines."""
        lines: list[str] = []
        start = size = 0
        while start < len(self.content) and len(lines) < HEAD_ROWS and size < 60_000:
            end = self.content.index(b"\n", start)
            lines.append(self.content[start : min(end, start + 2000)].decode(errors="ignore"))
            start, size = end + 1, size + len(lines[-1])
        return lines

    def rows(self, after: Row | None = None) -> Iterator[Row]:
        line, _, start = after or self._origin
        while start < len(self.content):
            if blanks := _BLANK_LINES.match(self.content, start):
                line, start = line + blanks.end() - start, blanks.end()
                continue
            end = self.content.index(b"\n", start) + 1
            if end - start > MAX_LINE_BYTES:
                raise InputError(
                    f"{self.path}, line {line + 1} is over {MAX_LINE_BYTES >> 20} MiB, the limit."
                )
            text = self.content[start:end].decode()
            if '"' in text:
                cells, end = self._quoted_cells(start)
            else:
                cells = text.split(None if self.delimiter == " " else self.delimiter)
            line += self.content.count(b"\n", start, end)
            cells, start = [cell.strip() for cell in cells], end
            if any(cells):
                yield Row(line, cells, end)

    def body(self, after: Row, is_number: Sequence[bool], point: str) -> Iterator[Row | Block]:
        if len(self.content) < BULK_BYTES or self.delimiter == " " or not point:
            yield from self.rows(after)
            return
        from ....algorithms.kernels.delimited import parse_rows, powers_of_ten

        # A last line that may have been cut is left to the caller's closer look.
        whole = self.content.rfind(b"\n", 0, -1) + 1 if self.ends_abruptly else len(self.content)
        text, kinds = np.frombuffer(self.content, np.uint8, whole), np.array(is_number)
        most = min(self.content.count(b"\n"), len(text) // len(kinds))
        numbers = np.empty((most, kinds.sum()))
        words, others = np.empty(len(text), np.uint8), is_number.count(False)
        dialect = ord(self.delimiter), ord(point), kinds, *powers_of_ten()
        while True:
            count, end, length = parse_rows(text, after.end, *dialect, numbers, words)
            if count:
                cells = list(map(str.strip, words[:length].tobytes().decode().split("\0")))
                yield Block(numbers[:count], [cells[i:-1:others] for i in range(others)])
                numbers, after = numbers[count:], Row(after.line + count, [], end)
            if not (odd := next(self.rows(after), None)):
                return
            yield (after := odd)

    def text(self, cell: str) -> str:
        return from_text(super().text(cell))

    def _quoted_cells(self, start: int) -> tuple[list[str], int]:
        cells = []
        while cell := self._cell.match(self.content, start):
            cells.append((cell[2] if cell[1] is None else cell[1].replace(b'""', b'"')).decode())
            start = cell.end()
            if cell[3]:
                break
        return cells, start


def _utf8(path: Path) -> bytes:
    """The file in UTF-8, with a plain newline after each line."""
    content = read_bytes(path, MAX_BYTES)
    if wide_encoding(content) or not content.isascii():
        japanese = re.search(rb"\nLOCALE\W1041\s", content[:1000])  # as JASCO's exports state it
        content = decode(content, "cp932" if japanese else None).encode()
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, zero) + 1
        raise InputError(f"{path}, line {line}: zero bytes, as in a damaged or unfinished copy.")
    if fenced := _FENCED.fullmatch(content):  # as pasted from a chat or a wiki
        return b"\n" + fenced[1]
    return content.rstrip(b"\x1a")


def _between_numbers(lines: list[str]) -> str | None:
    """The delimiter that leaves the most digits in whole numbers."""
    text = "".join(lines)
    found = dict.fromkeys((mark for mark in f"{_DELIMITERS} " if mark in text), 0)
    for mark in found:
        for line in lines:
            cells = line.split(None if mark == " " else mark)
            if mark == " " and _SPACED_DELIMITER.search(line):
                continue
            numbers = [c for cell in cells if is_number(c := cell.strip().strip('"'))]
            found[mark] += sum(map(len, numbers)) if len(cells) > 1 else 0
    if 2 * found.get("\t", 0) > found.get(" ", 0):
        found.pop(" ", None)  # splitting at every gap finds the same numbers, and those in names
    return max(found, key=found.__getitem__) if any(found.values()) else None


def _between_words(lines: list[str]) -> str:
    """The delimiter that gives the most rows of one width, from the first such row on."""
    lines = [_QUOTED.sub("text", line) for line in lines]
    fits = {_NONE: 0}
    for mark in _DELIMITERS:
        counts = [line.count(mark) for line in lines]
        worded = any(mark in line and not is_number(line.strip()) for line in lines)
        if worded:  # or else it is a single column with decimal commas
            usual = Counter(filter(None, counts)).most_common(1)[0][0]
            rest = counts[counts.index(usual) :]
            fits[mark] = sum(3 if count == usual else 1 if count else -2 for count in rest)
    return max(fits, key=fits.__getitem__)
