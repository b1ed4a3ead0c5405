"""From one instrument's messages to the rows that record them."""

from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...algorithms.averaging import coadd, full_scale_of
from ...algorithms.spectra import Cube, Spectra
from ...drivers.driver import Role
from ...methods.file import MethodFile
from ..protocol.frames import Close, Gap, Open, Remark
from ..records.store import cubes
from ..records.store.entries import Blob, Entry, axis_blob, event
from ..runtime.station import Instrument
from .dark_and_reference import DarkAndReference, Standard
from .judging import decide, judge
from .sample import Sample
from .stream.assembly import Assembler, Capture
from .stream.receiver import ReceivedMessage

_ENVELOPE = {"version", "type", "instrument", "sequence", "time"}


class Analyser:
    """An image takes long, so it is judged in a thread, and only its own instrument waits."""

    def __init__(self, instrument: Instrument, default_operator: str, data_dir: Path) -> None:
        """`nobody` is recorded as the operator of a sample that no one asked for."""
        self._instrument, self._settings, self._default_operator = (
            instrument,
            instrument.settings,
            default_operator,
        )
        self._name = self._settings.name
        self._assembler, self._cubes = Assembler(), data_dir / cubes.FOLDER
        self._thread = ThreadPoolExecutor(1, "images")
        self._waiting: deque[Entry | Future[list[Entry]]] = deque()
        self.standards = DarkAndReference((), None, 0)
        self._private: dict[Role, Standard] = {}  # for the next sample alone
        self._samples = 0

    @property
    def progress(self) -> dict[str, Any] | None:
        return self._assembler.progress

    @property
    def _method(self) -> MethodFile:
        return self._instrument.method

    @property
    def images_pending(self) -> int:
        return sum(isinstance(each, Future) for each in self._waiting) if self._waiting else 0

    def entries(self, deliveries: Sequence[ReceivedMessage]) -> list[Entry]:
        """Take these messages in, and give the entries that are ready, in order."""
        self.standards.follow_clock()
        return self._entries(self._assembler.feed(deliveries))

    def interrupted(self) -> list[Entry]:
        """The entry for a cube that was under way when its driver ended."""
        return self._entries(self._assembler.finish("the driver ended"))

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def _entries(self, reports: Iterable[Capture | Open | Gap | Remark | Close]) -> list[Entry]:
        waiting, samples = self._waiting, list[Sample]()
        for report in reports:
            if isinstance(report, Capture) and report.is_spectrum_of_a_sample:
                samples.append(self._sample(report))
                continue
            waiting += judge(samples, self._method, self._default_operator)
            samples.clear()
            if not isinstance(report, Capture):
                waiting.append(self._note(report))
            elif report.frame.role is Role.SAMPLE:
                image = self._sample(report)
                waiting.append(self._thread.submit(self._judge_image, image, self._method))
            else:
                waiting.append(self._hold(report))
        waiting += judge(samples, self._method, self._default_operator)
        ready: list[Entry] = []
        while waiting and (isinstance(first := waiting[0], Entry) or first.done()):
            ready += [first] if isinstance(first, Entry) else first.result()
            waiting.popleft()
        return ready

    def _note(self, report: Open | Gap | Remark | Close) -> Entry:
        detail = report.model_dump(mode="json", exclude=_ENVELOPE)
        if isinstance(report, Open):
            minutes = self._settings.reference_minutes
            self.standards = DarkAndReference(report.standards, report.full_scale, minutes)
            self._private, self._samples = {}, 0
            return event("run_opened", self._name, method_hash=self._method.hash, **detail)
        if isinstance(report, Close):
            recorded, self._samples = self._samples, 0
            return event("run_closed", self._name, recorded=recorded, **detail)
        return event(report.type, self._name, **detail)

    def _hold(self, capture: Capture) -> Entry:
        """The latest capture governs, even a bad one: an older one may be why it was asked for."""
        (frame, signal, fault), order = capture, capture.frame.order
        held = self._private if frame.private else self.standards.held
        held.pop(frame.role, None)
        blobs: tuple[Blob, ...] = ()
        if signal is not None:
            if isinstance(signal, Cube) and frame.along == "line":
                # A line-scan camera sees every line with the same pixels.
                mean = coadd(signal.values, full_scale_of(signal.values, self.standards.full_scale))
                signal = Spectra(mean.astype(np.float32), signal.axis, signal.kind)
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
        (frame, signal, fault), standards = capture, self.standards
        private, self._private = self._private, {}
        self._samples += 1
        if not private:
            fault = standards.fault(signal, frame.time) or fault
        full_scale = frame.full_scale or standards.full_scale
        return Sample(frame, signal, fault, private or dict(standards.held), full_scale)

    def _judge_image(self, sample: Sample, method: MethodFile) -> list[Entry]:
        """In the thread. The disk takes the cube meanwhile."""
        assert sample.signal is not None
        with ThreadPoolExecutor(1, "cube-file") as thread:
            cube = thread.submit(cubes.keep, self._cubes, sample.signal.values)
            (decisions,) = decide(method.method, [sample])
        return sample.entries(decisions, method.hash, self._default_operator, cube.result())
