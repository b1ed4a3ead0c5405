"""Refuses an output that would replace a file of the user's."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..algorithms.errors import InputError


def require_replaceable(path: Path, suffixes: Sequence[str]) -> None:
    """Refuse an output that would replace a file of another type.

    Were the output's name left out, its option would take the next word, which is an input.
    """
    if path.is_file() and path.suffix.lower() not in suffixes:
        raise InputError(
            f"That would overwrite {path}, which is no {suffixes[0]} file. Choose another name."
        )


def protect(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that would replace an input, or another output."""
    if not (wanted := [path for path in outputs if path]):
        return
    named = [path for path in inputs if path]
    if folders := [path for path in named if not path.is_file()]:  # or wildcards
        from ..drivers.formats.finding import find

        named += find(folders)
    read = {path.resolve() for path in named}
    written: set[Path] = set()
    for output in wanted:
        if (place := output.resolve()) in read:
            raise InputError(
                f"{output} is an input. An output needs its own name, not one of the input files'."
            )
        if place in written:
            raise InputError(f"{output} is already an output. Give each its own name.")
        written.add(place)
