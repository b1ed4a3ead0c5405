"""The commands that talk to a running daemon."""

import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .options import Expect, Json, StationPath
from .output import printable, say, say_json, say_verdicts

Instrument = Annotated[
    str | None, typer.Option(metavar="NAME", help="Needed if the station has several.")
]
Timeout = Annotated[
    float, typer.Option(min=0.1, max=86400, metavar="SECONDS", help="How long to wait.")
]


class Standard(StrEnum):
    DARK = "dark"
    REFERENCE = "reference"


def _ask(station: Path, action: Any, timeout: float, **fields: str | None) -> Any:
    from ..config.station import data_folder
    from ..daemon.client import ask

    return ask(data_folder(station), action, timeout, **fields)


def measure(
    station: StationPath,
    expect: Expect = None,
    sample_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The name to record the sample by.")
    ] = None,
    instrument: Instrument = None,
    timeout: Timeout = 120,
    as_json: Json = False,
) -> None:
    """Ask the running daemon for one decision."""
    fields = {"expected": expect, "sample_id": sample_id, "instrument": instrument}
    say_verdicts([_ask(station, "sample", timeout, **fields)], as_json)


def capture(
    station: StationPath,
    standard: Annotated[Standard, typer.Argument(metavar="dark|reference", show_default=False)],
    instrument: Instrument = None,
    timeout: Timeout = 120,
    as_json: Json = False,
) -> None:
    """Take a new dark or reference. Exits 1 if it is unfit for use."""
    event = _ask(station, standard.value, timeout, instrument=instrument)
    error = event["detail"]["error"]
    if as_json:
        say_json(event)
    else:
        say(printable(error or f"Captured a new {standard}."))
    raise typer.Exit(1 if error else 0)


def status(station: StationPath, timeout: Timeout = 30, as_json: Json = False) -> None:
    """Show the state of the running daemon and its instruments."""
    state = _ask(station, "status", timeout)
    if as_json:
        say_json(state)
        return
    say(f"{printable(state['station'])}: process {state['pid']}, publishing on {state['publish']}")
    if state["record_error"]:
        say(f"The record cannot be written: {state['record_error']}")
    for each in state["instruments"]:
        captured = "".join(
            f", {role} at {when[:19]}Z" for role, when in each["captured_utc"].items()
        )
        say(
            printable(
                f"  {each['name']}: {each['state']}{captured}  {each['error'] or ''}".rstrip()
            )
        )


def stop(station: StationPath, timeout: Timeout = 30) -> None:
    """Stop the running daemon cleanly, and wait until it has."""
    from ..config.station import data_folder
    from ..daemon.presence import is_claimed

    _ask(station, "stop", timeout)
    folder, deadline = data_folder(station), time.monotonic() + timeout
    while is_claimed(folder):
        if time.monotonic() > deadline:
            raise InputError(f"The daemon is still stopping after {timeout:g} s.")
        time.sleep(0.05)
