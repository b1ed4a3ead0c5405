"""A job's work on its files. Each function runs in a `JobProcess`, within the job's folder."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ....building.build import Feedback, facts_of
from ....building.declaration import create
from ....building.kinds import builds
from ....building.validation.plan import ValidationPlan
from .shapes import Survey

METHOD, REPORT = "method.sqm", "report.html"


class JobResult(NamedTuple):
    facts: dict[str, Any]
    met: bool | None = None  # of a validation
    file_warnings: tuple[str, ...] = ()  # of a build


def build(progress: Callable[[str], None], job_type: str, given: dict[str, Any]) -> JobResult:
    """Build a method from the options that are `given`, and write it to `METHOD`."""
    warnings: list[str] = []
    options = create(builds()[job_type], {**given, "output": Path(METHOD)})
    stored = options.run(Feedback(progress, warnings.append))
    return JobResult(_as_stored(facts_of(stored)), file_warnings=tuple(warnings))


def validate(given: dict[str, Any]) -> JobResult:
    """Validate `METHOD` with the options that are `given`, and write the `REPORT`."""
    from ....methods import MethodFile

    result = create(ValidationPlan, given).run(MethodFile.read(METHOD), METHOD, lambda _: None)
    result.draw_report().write(Path(REPORT))
    return JobResult(_as_stored(result.facts), result.met)


def survey(job_type: str, inputs: dict[str, Path]) -> Survey:
    """Describe the job's files. The readers are slow to import, so only this process does."""
    from .survey import describe_files

    return describe_files(job_type, inputs, METHOD)


def _as_stored(facts: dict[str, Any]) -> dict[str, Any]:
    """The facts as `--json` prints them, and as they are read back after a restart."""
    stored: dict[str, Any] = json.loads(json.dumps(facts, allow_nan=False))
    return stored
