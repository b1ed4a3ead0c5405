"""A sample on its way to a decision, and the row that records one."""

from collections.abc import Mapping
from typing import NamedTuple

from ...algorithms.spectra import Cube, References, Signal
from ...drivers.driver import Role
from ...methods.decision import Decision, Reason, Verdict
from ...methods.imaging.samples import tablet_ids
from ..protocol.frames import Frame
from ..records.store.entries import Blob, Entry, axis_blob, timestamp, to_json
from ..runtime.provenance import SOFTWARE
from .dark_and_reference import Standard, as_references

_COLLECTED = Reason("collected", "Kept for building a method, and not tested.")
STANDARD = Decision(Verdict.REVIEW, (Reason("standard", "A standard for a qualification."),))


class _Labels(NamedTuple):
    sample_id: str
    expected: str | None
    lot: str | None = None
    container: str | None = None


class Sample:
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
        self._labels, self.purpose = _labels_of(frame), "test"
        if (order := frame.order) and (order.standard or order.collect):
            self.purpose = "qualification" if order.standard else "collect"

    @property
    def references(self) -> References:
        return as_references(self.standards, self.full_scale)

    @property
    def claim(self) -> str | None:
        return self._labels.expected if self.purpose == "test" else None

    def entries(
        self,
        decisions: list[Decision],
        method_hash: str,
        default_operator: str,
        cube: Blob | None = None,
    ) -> list[Entry]:
        """A row for each decision. `cube` is the image, if that has been stored already."""
        frame, labels, signal, order = self.frame, self._labels, self.signal, self.frame.order
        axis = axis_blob(signal.axis) if signal else None
        if cube is None and isinstance(signal, Cube):
            cube = Blob.of_array("cube", signal.values)
        dark, reference = self.standards.get(Role.DARK), self.standards.get(Role.REFERENCE)
        blobs, entries = tuple(filter(None, (axis, cube))), []
        decisions = [_as_collected(decisions[0])] if self.purpose == "collect" else decisions
        for part, name in enumerate(tablet_ids(labels.sample_id, len(decisions)), 1):
            result = decisions[part - 1].as_dict()
            low, high = result["interval"] or (None, None)
            row = {
                "instrument": frame.instrument,
                "sample_id": name,
                "expected": labels.expected,
                "lot": labels.lot,
                "container": labels.container,
                "purpose": self.purpose,
                "method_hash": method_hash,
                "verdict": result["verdict"],
                "identity": result["identity"],
                "value": result["value"],
                "interval_low": low,
                "interval_high": high,
                "reasons": to_json(result["reasons"]),
                "scores": to_json(result["scores"]),
                "operator": order.operator if order else default_operator,
                "software": SOFTWARE,
                "run": frame.run,
                "frame": frame.sequence,
                "part": part,
                "source_key": frame.key,
                "acquired_utc": timestamp(frame.time),
                "metadata": to_json(frame.metadata),
                "axis_hash": axis and axis.hash,
                "dark_hash": dark and dark.blob.hash,
                "reference_hash": reference and reference.blob.hash,
                "cube_hash": cube and cube.hash,
                "full_scale": self.full_scale,
                "layout": frame.layout and to_json(vars(frame.layout)),
                "raw": signal.values.tobytes() if signal and not cube else None,
            }
            entries.append(Entry("decisions", row, blobs, order.id if order else None))
        return entries


def _labels_of(frame: Frame) -> _Labels:
    """The operator's word, or else the driver's. A file names its lot in a column or field."""
    order = frame.order
    if order and order.standard:
        return _Labels(order.standard, order.standard)
    facts = {key.casefold(): value for key, value in frame.metadata.items() if value}
    lot, container = facts.get("lot") or facts.get("batch"), facts.get("container")
    name = frame.sample_id or f"{frame.run}-{frame.sequence}"
    labels = _Labels(name, frame.expected, lot and str(lot), container and str(container))
    if order is None:
        return labels
    return labels._replace(**order.model_dump(include={*labels._fields}, exclude_none=True))


def _as_collected(decision: Decision) -> Decision:
    """Only soundness counts. The present method's range need not be that of the next."""
    unsound = decision.verdict is Verdict.INVALID and decision.reasons[0].code != "axis_not_covered"
    return decision if unsound else Decision(Verdict.REVIEW, (_COLLECTED,))
