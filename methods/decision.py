"""What a method says about one spectrum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Verdict(StrEnum):
    """The outcome of one measurement. Only `pass` releases material."""

    PASS = "pass"  # every test passed; nothing else releases material
    FAIL = "fail"  # a sound measurement says that the sample is wrong
    REVIEW = "review"  # the method cannot say
    INVALID = "invalid"  # the measurement is unsound


_SEQUENCES = (list, tuple)  # built once, as `list | tuple` would not be
WORST_FIRST = (Verdict.INVALID, Verdict.FAIL, Verdict.REVIEW, Verdict.PASS)


@dataclass(frozen=True)
class Reason:
    """Why a verdict is not `pass`.

    It has a stable code, a sentence to act on, and the figure and limit where there are any.
    """

    code: str
    message: str
    value: float | None = None
    limit: float | None = None

    def as_dict(self) -> dict[str, Any]:
        figures = {"value": for_json(self.value), "limit": for_json(self.limit)}
        return {"code": self.code, **figures, "message": self.message}


@dataclass(frozen=True)
class Decision:
    """A method's verdict on one spectrum or tablet, with its reasons and figures.

    `identity` is the material that was found. `value` and its 95% `interval` are in the unit of the
    method's target. `scores` has the figures of each test.
    """

    verdict: Verdict
    reasons: tuple[Reason, ...] = ()
    identity: str | None = None
    value: float | None = None
    interval: tuple[float, float] | None = None
    scores: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if (self.verdict is Verdict.PASS) == bool(self.reasons):
            raise ValueError("Every verdict but `pass` has reasons, and `pass` has none.")

    @classmethod
    def invalid(cls, reason: Reason) -> Decision:
        """The decision on an unsound measurement."""
        return cls(Verdict.INVALID, (reason,))

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> Decision:
        """The decision that `as_dict` gave. Any further keys are ignored."""
        reasons = tuple(Reason(**reason) for reason in given["reasons"])
        interval = (given["interval"][0], given["interval"][1]) if given["interval"] else None
        figures = given["identity"], given["value"], interval, given["scores"]
        return cls(Verdict(given["verdict"]), reasons, *figures)

    @property
    def reportable(self) -> bool:
        """Whether `value` is a result. On `review` it is only a pointer for the investigation."""
        return self.value is not None and self.verdict in (Verdict.PASS, Verdict.FAIL)

    def as_dict(self) -> dict[str, Any]:
        """The decision ready for strict JSON, in which a figure that is not finite becomes None."""
        return {
            "verdict": self.verdict.value,
            "reasons": [reason.as_dict() for reason in self.reasons],
            "identity": self.identity,
            "value": for_json(self.value),
            "interval": for_json(self.interval),
            "reportable": self.reportable,
            "scores": for_json(self.scores),
        }


def for_json(value: Any) -> Any:
    """A figure, or a collection of them, in plain types. What is not finite becomes None."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None  # SQLite drops the sign of -0
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, _SEQUENCES):
        return [for_json(item) for item in value]
    return value
