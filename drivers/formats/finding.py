"""Finding the files of spectra in what a user types: files, folders and wildcards."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from ...algorithms.errors import InputError
from .registry import reader_of

MAX_FILES = 1_000_000

_SYSTEM_FILES = {
    "thumbs.db",
    "desktop.ini",
    "__macosx",
    "$recycle.bin",
    "system volume information",
}
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".lock", ".lck", ".swp")
_DOCUMENTS = re.compile(
    r"(readme|licen[cs]e)(\.txt)?"
    r"|.*\.(pdf|docx?|pptx?|md|html?|png|jpe?g|gif|bmp|svg|log|ini|json|toml|ya?ml|sqm|lnk)"
)


def is_ignorable(path: Path) -> bool:
    """Whether the name is that of a hidden, lock or temporary file."""
    name = path.name.lower()
    return (
        name.startswith((".", "~")) or name.endswith(("~", *_UNFINISHED)) or name in _SYSTEM_FILES
    )


def companions_of(path: Path) -> Sequence[Path]:
    """The files that are read as parts of this one, as an ENVI header's binary is."""
    try:
        return [each for each in reader_of(path).companions(path) if each != path]
    except (InputError, OSError):
        return ()  # reading it will say why


def is_companion(path: Path) -> bool:
    return owner_of(path) is not None


def owner_of(path: Path) -> Path | None:
    """The file that `path` is a companion of. It has a like name, or is an ENVI header."""
    name = path.name.lower()
    try:
        candidates = [each for each in path.parent.iterdir() if _may_own(each.name.lower(), name)]
    except OSError:
        return None
    return _owners(_in_order(each for each in candidates if not is_ignorable(each))).get(
        _identity(path)
    )


def find(paths: Iterable[Path], besides: Collection[Path] = ()) -> list[Path]:
    """List the files in order.

    One that is named is always listed. A folder's hidden, temporary and document files are not.
    """
    unwanted = {_identity(path) for path in besides}
    files: list[Path] = []
    for path in paths:
        if path.is_dir():
            found: Iterable[Path] = _walk(path, set())
        elif not path.exists() and re.search(r"[*?]", str(path)):
            found = _expand(path)
        else:
            files.append(path)
            continue
        before = len(files)
        for file in found:
            if _identity(file) not in unwanted:
                files.append(file)
            if len(files) > MAX_FILES:
                raise InputError(f"{path} holds over {MAX_FILES:,} files, which is the limit.")
        if len(files) == before:
            raise InputError(f"There is no file of spectra in {path}.")
    owners = _owners(files) if len(files) > 1 else {}
    return [file for file in files if _identity(file) not in owners]


def _expand(pattern: Path) -> Iterator[Path]:
    """Expand wildcards, which Windows shells leave to the program. Brackets are plain text."""
    matches = glob.glob(str(pattern).replace("[", "[[]"), recursive=True)  # noqa: PTH207
    for match in _in_order(map(Path, matches)):
        if not match.is_dir():
            yield from () if is_ignorable(match) else (match,)
        elif "**" not in pattern.parts:
            yield from _walk(match, set())


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    if folder.resolve() in visited:  # a link has led back
        return
    visited.add(folder.resolve())
    try:
        entries = _in_order(entry for entry in folder.iterdir() if not is_ignorable(entry))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, visited)
        elif not _DOCUMENTS.fullmatch(entry.name.lower()):
            yield entry


def _owners(files: Iterable[Path]) -> dict[str, Path]:
    """Each companion's owner. Of two files that claim each other, the first is the owner."""
    owners: dict[str, Path] = {}
    for file in files:
        if _identity(file) not in owners:
            owners.update({_identity(each): file for each in companions_of(file)})
    return owners


def _in_order(paths: Iterable[Path]) -> list[Path]:
    """Sort paths alike on every system, whatever their case."""
    return sorted(paths, key=lambda path: ([part.casefold() for part in path.parts], path.parts))


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.abspath(path))  # noqa: PTH100


def _may_own(owner: str, name: str) -> bool:
    """Whether, by their names alone, the file `name` could be a companion of `owner`.

    This spares opening every file of a large folder. A cube's references may have any name.
    """
    is_reference = re.search("white|dark", name) and owner.endswith(".hdr")
    return bool(is_reference) or name.startswith(owner.partition(".")[0])
