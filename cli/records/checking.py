"""The commands `records verify`, `records seal` and `records replay`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...algorithms.errors import InputError
from ..options import Json, StationPath, require_new
from ..output import printable, say, say_decision, say_json, warn
from .options import After

if TYPE_CHECKING:
    from ...daemon.front.integrity import SealAudit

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
    from ...daemon.front.integrity import verify_record

    if fingerprints and not seals:
        raise InputError("--fingerprint needs a --seal.")
    found = verify_record(station, seals or (), fingerprints or ())
    audit, sealed, problems = found.chain, found.seals, found.problems[:MOST_PROBLEMS]
    warn(*found.warnings)
    if as_json:
        result = {"intact": not problems, **audit.counts, "head": str(audit.head)}
        say_json({**result, "problems": problems, "seals": _seal_facts(sealed) if seals else None})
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
        keys = ", ".join(_seal_facts(sealed)["fingerprints"])
        advice = "" if fingerprints else " Compare that with the one noted, or give --fingerprint."
        say(f"They are signed by {keys}.{advice}")
    raise typer.Exit(1 if problems else 0)


def _seal_facts(sealed: SealAudit) -> dict[str, Any]:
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
    from ...daemon.front.integrity import AlteredError, seal_record

    if output and not output.is_dir():
        require_new(output)
    try:
        made, path = seal_record(station, output)
    except AlteredError as error:
        typer.echo(f"ALTERED: {printable(error)}", err=True)
        raise typer.Exit(1) from None
    if as_json:
        say_json({"file": str(path), "fingerprint": made.fingerprint, **made.model_dump()})
        return
    say(printable(f"Sealed {made.decisions} decisions and {made.events} events in {path}."))
    say(f"Keep it away from this PC, and note the key's fingerprint: {made.fingerprint}")


def replay(station: StationPath, after: After = 0, as_json: Json = False) -> None:
    """Decide again from the stored raw data and methods. Exits 1 if any result differs."""
    from ...daemon.front.integrity import replay_record

    replayed = differences = 0
    for seq, sample_id, recorded, different in replay_record(station, after):
        replayed += 1
        if different:
            differences += 1
            result = {"seq": seq, "sample_id": sample_id, "recorded": recorded, **different}
            say_decision(result, as_json, f"Decision {seq} was {recorded}, and is now ")
    if as_json:
        say_json({"replayed": replayed, "differences": differences})
    else:
        say(f"Replayed {replayed} decisions; {differences} differ.")
    raise typer.Exit(1 if differences else 0)
