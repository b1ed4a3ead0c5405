"""The `centre` commands that set it up, enrol its stations, and fill and verify their copies."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json, StationPath
from ..output import say, say_done
from ..stations import Reason
from .options import (
    Address,
    Fingerprints,
    OnlyStation,
    Seals,
    StationName,
    open_centre,
    trusted_seals,
)


def init(address: Address = None, as_json: Json = False) -> None:
    """Make the centre's tables in a database, or bring them up to date."""
    from ...daemon.front.centre import set_up_centre

    applied = set_up_centre(address)
    done = f"Applied {', '.join(applied)}." if applied else "The centre is up to date."
    say_done({"applied": applied}, as_json, done)


def enrol(
    station: StationName,
    passfile: Annotated[
        Path, typer.Option(metavar="FILE", help="A new file for the station's password.")
    ],
    new_password: Annotated[
        bool, typer.Option("--new-password", help="For a station that is enrolled already.")
    ] = False,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Give a station a database role that can append its own rows, and do nothing else."""
    from ...config.document import as_toml

    if passfile.exists():
        raise InputError(f"{passfile} already exists. Choose another name.")
    with open_centre(address) as centre:
        role, host, port, database = centre.enrol(station, passfile, new_password)
    keys = {"host": host, "port": port, "database": database}
    say_done(
        {"station": station, "user": role, "passfile": str(passfile), **keys},
        as_json,
        f"Enrolled {station} as {role}. Move {passfile} beside its station file, and add there:",
        "",
        "[fleet]",
        *(f"{k} = {as_toml(v)}" for k, v in {**keys, "passfile": passfile.name}.items()),
    )


def revoke(station: StationName, address: Address = None, as_json: Json = False) -> None:
    """Shut a station out. Its rows stay, and `enrol --new-password` lets it in again."""
    with open_centre(address) as centre:
        centre.revoke(station)
    say_done({"station": station, "admitted": False}, as_json, f"{station} can no longer connect.")


def renew(
    station: StationName, reason: Reason, address: Address = None, as_json: Json = False
) -> None:
    """After a fork: keep the centre's copy as it is, and let the station send a new one."""
    with open_centre(address) as centre:
        copy = centre.renew(station, reason)
    say_done(
        {"station": copy.station, "generation": copy.generation},
        as_json,
        f"{copy.station} will send its whole record as copy {copy.generation}. The others stay.",
    )


def push(station: StationPath, as_json: Json = False) -> None:
    """Send a station's record now. The daemon may be running, or not."""
    from ...daemon.front.centre import push_record

    sent, held = push_record(station)
    say_done(
        {**sent, "decisions": held.decisions, "events": held.events, "head": held.hash},
        as_json,
        "Sent {rows} rows, {blobs} items and {cubes} cubes.".format(**sent),
        f"The centre has {held.decisions} decisions and {held.events} events.",
    )


def stations(
    silent_minutes: Annotated[
        float, typer.Option(min=0, metavar="N", help="Longer with no contact is a fault.")
    ] = 10,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Each station's rows, lag and last contact. Exits 1 if one is refused or silent."""
    with open_centre(address) as centre:
        found = centre.stations(60 * silent_minutes)
    for each in found:
        line = "{station}: {state}; {decisions} decisions and {events} events".format(**each)
        if each["contact_utc"]:
            line += "; {lag_rows} rows behind at {contact_utc:.19}Z".format(**each)
        say_done(each, as_json, line, *([f"  {each['alarm']}"] if each["alarm"] else []))
    if not (found or as_json):
        say("No station is enrolled. See `centre enrol`.")
    raise typer.Exit(1 if any(each["state"] in ("refused", "silent") for each in found) else 0)


def verify(
    station: OnlyStation = None,
    seals: Seals = None,
    fingerprints: Fingerprints = None,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Check each station's chain. Exits 1, naming the row, if a copy was altered."""
    intact = True
    with open_centre(address) as centre:
        for each in centre.verify(station, trusted_seals(seals, fingerprints)):
            intact &= not each.problems
            say_done(
                {"intact": not each.problems, **vars(each)}, as_json, *_audit_lines(vars(each))
            )
    raise typer.Exit(0 if intact else 1)


def _audit_lines(audit: dict[str, Any]) -> list[str]:
    name = audit["station"] + (f" (earlier copy {audit['generation']})" * audit["superseded"])
    if audit["problems"]:
        return [f"{name}: ALTERED: {problem}." for problem in audit["problems"]]
    parts = {
        "{decisions} decisions and {events} events": True,
        "{cubes_held} of {cubes_cited} cubes": audit["cubes_cited"],
        "sealed up to row {sealed_rows}": audit["sealed_rows"],
        "{seals_ahead} seals are of rows that it lacks": audit["seals_ahead"],
    }
    facts = "; ".join(part.format(**audit) for part, shown in parts.items() if shown)
    return [f"{name}: intact; {facts}."]
