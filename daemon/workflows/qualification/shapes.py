"""The JSON objects of an instrument's qualifications."""

from typing_extensions import TypedDict

from ...protocol.events.instruments import QualificationFigure
from ...protocol.shapes import ReasonJson, VerdictName


class QualificationSummary(TypedDict):
    """The event that ended a qualification, without the text of its profile."""

    seq: int
    instrument: str
    operator: str
    verdict: VerdictName
    reasons: list[ReasonJson]
    profile: str
    edition: str
    profile_hash: str
    figures: list[QualificationFigure]
    scans: dict[str, list[int]]  # the decisions that count, by step
    unused_scans: list[int]
    serial_number: str | None
    made_utc: str
    expires_utc: str | None


class QualificationOutcome(QualificationSummary):
    """A qualification that has just ended. If it was `abandoned`, the last result stands."""

    abandoned: bool
