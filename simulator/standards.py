"""The standards that an operator can put in front of an instrument, by name."""

from collections.abc import Callable

from ..algorithms.arrays import Floats
from .spectrometer import shutter, white_tile

STANDARDS: dict[str, Callable[[Floats], Floats]] = {"white": white_tile, "dark": shutter}
