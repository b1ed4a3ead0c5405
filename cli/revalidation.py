"""The command `spectraqc methods validate`, which validates a station's method and records it."""

from collections.abc import Iterator
from hashlib import file_digest
from pathlib import Path
from typing import Any

import typer

from ..building.declaration import input_paths, values_of
from ..building.validation.plan import ValidationPlan
from .option_groups import expand_options
from .options import Json, ReportPath, StationPath, protect
from .output import method_title, say_done, warn
from .quantification.validate import say_figures
from .stations import MethodHash, Signer, connect


@expand_options
def validate(
    station: StationPath,
    method: MethodHash,
    plan: ValidationPlan,
    report: ReportPath = None,
    user: Signer = None,
    as_json: Json = False,
) -> None:
    """Validate a station's method, and record the report. Exits 1 if a criterion is not met."""
    from ..config.files import replacing
    from ..daemon.front.control import Credentials, Right, checked, commands
    from ..daemon.front.work import find_method, stored_file
    from ..methods import MethodFile

    found, daemon = find_method(station, method), connect(station)
    daemon.actor().require(Right.DEVELOP)  # before the work, not after it
    protect([report], input_paths(plan))
    stored = MethodFile.parse(stored_file(station, found["hash"]), method_title(found))
    facts, draw, met = plan.run(stored, found["name"], warn)
    page = draw().html().encode(errors="replace")
    if report:
        with replacing(report) as draft:
            draft.write_bytes(page)
    sourced = {**facts, "source": _source(plan)}
    command = checked(commands.AttachValidation, method=found["hash"], met=met, facts=sourced)
    validated = daemon.record(command, by=Credentials(user), attachment=page)
    if not as_json:
        say_figures(facts)
    outcome = "met" if met else "did NOT meet"
    say_done(validated.json, as_json, f"Recorded: {method_title(found)} {outcome} its criteria.")
    raise typer.Exit(0 if met else 1)


def _source(plan: ValidationPlan) -> dict[str, Any]:
    """Describe the options and files, as a job of the console does: enough to validate again."""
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
