"""What the simulated instruments share: sample n depends on the seed and n alone.

So a restart carries on with the same samples.
"""

import os
import time
from typing import TypeVar

import numpy as np
from pydantic import Field

from ..config.station import InstrumentSection
from ..drivers.driver import Driver, Exhausted, History, Role

_PREFIX = "simulated-"


class SeededSettings(InstrumentSection):
    auto_reference: bool = True
    seed: int = Field(default=1, ge=0)
    count: int | None = Field(default=None, ge=1)


Settings = TypeVar("Settings", bound=SeededSettings)


class SeededDriver(Driver[Settings]):
    @property
    def finite(self) -> bool:
        return self.settings.count is not None

    @property
    def key(self) -> str:
        return f"{_PREFIX}{self.number}"

    def resume(self, history: History) -> None:
        self.number = self.resumed_after = int((history.last() or "").partition(_PREFIX)[2] or 0)

    def advance(self) -> np.random.Generator:
        """Go on to the next sample, and give its random numbers."""
        if self.settings.count is not None and self.number >= self.settings.count:
            raise Exhausted
        self.number += 1
        return self.generator(Role.SAMPLE)

    def generator(self, role: Role) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, self.number, list(Role).index(role) + 1])


def break_down(how: str) -> None:
    if how == "disconnect":
        raise ConnectionError("the simulated instrument was unplugged")
    time.sleep(3600 if how == "hang" else 0.3)  # earlier frames get out, as before a real crash
    os._exit(70)
