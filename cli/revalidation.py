"""`spectraqc methods validate`: `validate` itself, on a station's method and for its record."""

from collections.abc import Iterator
from hashlib import file_digest
from pathlib import Path
from typing import Any

import typer

from ..daemon.building.declaration import input_paths, values_of
from ..daemon.building.validation.plan import ValidationPlan
from .option_groups import expand_options
from .options import Json, ReportPath, StationPath, protect
from .output import say_done, warn
from .quantification.validate import say_figures
from .shelf import Hash, fetch, find, title
from .stations import Signer, ask, enter


@expand_options
def validate(
    station: StationPath,
    method: Hash,
    plan: ValidationPlan,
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
    protect([report], input_paths(plan))
    stored = MethodFile.parse(fetch(station, found["hash"]), title(found))
    facts, draw, met = plan.run(stored, found["name"], warn)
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


def _source(plan: ValidationPlan) -> dict[str, Any]:
    """For the record, as a job of the console has it: enough to do the same again."""
    given = [(each, value) for each, value in values_of(plan) if value != each.default]
    options = {each.name: value for each, value in given if not each.slot}
    files = [
        {"slot": each.name, **file}
        for each, value in given
        if each.slot
        for file in _hashed(list(value) if each.repeated else [value])
    ]
    return {"options": {"type": plan.name, **options}, "files": files}


def _hashed(paths: list[Path]) -> Iterator[dict[str, Any]]:
    from ..config.files import encodable
    from ..drivers.formats.finding import find as expand

    for path in expand(paths):
        with path.open("rb") as stream:
            digest = file_digest(stream, "sha256").hexdigest()
        yield {"name": encodable(path.name), "bytes": path.stat().st_size, "sha256": digest}
