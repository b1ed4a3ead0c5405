"""The command `spectraqc doctor`."""

from dataclasses import asdict

import typer

from .options import Json, StationPath
from .output import brief, printable, say, say_json
from .stations import Timeout


def doctor(station: StationPath, timeout: Timeout = 60, as_json: Json = False) -> None:
    """Check the data folder, the connections and the methods. Exits 1 on a problem."""
    from ..daemon.front.station import examine

    sound = True
    for finding in examine(station, timeout):
        sound &= finding.problem is None
        if as_json:
            say_json({"ok": finding.problem is None, **asdict(finding)})
            continue
        word, colour = ("FIX", "red") if finding.problem else ("OK ", "green")
        heading = printable(f"{finding.subject}  {finding.problem or ''}".rstrip())
        say(f"{typer.style(word, colour, bold=True)}  {heading}")
        for key, value in {**finding.details, **finding.health}.items():
            if value not in (None, [], {}):
                say(f"       {printable(f'{key}: {brief(value)}')}")
        if finding.scope:
            method = "method: {method_name} ({method_hash:.12}), {status}".format(**finding.scope)
            say(f"       {printable(method)}")
        for warning in finding.warnings:
            say(f"       {typer.style('Warning:', 'yellow', bold=True)} {printable(warning)}")
    raise typer.Exit(0 if sound else 1)
