"""A line-scan camera: a Specim FX, or any other that speaks GigE Vision and GenICam.

The rows of a frame are bands and its columns are positions. A stage or a belt moves the sample.
"""

from collections.abc import Generator
from contextlib import closing, nullcontext
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ....algorithms.arrays import Array, Indices
from ....algorithms.axis import Axis, Unit
from ....algorithms.spectra import Kind
from ....config.section import Name, StationPath
from ...driver import Description, History, InstrumentError, Reading, Role, Scan
from ..cameras.camera import CameraSettings, Count
from ..cameras.driver import CameraDriver, retry_frames
from .band_file import read_bands
from .shutter import CLOSE, NO_LIGHT, OPEN, Shutter

Nanometres = Annotated[float, Field(ge=150, le=30_000)]


class LineScanSettings(CameraSettings):
    lines: int = Field(ge=2, le=20_000)
    wavelength_file: StationPath | None = None
    wavelength_range_nm: tuple[Nanometres, Nanometres] | None = None
    spatial_binning: Literal[1, 2, 4, 8] = 1
    spectral_binning: Literal[1, 2, 4, 8] = 1
    band_windows: list[tuple[Count, Count]] = Field(default_factory=list, max_length=512)
    status_line: Literal["none", "first", "last"] = "none"
    trigger_source: Name | None = None
    shutter: bool = True
    shutter_pulse: int = Field(default=200, ge=11, le=255)
    shutter_wait_s: float = Field(default=1, ge=0, le=10)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.wavelength_file is None) == (self.wavelength_range_nm is None):
            raise ValueError(
                "the camera does not know its wavelengths: "
                "give one of wavelength_file and wavelength_range_nm"
            )
        if self.wavelength_range_nm and len(set(self.wavelength_range_nm)) == 1:
            raise ValueError("the two ends of wavelength_range_nm must differ")
        if self.band_windows and (self.region or self.spectral_binning * self.spatial_binning > 1):
            raise ValueError("band_windows go with neither binning nor a region")
        end = 0
        for start, height in self.band_windows:
            if start < end or not height:
                raise ValueError("band_windows are [first row, rows], rising and not overlapping")
            end = start + height
        return self


class LineScanDriver(CameraDriver[LineScanSettings]):
    schema = LineScanSettings

    def check(self) -> None:
        super().check()
        if self.settings.wavelength_file:
            read_bands(self.settings.wavelength_file)

    def open(self, history: History, until_done: bool) -> Description:
        settings, identity = self.settings, self._open_camera()
        camera = self._camera
        detector = camera.set_geometry(settings.spatial_binning, settings.spectral_binning)
        rows = self._choose_rows(detector, identity["model"])
        picture = slice(
            int(settings.status_line == "first"), -1 if settings.status_line == "last" else None
        )
        self._axis = Axis(self._calibration(detector).values[rows][picture], Unit.NANOMETRE)
        camera.configure()
        if settings.trigger_source:
            camera.apply("TriggerSource", settings.trigger_source)
        dated = self._start_stream(max(settings.lines, settings.reference_frames), picture)
        self._shutter = None
        if settings.shutter and camera.find(OPEN) and camera.find(CLOSE):
            self._shutter = Shutter(
                camera, settings.shutter_pulse, settings.shutter_wait_s, self._level
            )
            self._shutter.prove()  # which leaves it open; it may be closed at power-up
        return self._describe(
            identity,
            lines=settings.lines,
            bands=len(self._axis),
            range_nm=list(self._axis.extent),
            band_windows=[list(window) for window in settings.band_windows],
            shutter=self._shutter is not None,
            dated_frames=dated,
        )

    def acquire(self, expected: str | None) -> Reading:
        self._prepare()
        metadata = self._read_sensors()
        return Reading(self._scan(self.settings.lines, self._sweep()), metadata=metadata)

    def capture(self, role: Role) -> Scan:
        self._prepare()
        shutter, count = self._shutter, self.settings.reference_frames
        if shutter and role is Role.REFERENCE:
            shutter.verify_standards()
        with shutter.closed() if shutter and role is Role.DARK else nullcontext():
            frames = retry_frames(lambda: list(self._frames.take(count)))
        return self._scan(count, (frame.T for frame in frames))

    def _warnings(self) -> list[str]:
        return [NO_LIGHT] if self._shutter and not self._shutter.proven else []

    def _prepare(self) -> None:
        self._abandon()
        self._camera.verify()

    def _scan(self, lines: int, planes: Generator[Array, None, None]) -> Scan:
        shape = lines, self._camera.shape[1], len(self._axis)
        sound = self._ending_on_bad_frame(planes)
        return Scan("line", shape, np.dtype(np.uint16), self._axis, Kind.COUNTS, sound)

    def _sweep(self) -> Generator[Array, None, None]:
        """Yield the lines of one pass of the sample.

        The sample moves on, so a line that is lost cannot be taken again.
        """
        triggered = self.settings.trigger_source is not None
        if triggered:  # only now: the standards are taken with the stage at rest
            self._camera.follow_trigger(True)
        try:
            with closing(self._frames.take(self.settings.lines)) as frames:
                for frame in frames:
                    yield frame.T
        finally:
            if triggered:
                self._camera.follow_trigger(False)

    def _level(self) -> float:
        (frame,) = retry_frames(lambda: list(self._frames.take(1)))
        return float(frame.mean())

    def _calibration(self, rows: int) -> Axis:
        settings = self.settings
        if settings.wavelength_range_nm:
            return Axis(np.linspace(*settings.wavelength_range_nm, rows), Unit.NANOMETRE)
        assert settings.wavelength_file
        if len(axis := read_bands(settings.wavelength_file)) != rows:
            raise InstrumentError(
                f"{settings.wavelength_file} has {len(axis)} bands, and the camera has {rows} at a "
                f"`spectral_binning` of {settings.spectral_binning}. Use this unit's file for that "
                "binning."
            )
        return axis

    def _choose_rows(self, detector: int, model: str) -> Indices:
        """Which rows of the detector a frame holds."""
        camera, windows = self._camera, self.settings.band_windows
        if not windows:
            return np.arange(camera.shape[0]) + int(camera.applied.get("OffsetY", 0))
        if sum(windows[-1]) > detector:
            raise InstrumentError(f"`band_windows` go past the detector's {detector} rows.")
        if "FX17" in model and any(number % 2 for window in windows for number in window):
            raise InstrumentError("On an FX17, the rows and heights of `band_windows` are even.")
        for index, (start, height) in enumerate(windows):
            for name, value in (("MROI_Index", index), ("MROI_Y", start), ("MROI_H", height)):
                camera.apply(name, value)
        camera.apply("MROI_Enable", True)
        rows = np.concatenate([np.arange(start, start + height) for start, height in windows])
        if (kept := camera.read("Height")) != len(rows):
            raise InstrumentError(
                f"`band_windows` hold {len(rows)} rows, and the camera gives {kept}. "
                "Switch it off and on, to clear the windows that another program left."
            )
        camera.applied["Height"] = kept
        return rows
