"""What the `methods` commands share: a station's methods, as its record has them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .stations import ask, open_record

Hash = Annotated[
    str, typer.Argument(metavar="HASH", help="Its first eight characters or more; or its file.")
]


def listing(station: Path) -> list[dict[str, Any]]:
    from ..config.document import Document
    from ..config.station import StationFile
    from ..daemon.books import catalogue

    guarded = Document(station).validate(StationFile).needs_sign_in
    with open_record(station) as record:
        return catalogue.listing(record, guarded)


def find(station: Path, digest: str) -> dict[str, Any]:
    start = digest.lower()
    if is_file := bool(Path(digest).suffix):
        from ..methods import MethodFile

        start = MethodFile.read(Path(digest)).hash
    found = [each for each in listing(station) if each["hash"].startswith(start)]
    if is_file and not found:
        raise InputError(f"The station does not have {digest}. Use `methods submit` first.")
    if len(found) != 1 or len(start) < 8:
        raise InputError(f"{digest!r} is not the hash of a method here. See `methods list`.")
    return found[0]


def fetch(station: Path, digest: str) -> bytes:
    from ..daemon.records.archive import Archive

    with open_record(station) as record:
        return Archive(record).blob(digest)


def enter(station: Path, kind: str, note: dict[str, Any], **fields: Any) -> dict[str, Any]:
    event: dict[str, Any] = ask(station, "note", 60, note={"kind": kind, **note}, **fields)[0]
    return event


def title(method: dict[str, Any]) -> str:
    return f"{method['name']} ({method['hash'][:12]})"
