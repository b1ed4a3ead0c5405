"""The life of a driver process: open, keep the standards fresh, acquire, and close."""

import time
from pathlib import Path
from typing import Any, Literal

import zmq

from ...algorithms.spectra import Cube, Signal, signal_of
from ...drivers.driver import (
    Driver,
    Exhausted,
    History,
    Notice,
    Reading,
    Role,
    Scan,
    ScanError,
    describe_failure,
)
from ..protocol.frames import (
    Close,
    Frame,
    Gap,
    Heartbeat,
    MeasurementRequest,
    Open,
    Plane,
    Remark,
    ScanEnd,
    little_endian,
    pack,
)
from ..records.store.reader import RecordedKeys, open_record
from .stream.sender import RunCredentials, Sender

RENEW_AT = 0.8  # of a standard's life
BURST_S = 0.005
IDLE_S = 0.05  # between asking a driver that has nothing yet


def run_driver(
    driver: Driver[Any], credentials: RunCredentials, data_dir: Path, until_done: bool
) -> None:
    """Run a driver until it ends or is stopped. This is the entry point of its process."""
    with zmq.Context() as context, open_record(data_dir) as record:
        sender = Sender(context, credentials)
        Acquisition(driver, sender).run(RecordedKeys(record, credentials.instrument), until_done)
        sender.close()


class Acquisition:
    """Takes a driver's samples and standards, by its own pace or on request, and sends them."""

    def __init__(self, driver: Driver[Any], sender: Sender) -> None:
        self._driver, self._settings, self._sender = driver, driver.settings, sender
        self._captured: dict[Role, tuple[float, float]] = {}  # by the calendar, and monotonic
        self._samples = 0
        self._gap: Gap | None = None
        self._due = self._health_due = time.monotonic()

    def run(self, history: History, until_done: bool) -> None:
        status: Literal["finished", "stopped", "failed"] = "stopped"
        error = None
        try:
            try:
                about = self._driver.open(history, until_done)
                self._sender.send(
                    Open(
                        details=dict(about.details),
                        standards=about.standards,
                        full_scale=about.full_scale,
                    )
                )
                self._captured = dict.fromkeys(about.standards, (0.0, 0.0))
                from_files = self._driver.finite and self._driver.can_wait
                while not self._sender.stopping:
                    self._sender.serve(self._burst() if from_files else self._step())
            finally:
                self._driver.close()
        except Exhausted:
            status = "finished"
        except Exception as cause:
            status, error = "failed", describe_failure(cause)
        self._report_gap()
        self._sender.send(Close(status=status, samples=self._samples, error=error))

    def _burst(self) -> float:
        """Take steps in quick succession, and send their frames together."""
        until = time.monotonic() + BURST_S
        with self._sender.together():
            while not (idle_s := self._step()) and time.monotonic() < until:
                pass
        return idle_s

    def _step(self) -> float:
        """Do the next thing that is due, and say how long there is nothing to do."""
        sender, continuous = self._sender, self._settings.mode == "continuous"
        while sender.requests and sender.requests[0].lapsed:
            sender.requests.popleft()  # its operator has gone, and so may the sample have
        if time.monotonic() >= self._health_due:  # which also finds an idle instrument gone
            sender.heartbeat = Heartbeat(health=dict(self._driver.health()))
            self._health_due = time.monotonic() + self._settings.health_s
        if not sender.full:
            self._report_gap()
            self._renew_standards()
        elif self._driver.can_wait or not continuous:
            return IDLE_S

        request = sender.requests[0] if sender.requests and not sender.full else None
        if request and request.role is not Role.SAMPLE:
            self._capture(request.role, sender.requests.popleft())
            return 0
        if continuous and (early := self._due - time.monotonic()) > 0:
            return early
        if not (request or continuous):
            return 1
        if request and request.standard:
            reading = self._driver.acquire_standard(request.standard)
        else:
            reading = self._driver.acquire(request.expected if request else None)
        if reading is None:
            return IDLE_S
        if isinstance(reading, Notice):
            sender.send(Remark(text=reading.text))
            return 0
        self._due = max(self._due + self._settings.interval_s, time.monotonic())
        if request or not sender.full:
            self._send(Role.SAMPLE, reading, sender.requests.popleft() if request else None)
        else:
            self._count_lost(reading.sample_id)
        return 0

    def _renew_standards(self) -> None:
        life = RENEW_AT * 60 * self._settings.reference_minutes
        now, steady = time.time(), time.monotonic()
        for role, (at, steady_at) in (
            self._captured.items() if self._settings.auto_reference else ()
        ):
            if not (0 <= now - at < life and steady - steady_at < life):
                self._capture(role, None)

    def _capture(self, role: Role, request: MeasurementRequest | None) -> None:
        if role not in self._captured:
            self._send(role, Reading(None, problem=f"This instrument takes no {role}."), request)
            return
        self._send(role, Reading(self._driver.capture(role)), request)
        self._captured[role] = time.time(), time.monotonic()

    def _send(self, role: Role, reading: Reading, request: MeasurementRequest | None) -> None:
        signal, own = reading.signal, reading.references
        if signal and own:
            for standard, values in ((Role.DARK, own.dark), (Role.REFERENCE, own.reference)):
                if values is not None:
                    capture = signal_of(values, signal.axis, signal.kind)
                    self._transmit(standard, capture, private=True)
        self._samples += role is Role.SAMPLE
        self._transmit(
            role,
            signal,
            problem=reading.problem,
            sample_id=reading.sample_id,
            expected=reading.expected,
            key=reading.key,
            request=request,
            full_scale=own and own.full_scale,
            metadata={**reading.metadata, **self._origin(request)},
        )

    def _origin(self, request: MeasurementRequest | None) -> dict[str, Any]:
        """The metadata by which a reject gate tells its own samples from other people's."""
        if request and self._settings.mode == "continuous":
            return {"on_request": True}
        return {"plc_trigger": request.trigger} if request and request.trigger is not None else {}

    def _transmit(self, role: Role, signal: Signal | Scan | None, **header: Any) -> None:
        if signal is None:
            self._sender.send(Frame(role=role, **header))
            return
        if isinstance(signal, Cube):  # a whole standard stays per pixel, as a staring imager's does
            signal = Scan.of(signal, "line" if role is Role.SAMPLE else "band")
        layout, buffers = pack(signal)
        along = signal.along if isinstance(signal, Scan) else None
        self._sender.send(Frame(role=role, layout=layout, along=along, **header), buffers)
        if isinstance(signal, Scan):
            self._stream(signal)

    def _stream(self, scan: Scan) -> None:
        """Send a cube's planes. A camera that cannot wait loses those that find the queue full."""
        sender = self._sender
        try:
            for index, plane in enumerate(scan.planes):
                sender.serve()
                while sender.full and self._driver.can_wait:
                    sender.serve(IDLE_S)
                if sender.stopping:
                    raise ScanError("the daemon was stopped")
                if not sender.full:
                    sender.send(Plane(index=index), [little_endian(plane).tobytes()])
        except ScanError as error:
            sender.send(ScanEnd(problem=describe_failure(error).rstrip(".")))
        else:
            sender.send(ScanEnd())

    def _count_lost(self, sample_id: str | None) -> None:
        lost, first = (self._gap.lost, self._gap.first_sample) if self._gap else (0, sample_id)
        self._gap = Gap(lost=lost + 1, first_sample=first, last_sample=sample_id)

    def _report_gap(self) -> None:
        if self._gap:
            self._sender.send(self._gap)
            self._gap = None
