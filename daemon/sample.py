"""A sample on its way to a decision, and the row that records one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..algorithms.spectra import Cube, References, Signal
from ..drivers.driver import Role
from ..methods.decision import Decision, Reason, Verdict
from ..methods.imaging.samples import tablet_ids
from .provenance import SOFTWARE
from .records.entries import Blob, Entry, axis_blob, timestamp, to_json
from .standards import Standard, as_references
from .stream.messages import Frame, Labels

_COLLECTED = Reason("collected", "Kept for building a method, and not tested.")
STANDARD = Decision(Verdict.REVIEW, (Reason("standard", "A standard for a qualification."),))


@dataclass(frozen=True)
class Sample:
    frame: Frame
    signal: Signal | None
    fault: Reason | None  # why no method is to be asked
    standards: Mapping[Role, Standard]
    full_scale: float | None

    @property
    def references(self) -> References:
        return as_references(self.standards, self.full_scale)

    @cached_property
    def labels(self) -> Labels:
        """The operator's word, or else the driver's. A file names its lot in a column or field."""
        frame = self.frame
        facts = {key.casefold(): str(value) for key, value in frame.metadata.items() if value}
        labels = {
            "sample_id": frame.sample_id or f"{frame.run}-{frame.sequence}",
            "expected": frame.expected,
            "lot": facts.get("lot") or facts.get("batch"),
            "container": facts.get("container"),
        }
        if frame.order and (name := frame.order.standard):
            return Labels(sample_id=name, expected=name, standard=name)
        if frame.order:
            labels |= frame.order.model_dump(include={*labels, "collect"}, exclude_none=True)
        return Labels.model_construct(None, **labels)

    @property
    def purpose(self) -> str:
        labels = self.labels
        return "qualification" if labels.standard else "collect" if labels.collect else "test"

    @property
    def claim(self) -> str | None:
        return None if self.labels.collect else self.labels.expected

    def entries(self, decisions: list[Decision], method_hash: str, nobody: str) -> list[Entry]:
        """A row for each decision. An image has one for each tablet in it."""
        frame, labels, signal, order = self.frame, self.labels, self.signal, self.frame.order
        axis = axis_blob(signal.axis) if signal else None
        cube = Blob.of_array("cube", signal.values) if isinstance(signal, Cube) else None
        hashes = {role: standard.blob.hash for role, standard in self.standards.items()}
        shared = {
            "instrument": frame.instrument,
            "expected": labels.expected,
            "lot": labels.lot,
            "container": labels.container,
            "purpose": self.purpose,
            "method_hash": method_hash,
            "operator": order.operator if order else nobody,
            "software": SOFTWARE,
            "run": frame.run,
            "frame": frame.sequence,
            "source_key": frame.key,
            "acquired_utc": timestamp(frame.time),
            "metadata": to_json(frame.metadata),
            "axis_hash": axis.hash if axis else None,
            "dark_hash": hashes.get(Role.DARK),
            "reference_hash": hashes.get(Role.REFERENCE),
            "cube_hash": cube.hash if cube else None,
            "full_scale": self.full_scale,
            "layout": frame.layout.model_dump_json() if frame.layout else None,
            "raw": signal.values.tobytes() if signal and not cube else None,
        }
        blobs, entries = tuple(filter(None, (axis, cube))), []
        decisions = [_as_collected(decisions[0])] if labels.collect else decisions
        names = tablet_ids(labels.sample_id or "", len(decisions))
        for part, (name, decision) in enumerate(zip(names, decisions, strict=True), 1):
            result = decision.as_dict()
            low, high = result["interval"] or (None, None)
            row = {
                **shared,
                **{key: result[key] for key in ("verdict", "identity", "value")},
                **{key: to_json(result[key]) for key in ("reasons", "scores")},
                "sample_id": name,
                "part": part,
                "interval_low": low,
                "interval_high": high,
            }
            entries.append(Entry("decisions", row, blobs, order.id if order else None))
        return entries


def _as_collected(decision: Decision) -> Decision:
    """Only soundness counts. The present method's range need not be that of the next."""
    unsound = decision.verdict is Verdict.INVALID and decision.reasons[0].code != "axis_not_covered"
    return decision if unsound else Decision(Verdict.REVIEW, (_COLLECTED,))
