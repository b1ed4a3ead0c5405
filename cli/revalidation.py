"""`spectraqc methods validate`: `validate` itself, on a station's method and for its record."""

from collections.abc import Iterator
from dataclasses import asdict
from hashlib import file_digest
from pathlib import Path
from typing import Any

import typer

from .option_groups import expand_options
from .options import Json, ReportPath, StationPath, protect
from .output import say_done
from .quantification.validate import Plan, say_figures
from .shelf import Hash, fetch, find, title
from .stations import Signer, ask, enter

_SLOTS = {"files": "spectra", "challenge": "challenge", "labels": "labels"}


@expand_options
def validate(
    station: StationPath,
    method: Hash,
    plan: Plan,
    report: ReportPath = None,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Validate a station's method, and record the report. Exits 1 if a criterion is not met."""
    from ..config.files import replacing
    from ..daemon.protocol.roles import Actor, Right
    from ..methods import MethodFile

    found = find(station, method)
    Actor(**ask(station, "whoami", 60)).require(Right.DEVELOP)  # before the work, not after it
    protect([report], plan.paths)
    stored = MethodFile.parse(fetch(station, found["hash"]), title(found))
    facts, draw, met = plan.run(stored, found["name"])
    page = draw().html().encode(errors="replace")
    if report:
        with replacing(report) as draft:
            draft.write_bytes(page)
    note = {"method": found["hash"], "met": met, "facts": {**facts, "source": _source(plan)}}
    event = enter(station, "method_validated", note, attachment=page, user=user)
    if not as_json:
        say_figures(facts)
    outcome = "met" if met else "did NOT meet"
    say_done(event, as_json, f"Recorded: {title(found)} {outcome} its criteria.")
    raise typer.Exit(0 if met else 1)


def _source(plan: Plan) -> dict[str, Any]:
    """For the record, as a job of the console has it: enough to do the same again."""
    options = {key: value for key, value in asdict(plan).items() if _is_given(value)}
    slots = {slot: _paths(options.pop(key, None)) for key, slot in _SLOTS.items()}
    files = [{"slot": slot, **each} for slot, paths in slots.items() for each in _hashed(paths)]
    return {"options": {"type": "validation", **options}, "files": files}


def _is_given(value: object) -> bool:
    return value is not False and value not in (None, [])


def _paths(given: list[Path] | Path | None) -> list[Path]:
    return given if isinstance(given, list) else [given] if given else []


def _hashed(paths: list[Path]) -> Iterator[dict[str, Any]]:
    from ..config.files import encodable
    from ..drivers.formats.finding import find as expand

    for path in expand(paths):
        with path.open("rb") as stream:
            digest = file_digest(stream, "sha256").hexdigest()
        yield {"name": encodable(path.name), "bytes": path.stat().st_size, "sha256": digest}
