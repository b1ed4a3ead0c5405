"""A sample on its way to a decision: its signal, its standards and its labels."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ...algorithms.names import name_key
from ...algorithms.spectra import Cube, References, Signal
from ...drivers.driver import Role
from ...methods.decision import Decision, Reason, Verdict
from ...methods.imaging.samples import tablet_ids
from ..protocol.blobs import Blob, axis_blob
from ..protocol.decisions import Decided, RawFrame, Result
from ..protocol.frames import Frame
from ..protocol.shapes import Purpose
from ..runtime.clock import timestamp
from .dark_and_reference import Standard, as_references

_COLLECTED = Reason("collected", "Kept for building a method, and not tested.")
STANDARD = Decision(Verdict.REVIEW, (Reason("standard", "A standard for a qualification."),))


class _Labels(NamedTuple):
    sample_id: str
    expected: str | None
    lot: str | None = None
    container: str | None = None


class Sample:
    """A frame of a sample, with the standards that were in force when it was taken."""

    def __init__(
        self,
        frame: Frame,
        signal: Signal | None,
        fault: Reason | None,  # why no method is to be asked
        standards: Mapping[Role, Standard],
        full_scale: float | None,
    ) -> None:
        self.frame, self.signal, self.fault = frame, signal, fault
        self.standards, self.full_scale = standards, full_scale
        self._labels = _labels_of(frame)
        self.purpose: Purpose = "test"
        if (request := frame.request) and (request.standard or request.collect):
            self.purpose = "qualification" if request.standard else "collect"

    @property
    def references(self) -> References:
        return as_references(self.standards, self.full_scale)

    @property
    def claim(self) -> str | None:
        return self._labels.expected if self.purpose == "test" else None

    def decided(
        self,
        decisions: list[Decision],
        method_hash: str,
        default_operator: str,
        cube: Blob | None = None,
    ) -> list[Decided]:
        """The sample with each of its decisions. `cube` is its image, if that is stored already."""
        frame, labels, request = self.frame, self._labels, self.frame.request
        raw, blobs = self._raw(cube)
        if self.purpose == "collect":
            decisions = [_as_collected(decisions[0])]
        operator = request.operator if request else default_operator
        named = zip(tablet_ids(labels.sample_id, len(decisions)), decisions, strict=True)
        return [
            Decided(  # in order, since keywords take twice as long
                frame.instrument,
                name,
                labels.expected,
                labels.lot,
                labels.container,
                self.purpose,
                method_hash,
                Result.of(decision),
                operator,
                frame.run,
                frame.sequence,
                part,
                timestamp(frame.time),
                raw,
                blobs,
                request.id if request else None,
            )
            for part, (name, decision) in enumerate(named, 1)
        ]

    def _raw(self, cube: Blob | None) -> tuple[RawFrame, tuple[Blob, ...]]:
        frame, signal = self.frame, self.signal
        axis = axis_blob(signal.axis) if signal else None
        if cube is None and isinstance(signal, Cube):
            cube = Blob.of_array("cube", signal.values)
        dark, reference = self.standards.get(Role.DARK), self.standards.get(Role.REFERENCE)
        raw = RawFrame(
            frame.key,
            frame.metadata,
            frame.layout,
            signal.values.tobytes() if signal and not cube else None,
            axis.hash if axis else None,
            dark.blob.hash if dark else None,
            reference.blob.hash if reference else None,
            cube.hash if cube else None,
            self.full_scale,
        )
        return raw, (axis, cube) if axis and cube else (axis,) if axis else ()


def _labels_of(frame: Frame) -> _Labels:
    """The operator's labels, or else the driver's. A file names its lot in a column or field."""
    request = frame.request
    if request and request.standard:
        return _Labels(request.standard, request.standard)
    metadata, lot, container = frame.metadata, None, None
    if fields := _label_fields(*metadata):
        facts = {label: str(metadata[key]) for key, label in fields if metadata[key]}
        lot, container = facts.get("lot") or facts.get("batch"), facts.get("container")
    name = frame.sample_id or f"{frame.run}-{frame.sequence}"
    labels = _Labels(name, frame.expected, lot, container)
    if request is None:
        return labels
    return labels._replace(**request.model_dump(include={*labels._fields}, exclude_none=True))


@lru_cache(maxsize=64)  # since every frame of a run has the same keys
def _label_fields(*keys: str) -> list[tuple[str, str]]:
    """Those of a frame's metadata keys that hold a label, each with the label's name."""
    named = ((key, name_key(key)) for key in keys)
    return [(key, label) for key, label in named if label in ("lot", "batch", "container")]


def _as_collected(decision: Decision) -> Decision:
    """The decision on a spectrum that is only collected: `invalid` if unsound, or else `review`.

    The present method's range need not be that of the next, so that is no fault.
    """
    unsound = decision.verdict is Verdict.INVALID and decision.reasons[0].code != "axis_not_covered"
    return decision if unsound else Decision(Verdict.REVIEW, (_COLLECTED,))
