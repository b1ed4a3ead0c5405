"""What the `methods` commands share: a station's methods, as its record has them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .stations import open_record

Hash = Annotated[
    str, typer.Argument(metavar="HASH", help="Its first eight characters or more; or its file.")
]


def listing(station: Path) -> list[dict[str, Any]]:
    from ..config.station import station_file
    from ..daemon.workflows.methods import catalogue

    with open_record(station) as record:
        return catalogue.listing(record, station_file(station).needs_sign_in)


def find(station: Path, digest: str) -> dict[str, Any]:
    from ..config.station import station_file
    from ..daemon.workflows.methods import catalogue

    start = digest
    if is_file := bool(Path(digest).suffix):
        from ..methods import MethodFile

        start = MethodFile.read(Path(digest)).hash
    with open_record(station) as record:
        found = catalogue.find(record, station_file(station).needs_sign_in, start)
    if found is None and is_file:
        raise InputError(f"The station does not have {digest}. Use `methods submit` first.")
    if found is None:
        raise InputError(f"{digest!r} is not the hash of a method here. See `methods list`.")
    return found


def fetch(station: Path, digest: str) -> bytes:
    from ..daemon.records.store.raw_data import RawData

    with open_record(station) as record:
        return RawData(record).blob(digest)


def title(method: dict[str, Any]) -> str:
    return f"{method['name']} ({method['hash'][:12]})"
