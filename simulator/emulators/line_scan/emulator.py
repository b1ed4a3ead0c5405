"""A line-scan camera above a stage that carries one tablet past it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import field_validator

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis, Unit
from ....drivers.driver import Description, History
from ....drivers.instruments.cameras.aravis import Device
from ....drivers.instruments.line_scan.driver import LineScanDriver, LineScanSettings
from ...imaging import Imager
from ..cameras.emulator import CAMERA_FAULTS, ImagerEmulator, camera_at
from .fx_camera import BeltCamera, FxCamera

SERIAL_NUMBER = "FX0017"


class _Fx17(Imager):
    @cached_property
    def axis(self) -> Axis:
        return Axis(np.linspace(935, 1720, self.bands).round(2), Unit.NANOMETRE)


class LineScanEmulator(ImagerEmulator):
    faults: ClassVar[Mapping[str, str]] = {
        **CAMERA_FAULTS,
        "stuck_shutter": "The shutter stays open when it is next told to close.",
    }
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "features": ("specim", "aravis"),
        "pixel_format": ("Mono12Packed", "Mono12"),
        "trigger_name": ("TriggerMode", "FrameStart_TriggerMode"),
        "repeated_pulse": ("ignored", "obeyed"),
        "shutter_at_start": ("closed", "open"),
        "clock": ("runs", "restarts", "none"),
    }

    def __init__(
        self, folder: Path, size: tuple[int, int, int] = (64, 80, 112), **variants: str
    ) -> None:
        """Emulate a camera whose cube has the lines, samples and bands of `size`."""
        super().__init__(folder, _Fx17("line-scan", *size), **variants)
        self._calibration = self.shared_state.folder / "wavelengths.wls"
        self._calibration.write_text("".join(f"{nm:.2f}\t8.00\n" for nm in self.axis.values))

    def keys(self) -> dict[str, Any]:
        return {
            "driver": "emulated-line-scan",
            **self._camera_keys(),
            "lines": self.imager.lines,
            "wavelength_file": str(self._calibration),
            "shutter_wait_s": 0,
        }

    def _frames(self, counts: Array) -> Array:
        return counts.transpose(0, 2, 1)


class EmulatedLineScanSettings(LineScanSettings):
    @field_validator("camera")
    @classmethod
    def _reachable(cls, camera: str) -> str:
        """Accept any text, since here `camera` is the emulator's folder."""
        return camera


class EmulatedLineScanDriver(LineScanDriver):
    """The real driver, with the fake camera at the end of its cable."""

    schema = EmulatedLineScanSettings

    def open(self, history: History, until_done: bool) -> Description:
        about = super().open(history, until_done)
        return replace(about, details={**about.details, "simulated": True})

    def _connect(self) -> Device:
        shared_state = camera_at(Path(self.settings.camera))
        kind = FxCamera if shared_state.camera["features"] == "specim" else BeltCamera
        return kind(shared_state, SERIAL_NUMBER)
