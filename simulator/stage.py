"""What lies in front of an emulated instrument."""

from collections.abc import Callable

import numpy as np

from ..algorithms.arrays import Floats
from .materials import material
from .scenes import random_powder
from .standards import STANDARDS


class Stage:
    """Holds what an emulated instrument measures, at first the white tile.

    Any thread may change what it holds.
    """

    def __init__(self, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed)
        self.reflectance: Callable[[Floats], Floats]  # of nanometres
        self.place("white")

    def place(self, name: str) -> None:
        """Present a standard, or a fresh portion of a substance of the peak index."""
        if name in STANDARDS:
            self.reflectance = STANDARDS[name]
        else:
            self.reflectance = random_powder({material(name).name: 1.0}, self._rng, 0.2).reflectance
        self.holds = name
