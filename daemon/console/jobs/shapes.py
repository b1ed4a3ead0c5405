"""The JSON objects of a job, and of the survey of its files."""

from typing import Any, Literal, NotRequired, TypeAlias

from typing_extensions import TypedDict

from .form import FormJson

JobState: TypeAlias = Literal["open", "queued", "running", "finished", "recording", "recorded"]


class UploadJson(TypedDict):
    """One of a job's files."""

    slot: str
    name: str
    bytes: int
    sha256: str


class JobJson(TypedDict):
    """A build or a validation. A validation has no `facts` until it is in the record."""

    id: str
    type: str
    method: str | None
    state: JobState
    files: list[UploadJson]
    options: dict[str, Any] | None  # as they were posted to `run`
    error: str | None
    facts: dict[str, Any] | None  # as the command's `--json` prints them
    met: bool | None
    started_utc: str | None
    changed_utc: str
    elapsed_s: NotRequired[float]  # while it is running
    slots: list[str]
    stage: str | None


class SurveyedAxis(TypedDict):
    """An axis that some of a slot's files have, and the kind of their values."""

    unit: str
    low: float
    high: float
    points: int
    kind: str


class SurveyedColumn(TypedDict):
    """A column of labels or numbers that all of a slot's files have."""

    name: str
    distinct: int
    numeric: bool
    blank: int
    examples: list[str]


class Preview(TypedDict):
    """Some of a slot's spectra, thinned for a screen."""

    x: list[float]
    y: list[list[float | None]]
    unit: str
    kind: str


class SlotSurvey(TypedDict):
    """What the files in one slot hold."""

    spectra: int
    cubes: int
    formats: list[str]
    axes: list[SurveyedAxis]
    ids: list[str]
    columns: list[SurveyedColumn]
    passed_over: list[str]
    preview: Preview


# Each slot of spectra by its name; and the `form` that follows from them, or else a `problem`.
Survey: TypeAlias = dict[str, SlotSurvey | FormJson | str]
