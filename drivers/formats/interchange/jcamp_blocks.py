"""The structure of a JCAMP-DX file: labelled records, in blocks that may be linked."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ....algorithms.errors import InputError

MAX_BLOCKS = 200_000
_LABEL = re.compile(r"##([^=]*)=?(.*)", re.DOTALL)


@dataclass
class Record:
    """One `##LABEL= value`, with the lines up to the next label and without comments."""

    label: str  # as written
    line: int
    lines: list[str]

    @property
    def key(self) -> str:
        """The label without its case, spaces, dashes, slashes and underscores."""
        return re.sub(r"[\s/_-]", "", self.label).upper()

    @property
    def text(self) -> str:
        return "\n".join(self.lines).strip()

    @property
    def number(self) -> float:
        """The value as a finite number, with a decimal point or comma. A unit may follow it."""
        try:
            value = float(self.text.split()[0].replace(",", "."))
        except (ValueError, IndexError):
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"On line {self.line}, ##{self.label} is {self.text[:40]!r}, which is not a number."
            )
        return value


@dataclass
class Block:
    records: list[Record] = field(default_factory=list)
    by_key: dict[str, Record] = field(default_factory=dict)  # the last of each, blanks aside
    titled: bool = False
    children: int = 0

    def add(self, record: Record) -> None:
        self.records.append(record)
        if record.text:
            self.by_key[record.key] = record

    def text(self, key: str) -> str:
        return self.by_key[key].text if key in self.by_key else ""

    def number(self, key: str, default: float | None = None) -> float:
        if key in self.by_key:
            return self.by_key[key].number
        if default is None:
            raise InputError(f"The block at line {self.records[0].line} does not give ##{key}.")
        return default


def blocks_in(text: str) -> list[Block]:
    """Every block in the order of its title, once it is known that none was cut short."""
    blocks: list[Block] = []
    unfinished: list[Block] = []
    for record in _records(text):
        key = record.key
        if key == "END":
            del unfinished[-1:]
            continue
        if not unfinished and blocks and key != "TITLE" and not key.startswith("JCAMP"):
            continue  # a program's own notes, after the end
        if not unfinished or (key == "TITLE" and unfinished[-1].titled):
            if len(blocks) == MAX_BLOCKS:
                raise InputError(f"The file has more than {MAX_BLOCKS:,} blocks, the limit.")
            if unfinished:
                unfinished[-1].children += 1
            blocks.append(Block())
            unfinished.append(blocks[-1])
        unfinished[-1].titled |= key == "TITLE"
        unfinished[-1].add(record)
    # A link block may lack its own end, as long as all that it promised is there.
    if cut := [block for block in unfinished if block.text("BLOCKS") != str(block.children)]:
        raise InputError(
            f"The block at line {cut[-1].records[0].line} has no ##END=: the file is cut short."
        )
    return blocks


def _records(text: str) -> Iterator[Record]:
    record = None
    for number, line in enumerate(re.split(r"\r\r?\n|\r|\n", text), 1):
        line = line.partition("$$")[0].strip().strip("\x1a\0")
        if labelled := _LABEL.match(line):
            if record:
                yield record
            record = Record(labelled[1].strip(), number, [labelled[2].strip()])
        elif record:
            record.lines.append(line)
    if record:
        yield record
