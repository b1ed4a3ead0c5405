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
    driver: Driver[Any], ticket: RunCredentials, data_dir: Path, until_done: bool
) -> None:
    """The entry point of the process."""
    with zmq.Context() as context, open_record(data_dir) as record:
        link = Sender(context, ticket)
        Acquisition(driver, link).run(RecordedKeys(record, ticket.instrument), until_done)
        link.close()


class Acquisition:
    def __init__(self, driver: Driver[Any], link: Sender) -> None:
        self._driver, self._settings, self._link = driver, driver.settings, link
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
                self._link.send(
                    Open(
                        details=dict(about.details),
                        standards=about.standards,
                        full_scale=about.full_scale,
                    )
                )
                self._captured = dict.fromkeys(about.standards, (0.0, 0.0))
                at_hand = self._driver.finite and self._driver.can_wait  # as files are
                while not self._link.stopping:
                    self._link.serve(self._burst() if at_hand else self._step())
            finally:
                self._driver.close()
        except Exhausted:
            status = "finished"
        except Exception as cause:
            status, error = "failed", describe_failure(cause)
        self._report_gap()
        self._link.send(Close(status=status, samples=self._samples, error=error))

    def _burst(self) -> float:
        """Steps in quick succession, whose frames travel together."""
        until = time.monotonic() + BURST_S
        with self._link.together():
            while not (idle_s := self._step()) and time.monotonic() < until:
                pass
        return idle_s

    def _step(self) -> float:
        """Do the next thing that is due, and say how long there is nothing to do."""
        link, continuous = self._link, self._settings.mode == "continuous"
        while link.orders and link.orders[0].lapsed:
            link.orders.popleft()  # its operator has gone, and so may the sample have
        if time.monotonic() >= self._health_due:  # which also finds an idle instrument gone
            link.heartbeat = Heartbeat(health=dict(self._driver.health()))
            self._health_due = time.monotonic() + self._settings.health_s
        if not link.full:
            self._report_gap()
            self._renew_standards()
        elif self._driver.can_wait or not continuous:
            return IDLE_S

        order = link.orders[0] if link.orders and not link.full else None
        if order and order.role is not Role.SAMPLE:
            self._capture(order.role, link.orders.popleft())
            return 0
        if continuous and (early := self._due - time.monotonic()) > 0:
            return early
        if not (order or continuous):
            return 1
        if order and order.standard:
            reading = self._driver.acquire_standard(order.standard)
        else:
            reading = self._driver.acquire(order.expected if order else None)
        if reading is None:
            return IDLE_S
        if isinstance(reading, Notice):
            link.send(Remark(text=reading.text))
            return 0
        self._due = max(self._due + self._settings.interval_s, time.monotonic())
        if order or not link.full:
            self._send(Role.SAMPLE, reading, link.orders.popleft() if order else None)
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

    def _capture(self, role: Role, order: MeasurementRequest | None) -> None:
        if role not in self._captured:
            self._send(role, Reading(None, problem=f"This instrument takes no {role}."), order)
            return
        self._send(role, Reading(self._driver.capture(role)), order)
        self._captured[role] = time.time(), time.monotonic()

    def _send(self, role: Role, reading: Reading, order: MeasurementRequest | None) -> None:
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
            order=order,
            full_scale=own and own.full_scale,
            metadata={**reading.metadata, **self._occasion(order)},
        )

    def _occasion(self, order: MeasurementRequest | None) -> dict[str, Any]:
        """What lets a reject gate tell its own samples from those of other people."""
        if order and self._settings.mode == "continuous":
            return {"on_request": True}
        return {"plc_trigger": order.trigger} if order and order.trigger is not None else {}

    def _transmit(self, role: Role, signal: Signal | Scan | None, **header: Any) -> None:
        if signal is None:
            self._link.send(Frame(role=role, **header))
            return
        if isinstance(signal, Cube):  # a whole standard stays per pixel, as a staring imager's does
            signal = Scan.of(signal, "line" if role is Role.SAMPLE else "band")
        layout, buffers = pack(signal)
        along = signal.along if isinstance(signal, Scan) else None
        self._link.send(Frame(role=role, layout=layout, along=along, **header), buffers)
        if isinstance(signal, Scan):
            self._stream(signal)

    def _stream(self, scan: Scan) -> None:
        """A camera that cannot wait loses the planes that find the queue full."""
        link = self._link
        try:
            for index, plane in enumerate(scan.planes):
                link.serve()
                while link.full and self._driver.can_wait:
                    link.serve(IDLE_S)
                if link.stopping:
                    raise ScanError("the daemon was stopped")
                if not link.full:
                    link.send(Plane(index=index), [little_endian(plane).tobytes()])
        except ScanError as error:
            link.send(ScanEnd(problem=describe_failure(error).rstrip(".")))
        else:
            link.send(ScanEnd())

    def _count_lost(self, sample_id: str | None) -> None:
        lost, first = (self._gap.lost, self._gap.first_sample) if self._gap else (0, sample_id)
        self._gap = Gap(lost=lost + 1, first_sample=first, last_sample=sample_id)

    def _report_gap(self) -> None:
        if self._gap:
            self._link.send(self._gap)
            self._gap = None
