"""From one instrument's messages to the rows that record them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ..algorithms.spectra import Cube, Spectra, Spectrum
from ..drivers.driver import Role
from ..methods.decision import Decision, Reason
from ..methods.file import MethodFile
from ..methods.images import decide_image
from .logs import log
from .records.entries import Blob, Entry, axis_blob, event
from .sample import STANDARD, Sample
from .standards import Standard, Standards
from .station import Instrument
from .stream.assembly import Assembler, Capture
from .stream.hub import Delivery
from .stream.messages import Close, Gap, Open, Remark

_ENVELOPE = {"version", "type", "instrument", "sequence", "time"}


class Analyst:
    def __init__(self, instrument: Instrument, nobody: str) -> None:
        """`nobody` is recorded as the operator of a sample that no one asked for."""
        self._instrument, self._settings, self._nobody = instrument, instrument.settings, nobody
        self._name = self._settings.name
        self._assembler = Assembler()
        self.standards = Standards((), None, 0)
        self._private: dict[Role, Standard] = {}  # for the next sample alone
        self._samples = 0

    @property
    def progress(self) -> dict[str, Any] | None:
        return self._assembler.progress

    @property
    def _method(self) -> MethodFile:
        return self._instrument.method

    def entries(self, deliveries: Sequence[Delivery]) -> Iterator[Entry]:
        """The entries for these messages, in order."""
        return self._entries(self._assembler.feed(deliveries))

    def interrupted(self) -> Iterator[Entry]:
        """The entry for a cube that was under way when its driver ended."""
        return self._entries(self._assembler.finish("the driver ended"))

    def _entries(self, reports: Iterable[Capture | Open | Gap | Remark | Close]) -> Iterator[Entry]:
        samples: list[Sample] = []  # those that came together are decided together
        for report in reports:
            if isinstance(report, Capture) and report.frame.role is Role.SAMPLE:
                samples.append(self._sample(report))
                continue
            yield from self._decide(samples)
            samples.clear()
            yield self._hold(report) if isinstance(report, Capture) else self._note(report)
        yield from self._decide(samples)

    def _note(self, report: Open | Gap | Remark | Close) -> Entry:
        detail = report.model_dump(mode="json", exclude=_ENVELOPE)
        if isinstance(report, Open):
            minutes = self._settings.reference_minutes
            self.standards = Standards(report.standards, report.full_scale, minutes)
            self._private, self._samples = {}, 0
            return event("run_opened", self._name, method_hash=self._method.hash, **detail)
        if isinstance(report, Close):
            recorded, self._samples = self._samples, 0
            return event("run_closed", self._name, recorded=recorded, **detail)
        return event(report.type, self._name, **detail)

    def _hold(self, capture: Capture) -> Entry:
        """The latest capture governs, even a bad one: an older one may be why it was asked for."""
        frame, signal, fault, order = (
            capture.frame,
            capture.signal,
            capture.fault,
            capture.frame.order,
        )
        held = self._private if frame.private else self.standards.held
        held.pop(frame.role, None)
        blobs: tuple[Blob, ...] = ()
        if signal is not None:
            if isinstance(signal, Cube) and frame.along == "line":
                # A line-scan camera sees every line with the same pixels.
                signal = Spectra(
                    signal.values.mean(axis=0, dtype=np.float32), signal.axis, signal.kind
                )
            blobs = (Blob.of_array(frame.role.value, signal.values), axis_blob(signal.axis))
            held[frame.role] = Standard(signal, frame.time, blobs[0])
            if not (frame.private or self.standards.fault(signal, frame.time)):
                fault = self._method.method.reference_fault(signal.axis, self.standards.references)
                self.standards.unfit = fault
        entry = event(
            f"{frame.role}_captured",
            self._name,
            run=frame.run,
            operator=order.operator if order else None,
            values_hash=blobs[0].hash if blobs else None,
            error=fault.message if fault else None,
        )
        return replace(entry, blobs=blobs, order=order.id if order else None)

    def _sample(self, capture: Capture) -> Sample:
        frame, signal, fault, standards = (
            capture.frame,
            capture.signal,
            capture.fault,
            self.standards,
        )
        private, self._private = self._private, {}
        self._samples += 1
        if not private:
            fault = standards.fault(signal, frame.time) or fault
        full_scale = frame.full_scale or standards.full_scale
        return Sample(frame, signal, fault, private or dict(standards.held), full_scale)

    def _decide(self, samples: Sequence[Sample]) -> Iterator[Entry]:
        def batch_key(sample: Sample) -> object:
            signal = sample.signal
            if sample.fault or sample.labels.standard or not isinstance(signal, Spectrum):
                return id(sample)
            return signal.axis, signal.kind, sample.standards, sample.full_scale

        for _, group in groupby(samples, batch_key):
            batch = list(group)
            for sample, decisions in zip(batch, self._apply(batch), strict=True):
                yield from sample.entries(decisions, self._method.hash, self._nobody)

    def _apply(self, batch: list[Sample]) -> list[list[Decision]]:
        method, first, signal = self._method.method, batch[0], batch[0].signal
        if first.fault:
            return [[Decision.invalid(first.fault)]]
        if first.labels.standard:
            return [[STANDARD]]
        try:
            assert signal is not None
            if isinstance(signal, Cube):
                return [decide_image(method, signal, first.references)]
            rows = np.array([sample.signal.values for sample in batch if sample.signal])
            claims = [sample.claim for sample in batch]
            decisions = method.decide(
                Spectra(rows, signal.axis, signal.kind), claims, first.references
            )
            return [[decision] for decision in decisions]
        except Exception as error:
            if len(batch) > 1:  # spare the samples that did not cause it
                return [self._apply([sample])[0] for sample in batch]
            log.exception("%s: the method failed", self._name)
            message = f"The analysis failed ({type(error).__name__}). Try again, and keep the log."
            return [[Decision.invalid(Reason("internal_error", message))]]
