"""The options of commands that take a station file, and their way to its running daemon."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from getpass import getpass
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..algorithms.errors import InputError
from .options import a_number
from .output import warn

if TYPE_CHECKING:
    from ..daemon.front.control import Credentials, DecisionJson, RunningDaemon

Instrument = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the station has several.")
]
MethodHash = Annotated[
    str, typer.Argument(metavar="HASH", help="Its first eight characters or more; or its file.")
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


def connect(station: Path, timeout_s: float = 60) -> RunningDaemon:
    """Return the station's daemon, to be asked in the session that `login` started, if any."""
    from ..daemon.front.control import RunningDaemon

    session = os.environ.get("SPECTRAQC_SESSION")
    with suppress(OSError):
        session = session or session_file(station).read_text()
    return RunningDaemon(station, timeout_s, session)


def session_file(station: Path) -> Path:
    """Return where `login` keeps its session: with the PC's user, and apart for each station."""
    from platformdirs import user_state_path

    from ..config.station import data_folder

    name = sha256(os.fsencode(data_folder(station).resolve())).hexdigest()[:16]
    return user_state_path("spectraqc", appauthor=False) / "sessions" / name


def read_password(prompt: str) -> str:
    """Read a password from the terminal, or from a line of stdin.

    It is never an option, which would show in the list of processes and in the shell's history.
    """
    if sys.stdin.isatty():
        try:
            return getpass(f"{prompt}: ")
        except EOFError:
            raise InputError("No password was given.") from None
    if not (line := sys.stdin.readline().lstrip("\ufeff").rstrip("\r\n")):
        raise InputError(f"{prompt}: there is no terminal to ask at, and no line on stdin.")
    return line


def read_new_password() -> str:
    """Read a new password, which is asked for twice at a terminal."""
    chosen = read_password("New password")
    if sys.stdin.isatty() and read_password("The same again") != chosen:
        raise InputError("The two passwords differ.")
    return chosen


def signing_credentials(daemon: RunningDaemon, name: str | None) -> Credentials:
    """Ask for what makes a command a signature: the password again; or, with no sign-in, a name."""
    from ..daemon.front.control import Credentials

    actor = daemon.actor()
    if not actor.authenticated:
        return Credentials(user=name)
    if name not in (None, actor.name):
        raise InputError(f"You are signed in as {actor.name}, and can sign as nobody else.")
    return Credentials(password=read_password(f"Password of {actor.name}, to sign"))


def warn_of_retests(station: Path, results: Iterable[DecisionJson]) -> None:
    """Warn if a sample that passed has other results that did not. A pass outvotes none of them."""
    from ..daemon.front.work import contradicting_decisions

    if others := contradicting_decisions(station, results):
        decisions = ", ".join(map(str, others[-8:]))
        warn(f"This sample has other results that did not pass, and they stand: {decisions}.")
