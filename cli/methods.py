"""`spectraqc methods`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .coverage import describe, recorded, tell
from .options import Json, StationPath, group, require_new
from .output import printable, say, say_done, say_facts, say_json, warn
from .revalidation import validate
from .shelf import Hash, fetch, find, listing, title
from .stations import Instrument, Reason, Signer, enter, signer

app = group("The methods of a running station: submit, approve, activate and retire.")


@app.command("list")
def list_(station: StationPath, as_json: Json = False) -> None:
    """List the station's methods, newest first."""
    for each in listing(station):
        if as_json:
            say_json(each)
            continue
        active = f"  (active on {', '.join(each['active_on'])})" if each["active_on"] else ""
        columns = f"{each['hash'][:12]}  {each['state']:8}  {each['type']:11}"
        say(printable(f"{columns}  {_validation(each):16}  {each['name']}{active}"))


@app.command()
def show(
    station: StationPath,
    method: Hash,
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what a pass as this material covers.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show how a method stands: its state, its scope, its warnings and its validation."""
    found = find(station, method)
    covered = recorded(station, found["hash"], material)
    if material is not None and covered.material is None:
        raise InputError(f"{title(found)} does not name {material!r}.")
    if as_json:
        say_json({**found, "scope": covered.as_dict()})
        return
    facts = {key: found[key] for key in ("name", "hash", "type", "state")}
    authors = list(dict.fromkeys(each["name"] for each in found["authors"]))
    facts |= {"authors": authors or None, "active_on": found["active_on"] or None}
    say_facts({**facts, "scope": covered.scope.status}, as_json)
    say(describe(covered, in_full=True))


@app.command()
def submit(
    station: StationPath,
    method: Annotated[str, typer.Argument(metavar="M.sqm|HASH", show_default=False)],
    reason: Reason,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="By default, that of its file.")
    ] = None,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Submit a method's file, or a draft that the station has, as its author."""
    from ..config.files import encodable, read_bytes
    from ..daemon.protocol.requests import LARGEST_REQUEST

    note: dict[str, Any]
    if (path := Path(method)).exists() or path.suffix:
        content = read_bytes(path, LARGEST_REQUEST)
        note = {"name": name or encodable(path.stem), "source": {"uploaded": encodable(path.name)}}
    else:
        known, content = find(station, method), b""
        note = {"name": name or known["name"], "method": known["hash"]}
    note["reason"] = reason
    event = enter(station, "method_submitted", note, attachment=content, user=user)
    digest = event["subject"].removeprefix("method:")
    say_done(event, as_json, f"Submitted {title({**event['detail'], 'hash': digest})}.")


app.command()(validate)


@app.command()
def approve(
    station: StationPath, method: Hash, reason: Reason, user: Signer = None, as_json: Json = False
) -> None:
    """Sign a method as approved. Its author cannot."""
    found = find(station, method)
    covered = recorded(station, found["hash"])
    tell(covered, in_full=True)
    if not (found["validation"] and found["validation"]["met"]):
        warn(f"{title(found)}: {_validation(found)}.")
    if covered.objections:
        warn(f"You are approving {title(found)} although {' and '.join(covered.objections)}.")
    note = {"method": found["hash"], "reason": reason}
    event = enter(station, "method_approved", note, **signer(station, user))
    say_done(event, as_json, f"Approved {title(found)}.")


@app.command()
def activate(
    station: StationPath,
    method: Hash,
    reason: Reason,
    instrument: Instrument = None,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Have an instrument use a method, from its next sample."""
    found = find(station, method)
    note = {"method": found["hash"], "reason": reason}
    event = enter(station, "method_activated", note, instrument=instrument, user=user)
    say_done(event, as_json, f"{event['instrument']} now uses {title(found)}.")
    if not as_json:
        warn(*recorded(station, found["hash"]).cautions)


@app.command()
def retire(
    station: StationPath, method: Hash, reason: Reason, user: Signer = None, as_json: Json = False
) -> None:
    """Sign a method as retired, for good. An instrument that uses it then gives `invalid`."""
    found = find(station, method)
    if using := ", ".join(found["active_on"]):
        warn(f"{using} will give `invalid` until another method is activated.")
    note = {"method": found["hash"], "reason": reason}
    event = enter(station, "method_retired", note, **signer(station, user))
    say_done(event, as_json, f"Retired {title(found)}.")


@app.command()
def export(
    station: StationPath,
    method: Hash,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="M.sqm", help="Write its file.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write its latest validation report.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Copy a method's file, or its validation report, out of the record."""
    from ..config.files import replacing

    found = find(station, method)
    if output == report:
        raise InputError("Give --output or --report, or both with different names.")
    if report and not found["validation"]:
        raise InputError(f"{title(found)} has not been validated.")
    wanted = {output: found["hash"], report: report and found["validation"]["report_hash"]}
    files = {path: digest for path, digest in wanted.items() if path}
    require_new(*files)
    for path, digest in files.items():
        with replacing(path) as draft:
            draft.write_bytes(fetch(station, digest))
    names = list(map(str, files))
    say_done({"hash": found["hash"], "files": names}, as_json, f"Wrote {' and '.join(names)}.")


def _validation(method: dict[str, Any]) -> str:
    if not method["validation"]:
        return "not validated"
    return "criteria met" if method["validation"]["met"] else "criteria NOT met"
