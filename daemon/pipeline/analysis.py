"""From one instrument's messages to the decisions and events that record them."""

from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ...algorithms.averaging import coadd, full_scale_of
from ...algorithms.spectra import Cube, Spectra
from ...config.station import InstrumentSection
from ...drivers.driver import Role
from ...methods.file import MethodFile
from ..protocol.blobs import Blob, axis_blob
from ..protocol.decisions import Decided, Fact
from ..protocol.events import Event
from ..protocol.events.instruments import (
    DarkCaptured,
    DriverRemarked,
    ReferenceCaptured,
    RunClosed,
    RunOpened,
    SamplesLost,
    StandardCaptured,
)
from ..protocol.frames import Close, Gap, Open, Remark
from ..protocol.status import ScanProgress
from ..records.store import cubes
from .dark_and_reference import DarkAndReference, Standard
from .judging import decide, judge
from .sample import Sample
from .stream.assembly import Assembler, Capture
from .stream.receiver import ReceivedMessage


class Analyser:
    """Judges one instrument's samples, with the dark and reference in force at each.

    An image takes long, so it is judged in a thread, and only its own instrument waits.
    """

    def __init__(self, settings: InstrumentSection, default_operator: str, data_dir: Path) -> None:
        """`default_operator` is recorded as the operator of a sample that no one asked for."""
        self._settings, self._default_operator = settings, default_operator
        self._assembler, self._cubes = Assembler(), data_dir / cubes.FOLDER
        self._thread = ThreadPoolExecutor(1, "images")
        self._waiting: deque[Fact | Future[list[Decided]]] = deque()
        self.standards = DarkAndReference((), None, 0)
        self._private: dict[Role, Standard] = {}  # for the next sample alone
        self._samples = 0

    @property
    def progress(self) -> ScanProgress | None:
        return self._assembler.progress

    @property
    def images_pending(self) -> int:
        return sum(isinstance(each, Future) for each in self._waiting) if self._waiting else 0

    def analyse(self, messages: Sequence[ReceivedMessage], method: MethodFile) -> list[Fact]:
        """Take these messages in, and give the facts that are ready, in order."""
        self.standards.follow_clock()
        return self._facts(self._assembler.feed(messages), method)

    def interrupted(self, method: MethodFile) -> list[Fact]:
        """The decision on a cube that was under way when its driver ended, if one was."""
        return self._facts(self._assembler.finish("the driver ended"), method)

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def _facts(
        self, messages: Iterable[Capture | Open | Gap | Remark | Close], method: MethodFile
    ) -> list[Fact]:
        waiting, samples = self._waiting, list[Sample]()
        for message in messages:
            if isinstance(message, Capture) and message.is_judged_in_a_batch:
                samples.append(self._sample(message))
                continue
            waiting += judge(samples, method, self._default_operator)
            samples.clear()
            if not isinstance(message, Capture):
                waiting.append(self._follow_run(message, method))
            elif message.frame.role is Role.SAMPLE:
                waiting.append(
                    self._thread.submit(self._judge_image, self._sample(message), method)
                )
            else:
                waiting.append(self._take_standard(message, method))
        waiting += judge(samples, method, self._default_operator)
        ready: list[Fact] = []
        while waiting and (not isinstance(first := waiting[0], Future) or first.done()):
            ready += first.result() if isinstance(first, Future) else [first]
            waiting.popleft()
        return ready

    def _follow_run(self, message: Open | Gap | Remark | Close, method: MethodFile) -> Event:
        """The event for a message that is no frame. A new run starts with no standards."""
        name, run = self._settings.name, message.run
        match message:
            case Open():
                minutes = self._settings.reference_minutes
                self.standards = DarkAndReference(message.standards, message.full_scale, minutes)
                self._private, self._samples = {}, 0
                return RunOpened(
                    instrument=name,
                    run=run,
                    method_hash=method.hash,
                    details=message.details,
                    standards=tuple(role.value for role in message.standards),
                    full_scale=message.full_scale,
                )
            case Close():
                recorded, self._samples = self._samples, 0
                return RunClosed(
                    instrument=name,
                    run=run,
                    recorded=recorded,
                    status=message.status,
                    samples=message.samples,
                    error=message.error,
                )
            case Gap():
                return SamplesLost(
                    instrument=name,
                    run=run,
                    lost=message.lost,
                    first_sample=message.first_sample,
                    last_sample=message.last_sample,
                )
            case Remark():
                return DriverRemarked(instrument=name, run=run, text=message.text)

    def _take_standard(self, capture: Capture, method: MethodFile) -> StandardCaptured:
        """Put a dark or a reference in force.

        The latest governs, even a bad one: a fault of the older one may be why it was asked for.
        """
        (frame, signal, fault), request = capture, capture.frame.request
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
                fault = method.method.reference_fault(signal.axis, self.standards.references)
                self.standards.unfit = fault
        return (DarkCaptured if frame.role is Role.DARK else ReferenceCaptured)(
            instrument=self._settings.name,
            run=frame.run,
            operator=request.operator if request else None,
            values_hash=blobs[0].hash if blobs else None,
            error=fault.message if fault else None,
            blobs=blobs,
            request_id=request.id if request else None,
        )

    def _sample(self, capture: Capture) -> Sample:
        (frame, signal, fault), standards = capture, self.standards
        private, self._private = self._private, {}
        self._samples += 1
        # A lack of standards may be why there is no signal. Beside a signal, it explains nothing.
        if not private and (fault is None or signal is None):
            fault = standards.fault(signal, frame.time) or fault
        full_scale = frame.full_scale or standards.full_scale
        return Sample(frame, signal, fault, private or dict(standards.held), full_scale)

    def _judge_image(self, sample: Sample, method: MethodFile) -> list[Decided]:
        """Judge an image, while another thread writes its cube to the disk."""
        assert sample.signal is not None
        with ThreadPoolExecutor(1, "cube-file") as thread:
            cube = thread.submit(cubes.keep, self._cubes, sample.signal.values)
            (decisions,) = decide(method.method, [sample])
        return sample.decided(decisions, method.hash, self._default_operator, cube.result())
