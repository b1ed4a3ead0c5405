"""From one instrument's messages to the rows that record them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..algorithms.spectra import Spectra, Spectrum
from ..drivers.driver import Role
from ..methods.decision import Decision, Reason, Verdict
from .logs import log
from .provenance import SOFTWARE, account
from .records.entries import Blob, Entry, axis_blob, event, timestamp, to_json
from .standards import Standard, Standards
from .station import Instrument
from .stream.hub import Delivery
from .stream.messages import Close, Frame, Gap, Labels, Open, Remark, unpack


class _Sample(NamedTuple):
    frame: Frame
    spectrum: Spectrum | None
    raw: bytes | None
    fault: Reason | None
    labels: Labels


class Analyst:
    def __init__(self, instrument: Instrument) -> None:
        self._settings, self._method = instrument.settings, instrument.method
        self._name = self._settings.name
        self.standards = Standards((), None, 0)
        self._samples = 0

    def entries(self, deliveries: Sequence[Delivery]) -> Iterator[Entry]:
        """An entry for each message, in order. Samples that came together are decided together."""
        samples: list[_Sample] = []
        for report, buffers in deliveries:
            if isinstance(report, Frame) and report.role is Role.SAMPLE:
                samples.append(self._sample(report, buffers))
                continue
            yield from self._decide(samples)
            samples.clear()
            yield (
                self._capture(report, buffers) if isinstance(report, Frame) else self._note(report)
            )
        yield from self._decide(samples)

    def _note(self, report: Open | Gap | Remark | Close) -> Entry:
        detail = report.model_dump(
            mode="json", exclude={"version", "type", "instrument", "sequence", "time"}
        )
        if isinstance(report, Open):
            minutes = self._settings.reference_minutes
            self.standards, self._samples = (
                Standards(report.standards, report.full_scale, minutes),
                0,
            )
            blobs = (Blob(self._method.hash, "method", self._method.content),)
            opened = event("run_opened", self._name, method_hash=self._method.hash, **detail)
            return replace(opened, blobs=blobs)
        if isinstance(report, Gap | Remark):
            return event(report.type, self._name, **detail)
        recorded, self._samples = self._samples, 0
        return event("run_closed", self._name, recorded=recorded, **detail)

    def _capture(self, frame: Frame, buffers: list[bytes]) -> Entry:
        """The latest capture governs, even a bad one: an older one may be why it was asked for."""
        spectrum, fault = _read(frame, buffers)
        self.standards.held.pop(frame.role, None)
        blobs: tuple[Blob, ...] = ()
        if spectrum is not None:
            blobs = (Blob.of_array(frame.role.value, spectrum.values), axis_blob(spectrum.axis))
            self.standards.held[frame.role] = Standard(spectrum, frame.time, blobs[0])
            if not self.standards.fault(spectrum, frame.time):
                # The method judges only its own bands; so must the advice to the operator.
                fault = self._method.method.reference_fault(
                    spectrum.axis, self.standards.references
                )
        entry = event(
            f"{frame.role}_captured",
            self._name,
            run=frame.run,
            operator=frame.order.operator if frame.order else None,
            values_hash=blobs[0].hash if blobs else None,
            error=fault.message if fault else None,
        )
        return replace(entry, blobs=blobs, order=frame.order.id if frame.order else None)

    def _sample(self, frame: Frame, buffers: list[bytes]) -> _Sample:
        self._samples += 1
        spectrum, fault = _read(frame, buffers)
        if spectrum is not None:
            fault = self.standards.fault(spectrum, frame.time)
        return _Sample(frame, spectrum, buffers[-1] if buffers else None, fault, _labels(frame))

    def _decide(self, samples: Sequence[_Sample]) -> Iterator[Entry]:
        def batch_key(sample: _Sample) -> Any:
            return sample.fault or (
                sample.spectrum and (sample.spectrum.axis, sample.spectrum.kind)
            )

        for key, group in groupby(samples, batch_key):
            batch = list(group)
            decisions = (
                [Decision.invalid(key)] * len(batch)
                if isinstance(key, Reason)
                else self._apply(batch)
            )
            yield from map(self._record, batch, decisions)

    def _apply(self, batch: list[_Sample]) -> list[Decision]:
        spectra = [sample.spectrum for sample in batch if sample.spectrum]
        try:
            rows = Spectra(np.array([s.values for s in spectra]), spectra[0].axis, spectra[0].kind)
            claims = [None if s.labels.collect else s.labels.expected for s in batch]
            return self._method.method.decide(rows, claims, self.standards.references)
        except Exception as error:
            if len(batch) > 1:  # spare the samples that did not cause it
                return [decision for sample in batch for decision in self._apply([sample])]
            log.exception("%s: the method failed", self._name)
            message = (
                f"The analysis failed ({type(error).__name__}). Measure again, and keep the log."
            )
            return [Decision.invalid(Reason("internal_error", message))]

    def _record(self, sample: _Sample, decision: Decision) -> Entry:
        frame, spectrum, labels, order = (
            sample.frame,
            sample.spectrum,
            sample.labels,
            sample.frame.order,
        )
        result = (_as_collected(decision) if labels.collect else decision).as_dict()
        axis = axis_blob(spectrum.axis) if spectrum else None
        held = {role: standard.blob.hash for role, standard in self.standards.held.items()}
        low, high = result["interval"] or (None, None)
        row = {
            "instrument": self._name,
            "sample_id": labels.sample_id or f"{frame.run}-{frame.sequence}",
            "expected": labels.expected,
            "lot": labels.lot,
            "container": labels.container,
            "purpose": "collect" if labels.collect else "test",
            "method_hash": self._method.hash,
            "verdict": result["verdict"],
            "identity": result["identity"],
            "value": result["value"],
            "interval_low": low,
            "interval_high": high,
            "reasons": to_json(result["reasons"]),
            "scores": to_json(result["scores"]),
            "operator": order.operator if order else account(),
            "software": SOFTWARE,
            "run": frame.run,
            "frame": frame.sequence,
            "source_key": frame.key,
            "acquired_utc": timestamp(frame.time),
            "metadata": to_json(frame.metadata),
            "axis_hash": axis.hash if axis else None,
            "dark_hash": held.get(Role.DARK),
            "reference_hash": held.get(Role.REFERENCE),
            "full_scale": self.standards.full_scale,
            "layout": frame.layout.model_dump_json() if frame.layout else None,
            "raw": sample.raw,
        }
        return Entry("decisions", row, (axis,) if axis else (), order.id if order else None)


def _labels(frame: Frame) -> Labels:
    """The operator's word, or else the driver's. A file names its lot in a column or a field."""
    facts = {key.casefold(): str(value) for key, value in frame.metadata.items() if value}
    labels = {
        "sample_id": frame.sample_id,
        "expected": frame.expected,
        "lot": facts.get("lot") or facts.get("batch"),
        "container": facts.get("container"),
    }
    if frame.order:
        labels |= frame.order.model_dump(include={*labels, "collect"}, exclude_none=True)
    return Labels.model_construct(None, **labels)


def _as_collected(decision: Decision) -> Decision:
    """Only soundness counts. The present method's range need not be that of the next."""
    if decision.verdict is Verdict.INVALID and decision.reasons[0].code != "axis_not_covered":
        return decision
    return Decision(
        Verdict.REVIEW, (Reason("collected", "Kept for building a method, and not tested."),)
    )


def _read(frame: Frame, buffers: list[bytes]) -> tuple[Spectrum | None, Reason | None]:
    if frame.layout is None:
        return None, Reason("unreadable", frame.problem or "The instrument gave no spectrum.")
    try:
        return unpack(frame.layout, buffers), None
    except ValueError as error:
        return None, Reason("unreadable", f"The driver sent a malformed frame: {error}")
