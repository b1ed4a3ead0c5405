"""The base class of simulated drivers, whose sample n depends on the seed and n alone.

So a restart carries on with the same samples.
"""

import os
import time
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from pydantic import Field

from ..algorithms.arrays import Floats
from ..algorithms.errors import suggest
from ..config.station import InstrumentSection
from ..drivers.driver import Driver, Exhausted, History, Reading, Role
from .standards import STANDARDS

_PREFIX = "simulated-"


class SeededSettings(InstrumentSection):
    auto_reference: bool = True
    seed: int = Field(default=1, ge=0)
    count: int | None = Field(default=None, ge=1)
    serial_number: str = Field(default="SIMULATED-1", min_length=1, max_length=100)
    shift_nm: float = Field(default=0, ge=-100, le=100)  # bands appear this much too high
    lamp_noise: float = Field(default=0, ge=0, le=0.2)  # as a share of the light


Settings = TypeVar("Settings", bound=SeededSettings)


class SeededDriver(Driver[Settings]):
    @property
    def finite(self) -> bool:
        return self.settings.count is not None

    @property
    def presents_standards(self) -> bool:
        return True

    @property
    def key(self) -> str:
        return f"{_PREFIX}{self.number}"

    def resume(self, history: History) -> None:
        self.number = self.resumed_after = int((history.last() or "").partition(_PREFIX)[2] or 0)
        self._wheel_rng = np.random.default_rng([self.settings.seed, self.number, 100])

    def acquire_standard(self, name: str) -> Reading:
        """Scan a simulated standard.

        It takes no sample's number, and bears the last one's key for `resume` to find.
        """
        if name not in STANDARDS:
            problem = f"The simulator has no standard {name!r}. {suggest(name, STANDARDS)}"
            return Reading(None, key=self.key, problem=problem)
        reading = self.scan_standard(STANDARDS[name], self._wheel_rng)
        return replace(reading, key=self.key, metadata={"simulated": True})

    @abstractmethod
    def scan_standard(
        self, reflectance: Callable[[Floats], Floats], rng: np.random.Generator
    ) -> Reading: ...

    def advance(self) -> np.random.Generator:
        """Go on to the next sample, and give its random numbers."""
        if self.settings.count is not None and self.number >= self.settings.count:
            raise Exhausted
        self.number += 1
        return self.generator(Role.SAMPLE)

    def generator(self, role: Role) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, self.number, list(Role).index(role) + 1])


def simulate_failure(how: str) -> None:
    if how == "disconnect":
        raise ConnectionError("the simulated instrument was unplugged")
    time.sleep(3600 if how == "hang" else 0.3)  # earlier frames get out, as before a real crash
    os._exit(70)
