"""Events of an instrument: the runs of its driver, its standards, and its qualification."""

from typing import Any, ClassVar, Literal

from pydantic import Field
from typing_extensions import TypedDict

from ..shapes import Number, ReasonJson, VerdictName
from .event import InstrumentEvent, Topic


class _OfInstrument(InstrumentEvent):
    topic: ClassVar[Topic] = "instruments"


class RunOpened(_OfInstrument):
    kind, sentence = "run_opened", "{instrument} was connected."

    method_hash: str
    details: dict[str, Any]  # what the instrument says of itself
    standards: tuple[str, ...]  # the roles that it needs captured
    full_scale: float | None

    @property
    def serial_number(self) -> str | None:
        serial = self.details.get("serial_number")
        return None if serial is None else str(serial)


class RunClosed(_OfInstrument):
    kind = "run_closed"
    sentence = "The run of {instrument} ended ({status}), with {recorded} samples recorded."

    recorded: int
    status: Literal["finished", "stopped", "failed"]
    samples: int  # that the driver sent
    error: str | None


class RunInterrupted(_OfInstrument):
    kind, sentence = "run_interrupted", "The run of {instrument} was interrupted."

    error: str


class StandardCaptured(_OfInstrument):
    """A dark or a reference. With an `error`, it is missing or unfit."""

    operator: str | None
    values_hash: str | None
    error: str | None
    request_id: str | None = Field(default=None, exclude=True)  # of whoever waits for it


class DarkCaptured(StandardCaptured):
    kind, sentence = "dark_captured", "A dark was taken on {instrument}."


class ReferenceCaptured(StandardCaptured):
    kind, sentence = "reference_captured", "A reference was taken on {instrument}."


class SamplesLost(_OfInstrument):
    kind, sentence, is_alarm = "gap", "{lost} samples went by {instrument} unmeasured.", True

    lost: int
    first_sample: str | None
    last_sample: str | None


class DriverRemarked(_OfInstrument):
    kind, sentence = "remark", "{instrument} remarked: {text}"

    text: str


class QualificationStarted(_OfInstrument):
    kind, sentence = "qualification_started", "Began to qualify {instrument}."

    operator: str
    profile: str
    after: int  # the last decision before it, so that only later scans count


class QualificationFigure(TypedDict):
    """One figure of a qualification, beside its limits."""

    test: str
    name: str
    unit: str
    low: Number | None
    high: Number | None
    value: Number | None
    outcome: str
    note: str | None


class QualificationEnded(_OfInstrument):
    """The last event of a qualification, with all that its scans showed."""

    operator: str
    verdict: VerdictName
    reasons: list[ReasonJson]
    profile: str
    edition: str
    profile_hash: str
    figures: list[QualificationFigure]
    scans: dict[str, list[int]]  # the decisions that count, by step
    unused_scans: list[int]
    profile_text: str
    serial_number: str | None
    made_utc: str
    expires_utc: str | None  # None unless it passed


class QualificationFinished(QualificationEnded):
    kind, sentence = "qualification", "Finished a qualification of {instrument}: {verdict}."


class QualificationAbandoned(QualificationEnded):
    """A qualification that was given up, with no limit missed. The last result stands."""

    kind, sentence = "qualification_abandoned", "Abandoned a qualification of {instrument}."


class QualificationLapsed(_OfInstrument):
    kind, sentence = "qualification_lapsed", "The qualification of {instrument} lapsed."

    expires_utc: str
    error: str
