"""A decision between the method that made it and the writer that stores it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from ...methods.decision import Decision, Reason, Verdict, for_json
from .blobs import Blob
from .events import Event
from .frames import Layout
from .shapes import Purpose, VerdictName

_VERDICTS: dict[Verdict, VerdictName] = {each: each.value for each in Verdict}
REPORTABLE = ("pass", "fail")  # the verdicts whose value is a result


class Result(NamedTuple):
    """What a method said, in the form that the record holds: every figure is finite or None."""

    verdict: VerdictName
    reasons: tuple[Reason, ...] = ()
    identity: str | None = None
    value: float | None = None
    interval: tuple[float | None, float | None] = (None, None)
    scores: Mapping[str, Any] = {}

    @classmethod
    def of(cls, decision: Decision) -> Result:
        low, high = decision.interval or (None, None)
        return cls(
            _VERDICTS[decision.verdict],
            decision.reasons,
            decision.identity,
            for_json(decision.value),
            (for_json(low), for_json(high)),
            for_json(decision.scores),
        )

    @property
    def reportable_value(self) -> float | None:
        """The value, if it is a result. On `review` it is only a pointer for the investigation."""
        return self.value if self.verdict in REPORTABLE else None


class RawFrame(NamedTuple):
    """What the instrument sent for a decision, and the hashes of what it is read with."""

    key: str | None = None  # by which a driver knows, after a restart, that it has sent this
    metadata: Mapping[str, Any] = {}
    layout: Layout | None = None
    values: bytes | None = None  # of a spectrum
    axis_hash: str | None = None
    dark_hash: str | None = None
    reference_hash: str | None = None
    cube_hash: str | None = None
    full_scale: float | None = None


class Decided(NamedTuple):
    """The decision on one sample, or on one tablet of an image: a row of `decisions`."""

    instrument: str
    sample_id: str
    expected: str | None
    lot: str | None
    container: str | None
    purpose: Purpose
    method_hash: str
    result: Result
    operator: str
    run: str
    frame: int
    part: int  # from 1, among the tablets of an image
    acquired_utc: str
    raw: RawFrame = RawFrame()
    blobs: tuple[Blob, ...] = ()  # stored in the same commit
    request_id: str | None = None  # of whoever waits for it


Fact: TypeAlias = Event | Decided  # anything that the record holds
