"""The base class of the two emulated imagers.

Aravis's fake camera lives in the driver's process, so the emulator reaches it through files in its
folder: the light that falls on the detector, a few live numbers, and a file for each fault.
"""

from __future__ import annotations

import json
import time
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .... import methods
from ....algorithms.arrays import Array
from ....algorithms.errors import InputError
from ....drivers.driver import InstrumentError
from ...imaging import ACTIVE, COATING, SOURCES, Imager, genuine, pure_spectra, suspect
from ..emulator import Emulator, require_choice

EXPOSURE_MS = 0.5  # at which the scene has the simulator's counts
CAMERA_FAULTS = {
    "silent": "The camera stops sending frames until it is started again.",
    "partial": "Frames arrive incomplete.",
    "stale": "Frames of earlier scans arrive first.",
    "lost": "One frame never arrives.",
    "frozen": "The camera repeats one picture, with new frame numbers.",
    "zeros": "One frame has a run of zeros, and a good status.",
    "reset": "The camera goes back to its factory exposure.",
}
_TILE = 0.99
_PASSBAND = [("settled_at", "f8"), ("from_nm", "f8"), ("to_nm", "f8")]
_LIVE = np.dtype([("connection", "i8"), ("scene", "i8"), ("housings", _PASSBAND, (2,))])


class SharedState:
    """The files through which an emulator and its fake camera share their state."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.faults = folder, folder / "faults"
        self.live = np.memmap(folder / "live.bin", _LIVE, "r+")

    @classmethod
    def create(cls, folder: Path, camera: Mapping[str, Any]) -> SharedState:
        (folder / "faults").mkdir(parents=True, exist_ok=True)
        (folder / "camera.json").write_text(json.dumps(camera))
        with (folder / "live.bin").open("ab") as file:  # a driver may still have the last one's
            file.truncate(_LIVE.itemsize)
        return cls(folder)

    @property
    def camera(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "camera.json").read_text()))

    @property
    def connection(self) -> int:
        """The number of this connection: new each time it is plugged in, and 0 while not."""
        return int(self.live["connection"][0])

    def show(self, name: str, frames: Array) -> None:
        np.save(self.folder / "draft.npy", np.ascontiguousarray(frames))
        (self.folder / "draft.npy").replace(self.folder / f"{name}.npy")
        self.live["scene"] += 1

    def shown(self, name: str) -> Array:
        return np.asarray(np.load(self.folder / f"{name}.npy", mmap_mode="r"))

    def take_fault(self, fault: str) -> bool:
        for file in self.faults.glob(f"*.{fault}"):
            file.unlink(missing_ok=True)
            return True
        return False


def camera_at(folder: Path) -> SharedState:
    """Open the shared state of the emulator in `folder`, whose camera must be plugged in."""
    if (folder / "live.bin").is_file() and (shared_state := SharedState(folder)).connection:
        return shared_state
    raise InstrumentError(
        f"No emulated camera answers at {folder}. Check that its emulator runs, and is plugged in."
    )


class ImagerEmulator(Emulator):
    """An emulator whose instrument is a camera above a stage."""

    examples = ("genuine", "no active")
    imager: Imager

    def __init__(self, folder: Path, imager: Imager, **variants: str) -> None:
        self.imager, self.axis = imager, imager.axis
        self._files = (folder / f"{imager.kind}-camera").absolute()
        super().__init__(folder, **variants)
        self._rng = np.random.default_rng(1)
        self._noiseless = replace(imager, electrons_per_count=1e12, read_noise=0)
        rows, columns = self._frames(self._dark).shape[1:]
        camera = {
            "rows": rows,
            "columns": columns,
            "electrons_per_count": imager.electrons_per_count,
            "read_noise": imager.read_noise,
            "nm": imager.axis.values.tolist(),
        }
        self.shared_state = SharedState.create(self._files, camera | self.variant)
        self.shared_state.show("dark", self._frames(self._dark)[:1])
        self.place("white")

    @property
    def pending(self) -> list[str]:
        return [file.suffix[1:] for file in sorted(self._files.glob("faults/*"))]

    @pending.setter
    def pending(self, faults: list[str]) -> None:
        for file in self._files.glob("faults/*"):
            file.unlink(missing_ok=True)
        for fault in faults:
            self.inject(fault)

    def inject(self, fault: str) -> None:
        require_choice(fault, self.faults, "fault")
        (self.shared_state.faults / f"{time.time_ns()}.{fault}").touch()

    def take_fault(self, fault: str) -> bool:
        return self.shared_state.take_fault(fault)

    def plug(self) -> None:
        self.shared_state.live["connection"] = self.shared_state.connection or time.time_ns()

    def unplug(self) -> None:
        self.shared_state.live["connection"] = 0

    def place(self, name: str) -> None:
        """Present `empty`, a tablet from one of `SOURCES`, or whatever a stage can hold."""
        if name == "empty" or name in SOURCES:
            rng = np.random.default_rng(1)  # each source has one tablet, so a trial can be repeated
            tablets = [] if name == "empty" else [suspect(SOURCES.index(name) + 1, rng)]
            counts = self._noiseless.scan(tablets, rng).values
        else:
            try:
                self.stage.place(name)
            except InputError as error:
                raise InputError(f"{error} An imager also takes {', '.join(SOURCES)}.") from None
            share = (self.stage.reflectance(self.axis.values) / _TILE).astype(np.float32)
            counts = (self._dark + share * self._tile).round().clip(0, 65_535).astype(np.uint16)
        self.stage.holds = name
        self.shared_state.show("scene", self._frames(counts))

    def method(self) -> methods.Method:
        """The kiosk's method for the simulator's genuine tablet."""
        return _kiosk(self.imager)

    def _camera_keys(self) -> dict[str, Any]:
        return {"camera": str(self._files), "exposure_ms": EXPOSURE_MS, "frame_rate_hz": 1000}

    @abstractmethod
    def _frames(self, counts: Array) -> Array:
        """A cube as the frames that the camera sees."""

    @cached_property
    def _dark(self) -> Array:
        return self._noiseless.dark(self._rng).values

    @cached_property
    def _tile(self) -> Array:
        tile: Array = self._noiseless.white(self._rng).values.astype(np.float32) - self._dark
        return tile


@cache
def _kiosk(imager: Imager) -> methods.Method:
    rng = np.random.default_rng(0)
    large = imager.lines * imager.samples > 20_000
    # Large cubes are slow to draw, so each holds four tablets, and they share their standards.
    each, shared = (4, imager.references(rng)) if large else (1, None)
    scans = (
        (imager.scan([genuine(rng) for _ in range(each)], rng), shared or imager.references(rng))
        for _ in range(28 // each)
    )
    return methods.build_kiosk(scans, pure_spectra(imager.axis), ACTIVE, coating=COATING)
