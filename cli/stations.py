"""What the commands that take a station file share."""

import sqlite3
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated, Any

import typer

Instrument = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the station has several.")
]
Timeout = Annotated[
    float, typer.Option(min=0.1, max=86400, metavar="SECONDS", help="How long to wait.")
]


def ask(station: Path, action: Any, timeout: float, **fields: Any) -> Any:
    from ..config.station import data_folder
    from ..daemon import client

    return client.ask(data_folder(station), action, timeout, **fields)


def enter(station: Path, instrument: str | None, kind: str, **note: Any) -> dict[str, Any]:
    """Have the daemon put a note in the record, and return the event's detail."""
    (event,) = ask(station, "note", 60, instrument=instrument, note={"kind": kind, **note})
    detail: dict[str, Any] = event["detail"]
    return detail


def open_record(station: Path) -> AbstractContextManager[sqlite3.Connection]:
    from ..config.station import data_folder
    from ..daemon.records import reader

    return reader.open_record(data_folder(station))
