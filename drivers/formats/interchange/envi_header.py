"""The text header of an ENVI image: read leniently, and checked before anything is mapped."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from ....algorithms.errors import InputError
from ....config.files import decode, read_bytes

MAX_HEADER_BYTES = 64 << 20
TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
# For each interleave, which of (lines, samples, bands) varies slowest, next and fastest.
INTERLEAVES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}

# Fields of our own, for what ENVI has no place for.
KIND, IDS, COLUMN_NAMES, COLUMN = (
    f"spectraqc {name}" for name in ("kind", "ids", "column names", "column")
)


def is_header(head: bytes) -> bool:
    return re.match(r"\s*ENVI[ \t]*([\r\n;]|description)", decode(head[:256]), re.I) is not None


@dataclass(frozen=True)
class Header:
    fields: dict[str, str]  # names in lower case, values without their braces

    @classmethod
    def read(cls, path: Path) -> "Header":
        fields = {}
        text = decode(read_bytes(path, MAX_HEADER_BYTES)).strip().removeprefix("ENVI")
        text = re.sub(r"=\s++\{", "= {", text)  # a list may open on the next line
        lines = (line for line in re.split(r"[\r\n]+", text) if not line.lstrip().startswith(";"))
        for line in lines:
            name, equals, value = line.partition("=")
            name, parts = " ".join(name.casefold().split()), [value.strip()]
            if not equals:
                continue
            if not parts[0].startswith("{"):
                fields[name] = parts[0]
                continue
            while "}" not in parts[-1]:
                if (more := next(lines, None)) is None:
                    raise InputError(f"The header ends inside {name[:40]!r}: it is cut short.")
                parts.append(more.strip())
            fields[name] = "\n".join(parts)[1:].rpartition("}")[0].strip()
        return cls(fields)

    def text(self, name: str) -> str:
        return self.fields.get(name, "")

    def items(self, name: str) -> list[str]:
        return [item.strip() for item in self.text(name).split(",")] if name in self.fields else []

    def escaped_items(self, name: str) -> list[str]:
        return [unquote(item) for item in self.items(name)]

    def word(self, name: str) -> str:
        """A one-word value, without any comment after it."""
        return self.text(name).partition(";")[0].strip().casefold()

    def integer(self, name: str, least: int, default: int | None = None) -> int:
        word = self.word(name)
        if not word and default is not None:
            return default
        if not word:
            raise InputError(f"The header does not give {name!r}.")
        if not re.fullmatch(r"[0-9]{1,18}(\.0*)?", word) or int(word.partition(".")[0]) < least:
            raise InputError(f"{name!r} is {word[:40]!r}, not a whole number from {least} up.")
        return int(word.partition(".")[0])

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.integer("lines", 1), self.integer("samples", 1), self.integer("bands", 1)

    @property
    def offset(self) -> int:
        return self.integer("header offset", 0, default=0)

    @property
    def dtype(self) -> np.dtype[np.generic]:
        """The binary's number type. Cameras that leave out the byte order are little-endian."""
        code, order = self.integer("data type", 0), self.integer("byte order", 0, default=0)
        if code not in TYPES:
            what = (
                "complex numbers, not a spectrum" if code in (6, 9) else "not an ENVI number type"
            )
            raise InputError(f"'data type' is {code}, which is {what}.")
        if order > 1:
            raise InputError(f"'byte order' is {order}, not 0 or 1.")
        return np.dtype("<>"[order] + TYPES[code])

    @property
    def interleave(self) -> str:
        word = self.word("interleave") or ("bsq" if self.shape[2] == 1 else "")
        if word not in INTERLEAVES:
            raise InputError(f"'interleave' is {word[:40]!r}, not bsq, bil or bip.")
        return word


def escaped_list(items: Iterable[str]) -> str:
    """A braced list of any text. Commas, braces and line breaks are percent-encoded."""
    cells = (quote(item, safe=" :/()+#'", errors="replace") for item in items)
    return "{\n" + ",\n".join(re.sub(r"^ | $", "%20", cell) for cell in cells) + "}"
