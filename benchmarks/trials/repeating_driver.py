"""A driver that offers the simulator's first tablets over and over, each time under a new name.

The simulator's physics would take longer than the daemon does, and so hide it.
"""

from dataclasses import replace
from pathlib import Path

from daemons import python_path
from spectraqc.drivers.driver import Reading
from spectraqc.simulator.driver import SimulatorDriver

DIFFERENT = 500


class RepeatingDriver(SimulatorDriver):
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
    """Install the driver as the plug-in `repeating`, and return the environment that finds it."""
    about = folder / "plug-ins" / "repeating-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Name: repeating\nVersion: 1\n")
    entry = f"repeating = {__name__}:RepeatingDriver"
    (about / "entry_points.txt").write_text(f"[spectraqc.drivers]\n{entry}")
    return python_path(about.parent, Path(__file__).parents[1])
