"""A staring imager: a VariSpec tunable filter before a GenICam camera, a frame for each band."""

import math
import time
from collections.abc import Generator, Mapping
from contextlib import ExitStack, closing
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ....algorithms.arrays import Array
from ....algorithms.averaging import coadd
from ....algorithms.axis import Axis, Unit
from ....algorithms.spectra import Kind
from ...driver import Description, History, InstrumentError, Reading, Role, Scan
from ..cameras.camera import CameraSettings
from ..cameras.driver import CameraDriver, retry_frames
from ..serial_line import Port, SerialLine
from .varispec import Housing, VariSpec

Nanometres = Annotated[float, Field(ge=300, le=3000)]
MOST_BANDS = 2000
_INITIALISATION_LASTS_S, _INITIALISATION_LASTS_C = 8 * 3600, 3.0
_WORKING_C = 10.0, 40.0
_COLD_C = 20.0  # the manual says that cold crystals are slower, and not by how much


class StaringSettings(CameraSettings):
    port: Port
    second_port: Port | None = None
    baud: Literal[9600, 115200] = 9600
    filter_serial_number: str | None = Field(default=None, pattern=r"^[0-9A-Za-z]{1,20}$")
    reply_s: float = Field(default=2, ge=0.1, le=60)
    settle_ms: float | None = Field(default=None, ge=0, le=10_000)
    wavelength_range_nm: tuple[Nanometres, Nanometres] | None = None
    step_nm: float = Field(default=10, ge=0.01)
    wavelengths_nm: list[Nanometres] = Field(default_factory=list, max_length=MOST_BANDS)
    binning: Literal[1, 2, 4, 8] = 1
    frames: int = Field(default=1, ge=1, le=1000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.second_port == self.port:
            raise ValueError("second_port is the port of the other housing")
        if self.wavelengths_nm and self.wavelength_range_nm:
            raise ValueError("give wavelengths_nm or wavelength_range_nm, not both")
        if self.wavelengths_nm or self.wavelength_range_nm:
            self.axis((0, 0))
        return self

    def axis(self, whole: tuple[float, float]) -> Axis:
        """The wavelengths to command, of a filter whose range is `whole`."""
        if self.wavelengths_nm:
            return Axis(np.round(self.wavelengths_nm, 2), Unit.NANOMETRE)
        first, last = sorted(self.wavelength_range_nm or whole)
        if (bands := math.floor((last - first) / self.step_nm + 1e-6) + 1) > MOST_BANDS:
            raise InstrumentError(f"`step_nm` gives {bands} bands, and the limit is {MOST_BANDS}.")
        return Axis((first + self.step_nm * np.arange(bands)).round(2), Unit.NANOMETRE)


class StaringDriver(CameraDriver[StaringSettings]):
    schema = StaringSettings
    _ports: ExitStack | None = None

    def open(self, history: History, until_done: bool) -> Description:
        settings, identity = self.settings, self._open_camera()
        self._camera.set_geometry(settings.binning, settings.binning)
        self._camera.configure()
        dated = self._start_stream(max(settings.frames, settings.reference_frames))
        self._ports = ExitStack()
        lines = [
            self._ports.enter_context(closing(SerialLine(port, settings.baud)))
            for port in filter(None, (settings.port, settings.second_port))
        ]
        self._filter = VariSpec([Housing(line, settings.reply_s) for line in lines])
        self._unit = unit = self._filter.open(settings.filter_serial_number)
        self._axis = settings.axis((unit.shortest_nm, unit.longest_nm))
        if self._axis.extent[0] < unit.shortest_nm or self._axis.extent[1] > unit.longest_nm:
            raise InstrumentError(
                f"This filter tunes from {unit.shortest_nm:g} to {unit.longest_nm:g} nm. "
                "Keep `wavelength_range_nm` or `wavelengths_nm` within that."
            )
        self._initialised: tuple[float, list[float]] | None = None  # when, and how warm
        fresh = self._filter.prepare()
        self._crystals_c = self._filter.temperatures()
        if fresh:
            self._initialised = time.monotonic(), self._crystals_c
        return self._describe(
            {**identity, "filter": {"model": unit.model, **unit._asdict()}},
            bands=len(self._axis),
            range_nm=list(self._axis.extent),
            housings=len(lines),
            settle_ms=1000 * self._settle_s,
            frames=settings.frames,
            dated_frames=dated,
        )

    def acquire(self, expected: str | None) -> Reading:
        metadata = self._read_sensors()
        return Reading(self._scan(self.settings.frames), metadata=metadata)

    def capture(self, role: Role) -> Scan:
        """Scan the dark or the reference. There is no shutter: the operator caps the lens."""
        self._crystals_c = self._filter.temperatures()
        # Only here, since a sample must be tuned as the reference that it is divided by was.
        if role is Role.REFERENCE and (self._initialised is None or self._drifted()):
            self._filter.initialise()
            self._initialised = time.monotonic(), self._filter.temperatures()
        return self._scan(self.settings.reference_frames)

    def health(self) -> Mapping[str, Any]:
        return {**super().health(), "filter_retries": self._filter.retries}

    def close(self) -> None:
        try:
            super().close()
        finally:
            if self._ports:
                self._ports.close()

    def _read_sensors(self) -> dict[str, float]:
        """Read the camera's and the filter's temperatures.

        `temperature_c` is the crystals', on which the wavelength depends.
        """
        sensors = self._camera.temperatures()
        if "temperature_c" in sensors:
            sensors["camera_c"] = sensors.pop("temperature_c")
        self._crystals_c = self._filter.temperatures()
        return sensors | dict(zip(("temperature_c", "second_c"), self._crystals_c, strict=False))

    def _warnings(self) -> list[str]:
        warnings, (coldest, warmest) = [], _WORKING_C
        if not all(coldest <= each <= warmest for each in self._crystals_c):
            warnings.append(f"The filter works from {coldest:g} to {warmest:g} C, and is outside.")
        if self._drifted():
            warnings.append(
                "The filter was initialised over 8 hours or 3 C ago. "
                "Take a new reference, which initialises it."
            )
        if self._unit.model.endswith("XNIR") and not self.settings.second_port:
            warnings.append("An XNIR has two housings. If each has a port, give `second_port`.")
        return warnings

    def _drifted(self) -> bool:
        if self._initialised is None:
            return False
        when, then_c = self._initialised
        changes = (abs(now - then) for now, then in zip(self._crystals_c, then_c, strict=False))
        aged = time.monotonic() - when > _INITIALISATION_LASTS_S
        return aged or max(changes, default=0) >= _INITIALISATION_LASTS_C

    @property
    def _settle_s(self) -> float:
        if self.settings.settle_ms is not None:
            return self.settings.settle_ms / 1000
        return self._unit.response_s * (2 if min(self._crystals_c, default=0) < _COLD_C else 1)

    def _scan(self, frames: int) -> Scan:
        self._camera.verify()
        dtype = np.dtype(np.uint16 if frames == 1 else np.float32)

        def planes() -> Generator[Array, None, None]:
            for nm in self._axis.values.tolist():
                yield self._band(nm, frames).astype(dtype)

        shape = *self._camera.shape, len(self._axis)
        return Scan(
            "band", shape, dtype, self._axis, Kind.COUNTS, self._ending_on_bad_frame(planes())
        )

    def _band(self, nm: float, frames: int) -> Array:
        """Tune the filter to `nm`, and take that band's plane.

        The camera starts once the filter has settled, and the filter must not move meanwhile.
        """

        def expose() -> Array:
            self._filter.tune(nm, self._settle_s)
            plane = retry_frames(lambda: coadd(self._frames.take(frames), self._camera.full_scale))
            self._filter.confirm(nm)
            return plane

        return self._filter.retry(expose)
