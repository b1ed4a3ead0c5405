"""The names under which cameras leave their dark and white images beside a cube."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from . import envi

# Header names without `.hdr`, in any case. Those of one capture go before those of a folder. All
# say `ref`, because `tablet_white` may well be a sample.
_CONVENTIONS = ("{mark}_{stem}", "{stem}_{mark}", "{mark}")
_MARKS = ("{role}ref", "{role}_ref", "{role}reference", "{role}_reference")
_IS_REFERENCE = re.compile(r"(white|dark)_?ref(erence)?(?![a-z])")


def find_cube_references(path: Path) -> tuple[Path | None, Path | None]:
    """The headers of the white and the dark that lie beside a cube under a conventional name."""
    white, dark = _beside(envi.header_beside(path) or path, ("white", "dark"))
    return white, dark


def is_cube_reference(path: Path) -> bool:
    """Whether the name is that of a camera's white or dark, whose cube may be yet to come."""
    return bool(_IS_REFERENCE.search(path.stem.casefold()))


def companions(path: Path) -> Sequence[Path]:
    """List a header's binary and references.

    The header stands for them all, so a binary has no companions.
    """
    if path.suffix.lower() != ".hdr":
        return ()
    references = [header for header in _beside(path, ("white", "dark", "whitedark")) if header]
    binaries = [binary for each in (path, *references) for binary in envi.binaries_beside(each)]
    return [*binaries, *references]


def _beside(header: Path, roles: Sequence[str]) -> list[Path | None]:
    stem = envi.sample_name(header).casefold()
    found: dict[str, Path] = {}
    if not _IS_REFERENCE.search(stem):
        with suppress(OSError):
            near = sorted(header.parent.glob("*[rR][eE][fF]*.[hH][dD][rR]"))
            found = {envi.sample_name(path).casefold(): path for path in near}
    return [next(filter(None, map(found.get, _names(role, stem))), None) for role in roles]


def _names(role: str, stem: str) -> list[str]:
    marks = [mark.format(role=role) for mark in _MARKS]
    return [name.format(mark=mark, stem=stem) for name in _CONVENTIONS for mark in marks]
