"""The base class of drivers for spectrometers on a serial line."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from ...algorithms.spectra import Spectrum
from ...config.section import Name
from ...config.station import InstrumentSection
from ..driver import Description, Driver, History, InstrumentError, Reading, Role
from .replies import TRIES, ReplyError, Result, require_unit, retry
from .serial_line import Port, SerialLine

BAUD = 115_200

Measurement = tuple[Spectrum, dict[str, Any]]  # with its metadata


class SerialSettings(InstrumentSection):
    port: Port
    serial_number: Name | None = None
    model: Name | None = None
    reply_s: float = Field(default=2, gt=0, le=60)
    full_scale: float | None = Field(default=None, gt=0)


Settings = TypeVar("Settings", bound=SerialSettings)


class SerialSpectrometer(Driver[Settings]):
    """A driver that checks its instrument's identity, and repeats a job after a bad reply.

    A bad reply is never patched up. The line is cleared, and the whole job is done again.
    """

    title: ClassVar[str]
    wiring: ClassVar[str]  # what to check when it does not answer
    standards: ClassVar[tuple[Role, ...]]

    _line: SerialLine | None = None
    _previous: Spectrum | None = None

    def open(self, history: History, until_done: bool) -> Description:
        self._line = line = SerialLine(self.settings.port, BAUD)
        try:
            identity, _ = self._retry(lambda: self._identify(line), line.drain)
        except ReplyError as error:
            raise InstrumentError(f"No {self.title} answers. {error} {self.wiring}") from None
        for key in ("model", "serial_number"):
            require_unit(identity[key], getattr(self.settings, key), key, "port")
        applied, _ = self._retry(self._configure, self._clear)
        # A trial proves the settings, and replaces whatever spectrum the last program left.
        (self._previous, _), _ = self._retry(lambda: self._measure(Role.SAMPLE), self._clear)
        axis = self._previous.axis
        applied |= {"points": len(axis), "range_nm": list(axis.extent)}
        details = {**identity, "settings": applied}
        return Description(details, standards=self.standards, full_scale=self.settings.full_scale)

    def acquire(self, expected: str | None) -> Reading:
        try:
            (spectrum, metadata), retried = self._retry(
                lambda: self._fresh(Role.SAMPLE), self._clear
            )
        except ReplyError as error:
            self._previous = None  # it may hold a spectrum of this sample that never arrived
            self.health()  # which raises if it is the link that has failed
            return Reading(None, problem=f"{TRIES} measurements failed. {error}")
        return Reading(spectrum, metadata=metadata | ({"retried": retried} if retried else {}))

    def capture(self, role: Role) -> Spectrum:
        (spectrum, _), _ = self._retry(lambda: self._fresh(role), self._clear)
        return spectrum

    def health(self) -> Mapping[str, Any]:
        try:
            return self._retry(self._read_sensors, self._clear)[0]
        except ReplyError as error:
            raise InstrumentError(
                f"The {self.title} has stopped answering. {error} {self.wiring}"
            ) from None

    def close(self) -> None:
        if self._line:
            self._line.close()
            self._line = None

    @abstractmethod
    def _identify(self, line: SerialLine) -> dict[str, Any]:
        """Begin the conversation, and give `model`, `serial_number` and `firmware`."""

    @abstractmethod
    def _configure(self) -> dict[str, Any]:
        """Apply the settings, and give them as far as possible in the instrument's own words."""

    @abstractmethod
    def _clear(self) -> None:
        """Discard earlier replies, so that none can be taken for the next."""

    @abstractmethod
    def _measure(self, role: Role) -> Measurement: ...

    @abstractmethod
    def _read_sensors(self) -> dict[str, Any]: ...

    def _retry(
        self, job: Callable[[], Result], clear: Callable[[], object]
    ) -> tuple[Result, list[str]]:
        def attempt() -> Result:
            clear()
            return job()

        return retry(attempt)

    def _fresh(self, role: Role) -> Measurement:
        """Measure, and refuse a spectrum that repeats the last.

        Noise never repeats itself, so the same values twice are one measurement.
        """
        previous = self._previous = self._previous or self._measure(role)[0]
        spectrum, metadata = self._measure(role)
        if np.ptp(spectrum.values) and np.array_equal(spectrum.values, previous.values):
            raise ReplyError(f"The {self.title} sent its last spectrum again. Restart it.")
        self._previous = spectrum
        return spectrum, metadata

    def _check_duration(self, seconds: float) -> None:
        if 2 * seconds > self.settings.timeout_s:
            raise InstrumentError(
                f"A measurement takes {seconds:g} s. Average less, or raise `timeout_s` to "
                f"{math.ceil(2 * TRIES * seconds)}."
            )

    def _changed(self) -> InstrumentError:
        """Make the error for a unit that was reset or swapped.

        It is not a `ReplyError`: the standards no longer apply, so the run must end.
        """
        return InstrumentError(
            f"The {self.title} on {self.settings.port} has lost its settings, or is another unit. "
            "Check its power, and that no other program uses it."
        )
