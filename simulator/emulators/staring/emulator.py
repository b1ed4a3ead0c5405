"""A staring imager: a tunable filter on pseudo-terminals, and a camera that looks through it."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import field_validator

from ....algorithms.arrays import Array
from ....drivers.driver import Description, History
from ....drivers.instruments.cameras.aravis import Device
from ....drivers.instruments.staring.driver import StaringDriver, StaringSettings
from ...imaging import Imager
from ..cameras.emulator import CAMERA_FAULTS, ImagerEmulator, camera_at
from ..cameras.fake_camera import FakeCamera
from .varispec import FILTER_FAULTS, FILTER_VARIANTS, SERIAL_NUMBER, FilterHousing

CAMERA_SERIAL_NUMBER = "FPA320"
_BANDWIDTH_NM = 9


class StaringEmulator(ImagerEmulator):
    faults: ClassVar[Mapping[str, str]] = CAMERA_FAULTS | FILTER_FAULTS
    variants: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "housings": ("2", "1"),
        **FILTER_VARIANTS,
        "clock": ("runs", "restarts", "none"),
    }

    def __init__(
        self, folder: Path, size: tuple[int, int, int] = (64, 80, 51), **variants: str
    ) -> None:
        """Emulate an imager whose cube has the lines, samples and bands of `size`."""
        super().__init__(folder, Imager("staring", *size), **variants)
        self.response_s = 0.004  # a real XNIR takes 0.05
        self.housings = [
            FilterHousing(
                self.shared_state.folder / f"filter-{number + 1}",
                self.variant,
                # One fault is enough, so it is the last housing's.
                self.take_fault if number + 1 == int(self.variant["housings"]) else lambda _: False,
                partial(self._tuned, number),
            )
            for number in range(int(self.variant["housings"]))
        ]
        self.port = self.housings[0].port

    def keys(self) -> dict[str, Any]:
        ports = (str(housing.port.path) for housing in self.housings)
        nm = self.axis.values
        return {
            "driver": "emulated-staring",
            **self._camera_keys(),
            **dict(zip(("port", "second_port"), ports, strict=False)),
            "baud": int(self.variant["baud"]),
            "filter_serial_number": SERIAL_NUMBER,
            "step_nm": float(nm[1] - nm[0]),
            "settle_ms": 1000 * self.response_s + 1,
            "reference_frames": 4,
        }

    def plug(self) -> None:
        super().plug()
        for housing in self.housings:
            housing.port.plug()

    def unplug(self) -> None:
        super().unplug()
        for housing in self.housings:
            housing.port.unplug()

    def _frames(self, counts: Array) -> Array:
        return counts.transpose(2, 0, 1)

    def _tuned(self, number: int, nm: float, moves_at: float) -> None:
        passband = self.shared_state.live["housings"][0, number]
        passband["from_nm"] = _passing(passband)
        passband["settled_at"] = moves_at + self.response_s
        passband["to_nm"] = nm


def _passing(passband: Any) -> float:
    """The wavelength that the filter passes: the one before, until the crystals have settled."""
    return float(passband["to_nm" if time.monotonic() >= passband["settled_at"] else "from_nm"])


class FilteredCamera(FakeCamera):
    def light(self, scene: Array, frame: int) -> Array:
        housings = self.shared_state.live["housings"][0, : int(self.camera["housings"])]
        passing = [_passing(each) for each in housings]
        if max(passing) - min(passing) > _BANDWIDTH_NM:
            return self.dark  # each blocks what the other lets through
        place = float(np.interp(passing[0], self.camera["nm"], np.arange(len(scene))))
        below = min(int(place), len(scene) - 2)
        above = np.float32(place - below)
        mixed: Array = scene[below] + above * (scene[below + 1].astype(np.float32) - scene[below])
        return mixed


class EmulatedStaringSettings(StaringSettings):
    @field_validator("camera")
    @classmethod
    def _reachable(cls, camera: str) -> str:
        """Accept any text, since here `camera` is the emulator's folder."""
        return camera


class EmulatedStaringDriver(StaringDriver):
    """The real driver, with the fake camera at the end of its cable."""

    schema = EmulatedStaringSettings

    def open(self, history: History, until_done: bool) -> Description:
        about = super().open(history, until_done)
        return replace(about, details={**about.details, "simulated": True})

    def _connect(self) -> Device:
        return FilteredCamera(camera_at(Path(self.settings.camera)), CAMERA_SERIAL_NUMBER)
