"""Absorption spectra of pure substances, drawn from published band positions.

The positions and their order of strength are measured (Khan 2003, Table 63). Widths, heights
and overtones are modelled, so a spectrum is plausible for its substance and no more than that.
Mid-infrared bands are wholly made up: they fall where organic groups absorb, and differ from one
substance to the next, but are not those of the real one.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.errors import InputError, suggest
from ..algorithms.names import same_name
from ..config.peak_index import peak_index

MID_INFRARED_NM = 2500
# In cm-1, for each region: its ends, the number of bands, and their least and greatest deviation
_GROUPS = (
    (3200, 3450, 1, 40, 90),  # O-H and N-H stretches
    (2840, 3090, 3, 10, 20),  # C-H stretches
    (1560, 1760, 2, 8, 14),  # double bonds
    (950, 1500, 10, 6, 12),  # the fingerprint
    (480, 950, 6, 6, 10),  # rings and skeletons
)


@dataclass(frozen=True)
class Material:
    name: str
    bands: tuple[tuple[float, float, float], ...]  # Gaussians: centre and deviation in nm, height
    fundamentals: tuple[tuple[float, float, float], ...]  # the same in cm-1, for the mid-infrared

    def absorption(self, nm: Floats) -> Floats:
        """The Kubelka-Munk coefficient K, relative to the scattering of a 100 um powder."""
        total = gaussians(nm, self.bands)
        if (beyond := nm > MID_INFRARED_NM).any():
            total[beyond] += gaussians(1e7 / nm[beyond], self.fundamentals)
        return total


def gaussians(x: Floats, bands: Sequence[tuple[float, float, float]]) -> Floats:
    """The sum of bands, each a centre, a deviation and a height."""
    centres, widths, heights = np.array(bands).T
    total: Floats = np.exp(-0.5 * ((x[..., None] - centres) / widths) ** 2) @ heights
    return total


WATER = Material(
    "Water",
    ((970, 25, 0.03), (1190, 30, 0.08), (1450, 40, 1.6), (1940, 38, 6.0)),
    ((3380, 100, 8.0), (1640, 35, 2.5)),
)


@cache
def material(name: str) -> Material:
    """A substance of the peak index, by name."""
    entry = next((e for e in peak_index() if same_name(e.substance, name)), None)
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
    fundamentals = [(1500.0, 400.0, 0.03)]  # the many bands that are too weak to tell apart
    for low, high, count, narrowest, widest in _GROUPS:  # of a strength as if diluted in KBr
        drawn = rng.uniform((low, narrowest, 0.1), (high, widest, 1.5), (count, 3))
        fundamentals += map(tuple, drawn.tolist())
    return Material(entry.substance, tuple(bands), tuple(fundamentals))
