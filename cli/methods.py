"""The commands of `spectraqc methods`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ..algorithms.errors import InputError
from .coverage import describe, say_scopes
from .options import Json, StationPath, group, require_new
from .output import method_title, printable, say, say_done, say_facts, say_json, warn
from .revalidation import validate
from .stations import Instrument, MethodHash, Reason, Signer, connect, signing_credentials

app = group("The methods of a running station: submit, approve, activate and retire.")


@app.command("list")
def list_(station: StationPath, as_json: Json = False) -> None:
    """List the station's methods, newest first."""
    from ..daemon.front.work import station_methods

    for each in station_methods(station):
        if as_json:
            say_json(each)
            continue
        active = f"  (active on {', '.join(each['active_on'])})" if each["active_on"] else ""
        columns = f"{each['hash'][:12]}  {each['state']:8}  {each['type']:11}"
        say(printable(f"{columns}  {_validation(each):16}  {each['name']}{active}"))


@app.command()
def show(
    station: StationPath,
    method: MethodHash,
    material: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what a pass as this material covers.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show how a method stands: its state, its scope, its warnings and its validation."""
    from ..daemon.front.work import find_method, method_scope

    found = find_method(station, method)
    covered = method_scope(station, found["hash"], material)
    if material is not None and covered.material is None:
        raise InputError(f"{method_title(found)} does not name {material!r}.")
    if as_json:
        say_json({**found, "scope": covered.as_dict()})
        return
    facts = {key: dict(found)[key] for key in ("name", "hash", "type", "state")}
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
    from ..daemon.front.control import LARGEST_REQUEST, Credentials, checked, commands
    from ..daemon.front.work import find_method

    if (path := Path(method)).exists() or path.suffix:
        content, source = read_bytes(path, LARGEST_REQUEST), {"uploaded": encodable(path.name)}
        name = name or encodable(path.stem)
        command = checked(commands.SubmitMethod, name=name, reason=reason, source=source)
    else:
        content, draft = b"", find_method(station, method)
        name = name or draft["name"]
        command = checked(commands.SubmitMethod, name=name, reason=reason, method=draft["hash"])
    recorded = connect(station).submit_method(command, content, Credentials(user))
    submitted = recorded.event
    title = method_title({"name": submitted.name, "hash": submitted.method_hash})
    say_done(recorded.json, as_json, f"Submitted {title}.")


app.command()(validate)


@app.command()
def approve(
    station: StationPath,
    method: MethodHash,
    reason: Reason,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Sign a method as approved. Its author cannot."""
    from ..daemon.front.control import checked, commands
    from ..daemon.front.work import find_method, method_scope

    found = find_method(station, method)
    covered = method_scope(station, found["hash"])
    say_scopes(covered, in_full=True)
    if not (found["validation"] and found["validation"]["met"]):
        warn(f"{method_title(found)}: {_validation(found)}.")
    if covered.objections:
        warn(
            f"You are approving {method_title(found)} although {' and '.join(covered.objections)}."
        )
    command = checked(commands.ApproveMethod, method=found["hash"], reason=reason)
    daemon = connect(station)
    approved = daemon.record(command, by=signing_credentials(daemon, user))
    say_done(approved.json, as_json, f"Approved {method_title(found)}.")


@app.command()
def activate(
    station: StationPath,
    method: MethodHash,
    reason: Reason,
    instrument: Instrument = None,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Have an instrument use a method, from its next sample."""
    from ..daemon.front.control import Credentials, checked, commands
    from ..daemon.front.work import find_method, method_scope

    found = find_method(station, method)
    command = checked(commands.ActivateMethod, method=found["hash"], reason=reason)
    activated = connect(station).record(command, instrument, Credentials(user))
    say_done(
        activated.json, as_json, f"{activated.event.instrument} now uses {method_title(found)}."
    )
    if not as_json:
        warn(*method_scope(station, found["hash"]).cautions)


@app.command()
def retire(
    station: StationPath,
    method: MethodHash,
    reason: Reason,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Sign a method as retired, for good. An instrument that uses it then gives `invalid`."""
    from ..daemon.front.control import checked, commands
    from ..daemon.front.work import find_method

    found = find_method(station, method)
    if using := ", ".join(found["active_on"]):
        warn(f"{using} will give `invalid` until another method is activated.")
    command = checked(commands.RetireMethod, method=found["hash"], reason=reason)
    daemon = connect(station)
    retired = daemon.record(command, by=signing_credentials(daemon, user))
    say_done(retired.json, as_json, f"Retired {method_title(found)}.")


@app.command()
def export(
    station: StationPath,
    method: MethodHash,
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
    from ..daemon.front.work import find_method, stored_file

    found = find_method(station, method)
    if output == report:
        raise InputError("Give --output or --report, or both with different names.")
    files = {output: found["hash"]} if output else {}
    if report:
        if not found["validation"]:
            raise InputError(f"{method_title(found)} has not been validated.")
        files[report] = found["validation"]["report_hash"]
    require_new(*files)
    for path, digest in files.items():
        with replacing(path) as draft:
            draft.write_bytes(stored_file(station, digest))
    names = list(map(str, files))
    say_done({"hash": found["hash"], "files": names}, as_json, f"Wrote {' and '.join(names)}.")


def _validation(method: Mapping[str, Any]) -> str:
    if not method["validation"]:
        return "not validated"
    return "criteria met" if method["validation"]["met"] else "criteria NOT met"
