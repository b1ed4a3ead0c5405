"""`records verify`, `records seal` and `records replay`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json, StationPath, require_new
from ..output import printable, say, say_decision, say_json, warn
from ..stations import open_record
from .options import After

if TYPE_CHECKING:
    from ...daemon.records.seals.checking import SealAudit

MOST_PROBLEMS = 50


def verify(
    station: StationPath,
    seals: Annotated[
        list[Path] | None,
        typer.Option("--seal", metavar="FILE|FOLDER", help="Seals to check. May be repeated."),
    ] = None,
    fingerprints: Annotated[
        list[str] | None,
        typer.Option("--fingerprint", metavar="HEX", help="The seals' key. May be repeated."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check the hash chain, and any seals. Exits 1, saying how, if the record was altered."""
    from ...config.station import data_folder
    from ...daemon.records.seals.checking import check_own_seal, check_seals, read_seals
    from ...daemon.records.store.verify import verify

    if fingerprints and not seals:
        raise InputError("--fingerprint needs a --seal.")
    given = read_seals(seals or ())
    with open_record(station) as record:
        sealed = check_seals(record, given, fingerprints or ())
        audit = verify(record)
        problems = [*sealed.problems, *audit.problems][:MOST_PROBLEMS]
        try:
            if not problems:
                check_own_seal(record, data_folder(station))
        except InputError as doubt:  # no proof either way: it is within reach of the record's owner
            warn(doubt)
    if as_json:
        result = {"intact": not problems, **audit.counts, "head": str(audit.head)}
        say_json({**result, "problems": problems, "seals": _facts(sealed) if seals else None})
    elif problems:
        say("\n".join(f"ALTERED: {printable(problem)}." for problem in problems))
    else:
        say("Intact: {decisions} decisions and {events} events.".format(**audit.counts))
        say(f"The chain ends in {audit.head}.")
    if sealed.latest and not (as_json or audit.problems):
        when = printable(sealed.latest.time_utc[:19])
        later = audit.end.link - sealed.latest.end.link
        say(
            f"Seals that agree: {len(sealed.agreeing)}, up to {when}Z. "
            f"Later rows, which they do not cover: {later}."
        )
        keys = ", ".join(_facts(sealed)["fingerprints"])
        advice = "" if fingerprints else " Compare that with the one noted, or give --fingerprint."
        say(f"They are signed by {keys}.{advice}")
    raise typer.Exit(1 if problems else 0)


def _facts(sealed: SealAudit) -> dict[str, Any]:
    return {
        "agreeing": len(sealed.agreeing),
        "latest": sealed.latest and sealed.latest.model_dump(),
        "fingerprints": sorted({each.fingerprint for each in sealed.agreeing}),
        "findings": [each._asdict() for each in sealed.findings[:MOST_PROBLEMS]],
    }


def seal(
    station: StationPath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A new file, or a folder; by default, the station's."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Verify the record, and sign the head of its chain. Exits 1 if it cannot be sealed."""
    from ...config.station import station_file
    from ...daemon.records.seals.checking import AlteredError, hold_against, make_seal
    from ...daemon.records.seals.seal_file import last_in

    file = station_file(station)
    folder = output if output and output.is_dir() else None if output else file.seals.folder
    if output and not folder:
        require_new(output)
    with open_record(station) as record:
        try:
            own = folder and file.seals.folder and folder.resolve() == file.seals.folder.resolve()
            if folder and own and (last := last_in(folder)):
                hold_against(record, *last)  # or the new seal would hide it from the daemon
            made = make_seal(record, file)
        except AlteredError as error:
            typer.echo(f"ALTERED: {printable(error)}", err=True)
            raise typer.Exit(1) from None
    if not (output or folder):
        (folder := file.station.data_dir / "seals").mkdir(exist_ok=True)
    path = made.write_next(folder) if folder else made.write(output or Path())
    if as_json:
        say_json({"file": str(path), "fingerprint": made.fingerprint, **made.model_dump()})
        return
    say(printable(f"Sealed {made.decisions} decisions and {made.events} events in {path}."))
    say(f"Keep it away from this PC, and note the key's fingerprint: {made.fingerprint}")


def replay(station: StationPath, after: After = 0, as_json: Json = False) -> None:
    """Decide again from the stored raw data and methods. Exits 1 if any result differs."""
    from ...daemon.records.queries.replay import replay_decisions

    replayed = differences = 0
    with open_record(station) as record:
        for row, again in replay_decisions(record, after):
            replayed += 1
            if again:
                differences += 1
                result = {
                    "seq": row["seq"],
                    "sample_id": row["sample_id"],
                    "recorded": row["verdict"],
                    **again,
                }
                say_decision(
                    result, as_json, f"Decision {row['seq']} was {row['verdict']}, and is now "
                )
    if as_json:
        say_json({"replayed": replayed, "differences": differences})
    else:
        say(f"Replayed {replayed} decisions; {differences} differ.")
    raise typer.Exit(1 if differences else 0)
