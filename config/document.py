"""A TOML file that can say on which line a bad value stands."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..algorithms.errors import InputError, suggest
from .files import decode, read_bytes

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]
MAX_BYTES = 1 << 20
# Text pasted from a web page or a manual brings spaces that look plain and are not.
_STRING_OR_ODD_SPACE = re.compile(
    r"""("{3}[\s\S]*?"{3}|'{3}[\s\S]*?'{3}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#.*)"""
    "|[\u00a0\u2009\u200b\u202f\u3000\ufeff]"
)


class Document:
    """A parsed TOML file, whose errors name the line and the key."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = re.sub(r"\r\n?", "\n", decode(read_bytes(path, MAX_BYTES))).rstrip("\x1a")
        self.text = _STRING_OR_ODD_SPACE.sub(lambda found: found[1] or " ", self.text)
        try:
            self.tables = tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path}: {error}.{self._syntax_hint(str(error))}") from None

    def validate(self, model: type[Model], *where: int | str) -> Model:
        """Validate the table at `where` as a `model`, with paths taken from the file's folder."""
        table: Any = self.tables
        for key in where:
            table = table[key]
        try:
            return model.model_validate(table, context={"folder": self.path.absolute().parent})
        except ValidationError as error:
            # A misspelt key is also a missing one, and the misspelling is the more useful to name.
            first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
            location, known = first["loc"], _keys(model, first["loc"][:-1])
            if first["type"] == "extra_forbidden":
                problem = f"unknown key. {suggest(str(location[-1]), known, most=30)}"
            elif first["type"] == "missing":
                problem = "this key is missing."
            else:
                problem = first["msg"].removeprefix("Value error, ").rstrip(".") + "."
            raise self.error((*where, *location), problem) from None

    def error(self, location: Location, problem: str) -> InputError:
        """An error that names the file, the line and the key."""
        line = self._line_of(location)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
        parts = (str(self.path), f"line {line}" if line else "", key.lstrip("."))
        return InputError(f"{', '.join(filter(None, parts))}: {problem}")

    def _line_of(self, location: Location) -> int | None:
        """The line of the longest start of `location` that the file spells out."""
        lines: dict[Location, int] = {}
        table: Location = ()
        counts: dict[str, int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := re.match(r"\s*(\[\[?)\s*([\w-]+)\s*\]", line):
                counts[header[2]] = counts.get(header[2], -1) + 1
                table = (header[2], counts[header[2]]) if header[1] == "[[" else (header[2],)
                lines.setdefault(table, number)
                lines.setdefault(table[:1], number)
            elif key := re.match(r"\s*\"?([\w-]+)\"?\s*=", line):
                lines.setdefault((*table, key[1]), number)
        starts = (location[:length] for length in range(len(location), 0, -1))
        return next((lines[start] for start in starts if start in lines), None)

    def _syntax_hint(self, error: str) -> str:
        number = re.search(r"at line (\d+)", error)
        line = self.text.split("\n")[int(number[1]) - 1] if number else ""
        if re.search("[\u2018\u2019\u201c\u201d]", line):
            return ' Use straight quotes ("), not curly ones.'
        return " Write Windows paths in 'single quotes', or with /." if "\\" in line else ""


def as_toml(value: Any) -> str:
    """Format a value as it would stand after `key =`."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def _keys(model: type[BaseModel], location: Location) -> list[str]:
    """The keys allowed in the table at `location`."""
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            annotation = model.model_fields[part].annotation
            for inner in (annotation, *get_args(annotation)):
                if isinstance(inner, type) and hasattr(inner, "model_fields"):
                    model = inner
    return list(model.model_fields)
