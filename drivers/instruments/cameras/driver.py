"""The base class of the two imagers' drivers."""

from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any, TypeVar

from ....algorithms.arrays import Array
from ...driver import Description, Driver, Role, ScanError
from ..replies import Result, persist
from .aravis import Device, library
from .camera import Camera, CameraSettings, connect
from .frames import FrameError, Frames

Settings = TypeVar("Settings", bound=CameraSettings)
_ALL = slice(None)


class CameraDriver(Driver[Settings]):
    """A driver that owns a camera, and can end a scan that cannot be finished."""

    _device: Device | None = None
    _planes: Generator[Array, None, None] | None = None
    _broke_off: str | None = None
    _camera: Camera
    _frames: Frames

    def check(self) -> None:
        library()

    def health(self) -> Mapping[str, Any]:
        self._camera.verify()
        vitals, warnings = self._vitals(), self._warnings()
        if self._broke_off:
            warnings.append(f"The last scan broke off. {self._broke_off}")
        return {**vitals, "spoiled_frames": self._frames.spoiled, "warnings": warnings}

    def close(self) -> None:
        try:
            self._abandon()
        finally:
            if self._device:
                self._device.close()
            self._device = None

    def _connect(self) -> Device:
        return connect(self.settings.camera)

    def _open_camera(self) -> dict[str, str]:
        self._device = self._connect()
        self._camera = Camera(self._device, self.settings)
        return self._camera.identify()

    def _start_stream(self, most: int, rows: slice = _ALL) -> bool:
        """Prove that frames arrive, and say whether the camera's clock can date them."""
        self._frames = Frames(self._camera, most, rows)
        return again(self._frames.try_clock)

    def _describe(self, identity: Mapping[str, Any], **settings: Any) -> Description:
        details = {**identity, "settings": {**self._camera.applied, **settings}}
        return Description(
            details, standards=(Role.DARK, Role.REFERENCE), full_scale=self._camera.full_scale
        )

    def _vitals(self) -> dict[str, float]:
        return self._camera.temperatures()

    def _warnings(self) -> list[str]:
        return []

    def _until_broken(self, planes: Generator[Array, None, None]) -> Iterator[Array]:
        """Wrap a scan's planes so that a bad frame ends the scan, and not the driver.

        The daemon records that scan as partial.
        """
        self._abandon()
        self._planes, self._broke_off = planes, None

        def guarded() -> Iterator[Array]:
            try:
                yield from planes
            except FrameError as error:
                self._broke_off = str(error)
                raise ScanError(str(error)) from None

        return guarded()

    def _abandon(self) -> None:
        """Stop the camera, if the last scan was not read to its end."""
        planes, self._planes = self._planes, None
        if planes:
            planes.close()


def again(work: Callable[[], Result]) -> Result:
    """Retry `work` after a bad frame. The scene must hold still."""
    return persist(work, despite=FrameError)[0]
