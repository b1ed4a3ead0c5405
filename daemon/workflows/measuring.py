"""Requests for a sample or a standard, checked and labelled before they go to a driver."""

import sqlite3

from ...algorithms.errors import InputError
from ...drivers.driver import Role
from ..protocol.commands import CaptureDark, CaptureReference, Measure
from ..protocol.frames import Labels
from ..protocol.handling import Call, ToDriver, handles
from ..runtime.station import Station
from .deliveries.delivery import find_delivery
from .methods.workflow import Methods
from .qualification.workflow import Qualifications


class Measuring:
    """The handlers of the commands that an instrument carries out."""

    def __init__(
        self,
        station: Station,
        record: sqlite3.Connection,
        methods: Methods,
        qualifications: Qualifications,
    ) -> None:
        self._station, self._record = station, record
        self._methods, self._qualifications = methods, qualifications

    @handles(Measure)
    def measure(self, command: Measure, call: Call) -> ToDriver:
        name = self._station.choose(call.request.instrument)
        if command.standard is None:
            labels = self._with_delivery(command)
        elif command.collect or command.expected or command.lot or command.container:
            raise InputError("A standard takes no material, lot or container.")
        else:
            step = self._qualifications.of(name).attempt.admit(command.standard)
            labels = command.model_copy(update={"standard": step})
        self._require_askable(name)
        verifies = self._methods.in_use(name).method.names
        if labels.expected is not None and not (labels.collect or verifies):
            raise InputError(f"The method of {name} cannot verify an expected material.")
        return ToDriver(name, Role.SAMPLE, labels)

    @handles(CaptureDark)
    def capture_dark(self, _: CaptureDark, call: Call) -> ToDriver:
        return self._capture(Role.DARK, call)

    @handles(CaptureReference)
    def capture_reference(self, _: CaptureReference, call: Call) -> ToDriver:
        return self._capture(Role.REFERENCE, call)

    def _capture(self, role: Role, call: Call) -> ToDriver:
        self._require_askable(name := self._station.choose(call.request.instrument))
        return ToDriver(name, role)

    def _require_askable(self, name: str) -> None:
        if not self._station.instruments[name].driver.takes_orders:
            raise InputError(f"{name} takes its samples by itself, and cannot be asked for one.")

    def _with_delivery(self, labels: Labels) -> Labels:
        """The labels, with a delivery's own details if they name one of its containers."""
        delivery = find_delivery(self._record, labels.lot, labels.expected) if labels.lot else None
        if delivery is None or labels.collect:
            return labels
        opened, container = delivery.opened, delivery.container(labels.container)
        return Labels(
            sample_id=labels.sample_id or f"{opened.lot}/{container}",
            expected=opened.material,
            lot=opened.lot,
            container=container,
            trigger=labels.trigger,
        )
