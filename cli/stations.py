"""What the commands that take a station file share."""

import os
import sqlite3
import sys
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from getpass import getpass
from hashlib import sha256
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .options import a_number
from .output import warn

Instrument = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the station has several.")
]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]
Remark = Annotated[str | None, typer.Option(metavar="TEXT", help="A remark, for the record.")]
Signer = Annotated[
    str | None,
    typer.Option("--as", metavar="NAME", help="Your name, if the station has no sign-in."),
]
Timeout = Annotated[
    float,
    typer.Option(
        min=0.1, max=86400, callback=a_number, metavar="SECONDS", help="How long to wait."
    ),
]


def ask(station: Path, action: Any, timeout: float, **fields: Any) -> Any:
    from ..config.station import data_folder
    from ..daemon.protocol import client

    session = os.environ.get("SPECTRAQC_SESSION")
    with suppress(OSError):
        session = session or session_file(station).read_text()
    return client.ask(data_folder(station), action, timeout, session=session, **fields)


def session_file(station: Path) -> Path:
    """Where `login` keeps its session: with the PC's user, and apart for each station."""
    from platformdirs import user_state_path

    from ..config.station import data_folder

    name = sha256(os.fsencode(data_folder(station).resolve())).hexdigest()[:16]
    return user_state_path("spectraqc", appauthor=False) / "sessions" / name


def secret(prompt: str) -> str:
    """Never an option, which would show in the list of processes and in the shell's history."""
    if sys.stdin.isatty():
        try:
            return getpass(f"{prompt}: ")
        except EOFError:
            raise InputError("No password was given.") from None
    if not (line := sys.stdin.readline().lstrip("\ufeff").rstrip("\r\n")):
        raise InputError(f"{prompt}: there is no terminal to ask at, and no line on stdin.")
    return line


def new_secret() -> str:
    chosen = secret("New password")
    if sys.stdin.isatty() and secret("The same again") != chosen:
        raise InputError("The two passwords differ.")
    return chosen


def signer(station: Path, name: str | None) -> dict[str, Any]:
    """What makes a request a signature: the password again; or, with no sign-in, a name."""
    who = ask(station, "whoami", 60)
    if not who["authenticated"]:
        return {"user": name}
    if name not in (None, who["name"]):
        raise InputError(f"You are signed in as {who['name']}, and can sign as nobody else.")
    return {"password": secret(f"Password of {who['name']}, to sign")}


def enter(station: Path, kind: str, note: dict[str, Any], **fields: Any) -> dict[str, Any]:
    """Have the daemon put a note in the record, and return its event."""
    event: dict[str, Any] = ask(station, "note", 60, note={"kind": kind, **note}, **fields)[0]
    return event


def warn_of_retests(station: Path, results: Iterable[Mapping[str, Any]]) -> None:
    """A pass outvotes no other result on its sample, so it is never shown without them."""
    from ..daemon.records.queries.retests import not_passed

    with open_record(station) as record:
        passes = (each for each in results if each["verdict"] == "pass")
        others = sorted({seq for each in passes for seq in not_passed(record, each)})
    if others:
        decisions = ", ".join(map(str, others[-8:]))
        warn(f"This sample has other results that did not pass, and they stand: {decisions}.")


def open_record(station: Path) -> AbstractContextManager[sqlite3.Connection]:
    from ..config.station import data_folder
    from ..daemon.records.store import reader

    return reader.open_record(data_folder(station))
