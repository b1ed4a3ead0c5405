"""A driver that offers the simulator's first tablets over and over, each time under a new name.

The simulator's physics would take longer than the daemon does, and so hide it.
"""

from dataclasses import replace
from pathlib import Path

from spectraqc.drivers.driver import Reading
from spectraqc.simulator.driver import SimulatorDriver

DIFFERENT = 500


class Carousel(SimulatorDriver):
    def open(self, history, until_done):
        self._tablets: list[Reading] = []
        return super().open(history, until_done)

    def acquire(self, expected: str | None) -> Reading:
        if len(self._tablets) < DIFFERENT:
            self._tablets.append(super().acquire(expected))
        else:
            self.number += 1
        tablet = self._tablets[(self.number - 1) % len(self._tablets)]
        return replace(tablet, sample_id=f"tablet-{self.number:07}", key=self.key)


def install(folder: Path) -> dict[str, str]:
    """As a plug-in named `carousel`, for a daemon with the environment that this returns."""
    about = folder / "plug-ins" / "carousel-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: carousel\nVersion: 1\n")
    (about / "entry_points.txt").write_text(f"[spectraqc.drivers]\ncarousel = {__name__}:Carousel")
    return {"PYTHONPATH": f"{about.parent}:{Path(__file__).parents[1]}"}
