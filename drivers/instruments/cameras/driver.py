"""The base class of the two imagers' drivers."""

from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any, TypeVar

from ....algorithms.arrays import Array
from ...driver import Description, Driver, Role, ScanError
from ..replies import Result, retry
from .aravis import Device, library
from .camera import Camera, CameraSettings, connect
from .frames import FrameError, Frames

Settings = TypeVar("Settings", bound=CameraSettings)
_ALL = slice(None)


class CameraDriver(Driver[Settings]):
    """A driver that owns a camera, and can end a scan that cannot be finished."""

    _device: Device | None = None
    _planes: Generator[Array, None, None] | None = None
    _last_scan_error: str | None = None
    _camera: Camera
    _frames: Frames

    def check(self) -> None:
        library()

    def health(self) -> Mapping[str, Any]:
        self._camera.verify()
        sensors, warnings = self._read_sensors(), self._warnings()
        if self._last_scan_error:
            warnings.append(f"The last scan broke off. {self._last_scan_error}")
        return {**sensors, "spoiled_frames": self._frames.spoiled, "warnings": warnings}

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
        return retry_frames(self._frames.try_clock)

    def _describe(self, identity: Mapping[str, Any], **settings: Any) -> Description:
        details = {**identity, "settings": {**self._camera.applied, **settings}}
        return Description(
            details, standards=(Role.DARK, Role.REFERENCE), full_scale=self._camera.full_scale
        )

    def _read_sensors(self) -> dict[str, float]:
        return self._camera.temperatures()

    def _warnings(self) -> list[str]:
        return []

    def _ending_on_bad_frame(self, planes: Generator[Array, None, None]) -> Iterator[Array]:
        """Wrap a scan's planes so that a bad frame ends the scan, and not the driver.

        The daemon records that scan as partial.
        """
        self._abandon()
        self._planes, self._last_scan_error = planes, None

        def guarded() -> Iterator[Array]:
            try:
                yield from planes
            except FrameError as error:
                self._last_scan_error = str(error)
                raise ScanError(str(error)) from None

        return guarded()

    def _abandon(self) -> None:
        """Stop the camera, if the last scan was not read to its end."""
        planes, self._planes = self._planes, None
        if planes:
            planes.close()


def retry_frames(work: Callable[[], Result]) -> Result:
    """Retry `work` after a bad frame. The scene must hold still."""
    return retry(work, on=FrameError)[0]
