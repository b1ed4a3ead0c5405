"""A line-scan camera over a belt that never stops, as a driver. It shows one stored cube."""

import time
from collections.abc import Iterator

import numpy as np

from spectraqc.algorithms import Axis, Cube, Kind
from spectraqc.config.section import StationPath
from spectraqc.drivers import (
    Description,
    Driver,
    Exhausted,
    InstrumentSection,
    Reading,
    Role,
    Scan,
    ScanError,
)

BUFFERS = 64  # lines that wait in the camera for a driver that is late


class BeltSettings(InstrumentSection):
    scene: StationPath
    lines_a_second: float
    cubes: int


class BeltCamera(Driver[BeltSettings]):
    schema = BeltSettings
    finite, can_wait = True, False

    def open(self, history, until_done) -> Description:
        with np.load(self.settings.scene) as scene:
            self._scene = dict(scene)
        self._axis, self._taken, self._due = Axis(self._scene["axis"], "nm"), 0, None
        return Description(
            {"simulated": True}, standards=(Role.DARK, Role.REFERENCE), full_scale=65535
        )

    def capture(self, role: Role) -> Scan:
        return Scan.of(Cube(self._scene[role], self._axis, Kind.COUNTS))

    def acquire(self, expected) -> Reading:
        if self._taken == self.settings.cubes:
            raise Exhausted
        self._taken, counts = self._taken + 1, self._scene["sample"]
        counts[0, 0, 0] = self._taken  # or the record would keep one file for all
        return Reading(
            Scan("line", counts.shape, counts.dtype, self._axis, Kind.COUNTS, self._lines())
        )

    def _lines(self) -> Iterator[np.ndarray]:
        period = 1 / self.settings.lines_a_second
        self._due = self._due or time.monotonic()
        for line in self._scene["sample"]:
            self._due += period
            if (early := self._due - time.monotonic()) < -BUFFERS * period:
                self._due = None
                raise ScanError("the camera's buffers ran over")
            time.sleep(max(early, 0))
            yield line
