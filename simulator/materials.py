"""Absorption spectra of pure substances, drawn from published band positions.

The positions and their order of strength are measured (Khan 2003, Table 63). Widths, heights
and overtones are modelled, so a spectrum is plausible for its substance and no more than that.
"""

import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.errors import InputError, suggest
from ..config.peak_index import peak_index


@dataclass(frozen=True)
class Material:
    name: str
    bands: tuple[tuple[float, float, float], ...]  # Gaussians: centre and deviation in nm, height

    def absorption(self, nm: Floats) -> Floats:
        """The Kubelka-Munk coefficient K, relative to the scattering of a 100 um powder."""
        centres, widths, heights = np.array(self.bands).T
        total: Floats = np.exp(-0.5 * ((nm[:, None] - centres) / widths) ** 2) @ heights
        return total


WATER = Material("Water", ((970, 25, 0.03), (1190, 30, 0.08), (1450, 40, 1.6), (1940, 38, 6.0)))


@cache
def material(name: str) -> Material:
    """A substance of the peak index, by name."""
    entry = next((e for e in peak_index() if e.substance.casefold() == name.casefold()), None)
    if entry is None:
        known = suggest(name, (e.substance for e in peak_index()))
        raise InputError(f"The simulator has no substance {name!r}. {known}")
    rng = np.random.default_rng(zlib.crc32(entry.substance.encode()))
    bands = [(2500.0, 330.0, rng.uniform(0.15, 0.3))]  # the foot of the mid-infrared fundamentals
    for rank, centre in enumerate(entry.peaks_nm):
        # A Gaussian's second derivative is height / width^2 deep, and the index ranks by that.
        width = rng.uniform(6.5, 9)
        height = 0.3 * 0.88**rank * (width / 8) ** 2
        bands.append((centre, width, height))
        bands.append((centre * 0.69, 1.3 * width, height / 20))  # the next overtone, anharmonic
    return Material(entry.substance, tuple(bands))
