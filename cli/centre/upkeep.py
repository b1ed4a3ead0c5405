"""Setting the centre up, and looking after its stations."""

from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json, StationPath
from ..stations import Reason
from .shared import (
    Address,
    Fingerprints,
    OnlyStation,
    Seals,
    StationName,
    open_centre,
    tell,
    trusted_seals,
)


def init(address: Address = None, as_json: Json = False) -> None:
    """Make the centre's tables in a database, or bring them up to date."""
    with open_centre(address, ready=False) as centre:
        from ...daemon.fleet.schema import migrate

        applied = migrate(centre)
    done = f"Applied {', '.join(applied)}." if applied else "The centre is up to date."
    tell({"applied": applied}, as_json, done)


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
    from ...config.files import replacing

    if passfile.exists():
        raise InputError(f"{passfile} already exists. Choose another name.")
    with open_centre(address) as centre, centre.transaction():  # undone if the file is not written
        from ...daemon.fleet import enrolment

        role, password = enrolment.enrol(centre, station, new_password)
        with replacing(passfile, mode=0o600) as draft:
            draft.write_text(f"*:*:*:{role}:{password}\n")
        info = centre.info
        keys = {"host": info.host, "port": info.port, "database": info.dbname}
    tell(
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
        from ...daemon.fleet import enrolment

        enrolment.revoke(centre, station)
    tell({"station": station, "admitted": False}, as_json, f"{station} can no longer connect.")


def renew(
    station: StationName, reason: Reason, address: Address = None, as_json: Json = False
) -> None:
    """After a fork: keep the centre's copy as it is, and let the station send a new one."""
    with open_centre(address) as centre:
        from ...daemon.fleet import enrolment

        copy = enrolment.renew(centre, station, reason)
    tell(
        {"station": copy.station, "generation": copy.generation},
        as_json,
        f"{copy.station} will send its whole record as copy {copy.generation}. The others stay.",
    )


def push(station: StationPath, as_json: Json = False) -> None:
    """Send a station's record now. The daemon may be running, or not."""
    from ...config.station import station_file
    from ...daemon.records.store.reader import open_record
    from ...daemon.runtime.extras import require

    require("fleet")
    from ...daemon.fleet.forwarder import Forwarder

    file = station_file(station)
    with open_record(file.station.data_dir) as record:
        forwarder = Forwarder(file, record)
        with forwarder.connected() as centre:
            forwarder.push(centre)
    held = forwarder.held
    tell(
        {**forwarder.sent, "decisions": held.decisions, "events": held.events, "head": held.hash},
        as_json,
        "Sent {rows} rows, {blobs} items and {cubes} cubes.".format(**forwarder.sent),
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
        from ...daemon.fleet.enrolment import station_states

        found = station_states(centre)
    for each in found:
        each["state"] = _state(each, 60 * silent_minutes)
        line = "{station}: {state}; {decisions} decisions and {events} events".format(**each)
        if each["contact_utc"]:
            line += "; {lag_rows} rows behind at {contact_utc:.19}Z".format(**each)
        tell(each, as_json, line, *([f"  {each['alarm']}"] if each["alarm"] else []))
    if not (found or as_json):
        tell(None, False, "No station is enrolled. See `centre enrol`.")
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
        from ...daemon.fleet import audit, enrolment

        trusted, copies = (
            trusted_seals(seals, fingerprints),
            enrolment.record_copies(centre, station),
        )
        for name in {seal.station for seal in trusted.values()}:
            enrolment.record_copies(
                centre, name
            )  # a seal that fits no station must not seem to agree
        for _, own in groupby(copies, lambda each: each.station):
            for each in audit.verify(centre, list(own), trusted):
                intact &= not each.problems
                tell({"intact": not each.problems, **vars(each)}, as_json, *_audited(vars(each)))
    raise typer.Exit(0 if intact else 1)


def _state(station: dict[str, Any], silent_s: float) -> str:
    if not station["admitted"]:
        return "revoked"
    if station["alarm"]:
        return "refused"
    if station["silent_s"] is None or station["silent_s"] > silent_s:
        return "silent"
    return "behind" if station["lag_rows"] else "current"


def _audited(audit: dict[str, Any]) -> list[str]:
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
