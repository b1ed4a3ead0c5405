"""The motor shutter of a Specim FX. It reports no position, so that is told from the signal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...driver import InstrumentError
from ..cameras.camera import Camera

OPEN, CLOSE = "MotorShutter_PulseRev", "MotorShutter_PulseFwd"
NO_LIGHT = (
    "The signal is the same with the shutter open and closed. Check the lamp and the lens cap, "
    "and that the white tile is in view; then raise `shutter_pulse` or `shutter_wait_s`."
)
_VISIBLE = 0.005  # of full scale, in the mean of a frame


class Shutter:
    """Moves the shutter, and checks from the signal that it moved."""

    def __init__(
        self, camera: Camera, pulse: int, wait_s: float, level: Callable[[], float]
    ) -> None:
        """Keep the settings, and `level`, which measures the mean of a fresh frame."""
        self._camera, self._pulse, self._wait_s, self._level = camera, pulse, wait_s, level
        self._margin = _VISIBLE * camera.full_scale
        self._closed_level: float | None = None  # when it was last seen to shut out light
        self._dark_level: float | None = None  # of the dark that is in use

    @property
    def proven(self) -> bool:
        return self._closed_level is not None

    def prove(self) -> bool:
        """Close and open the shutter, and say whether the signal changed. That needs light."""
        self._move(CLOSE)
        closed = self._level()
        self._move(OPEN)
        if worked := self._level() > closed + self._margin:
            self._closed_level = closed
        return worked

    def verify_standards(self) -> None:
        """With the white tile in view, check that the shutter works and that the dark was dark."""
        if not (self.prove() or self.prove()):
            raise InstrumentError(NO_LIGHT)
        if self._dark_level is not None and self._too_bright(self._dark_level):
            raise InstrumentError(
                "The dark is brighter than the closed shutter now is. Take both standards again."
            )

    @contextmanager
    def closed(self) -> Iterator[None]:
        before = self._level()
        self._move(CLOSE)
        try:
            dark = self._level()
            showed = before > dark + self._margin
            if not showed and self._too_bright(dark):
                raise InstrumentError(_stuck("close"))
            self._dark_level = dark
            yield
        finally:
            self._move(OPEN)
        if showed and self._level() < dark + self._margin:
            raise InstrumentError(_stuck("open"))

    def _too_bright(self, level: float) -> bool:
        return self._closed_level is not None and level > self._closed_level + self._margin

    def _move(self, feature: str) -> None:
        # A repeated value may do nothing, and one of two that differ is sure to be new.
        for pulse in (self._pulse - 10, self._pulse):
            self._camera.write(feature, pulse)
        time.sleep(self._wait_s)


def _stuck(verb: str) -> str:
    return f"The shutter did not {verb}. Raise `shutter_pulse` or `shutter_wait_s`."
