"""Diffuse reflectance of a blend, by the theory of Kubelka and Munk."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..algorithms.arrays import Array, Floats
from .materials import WATER, material


@dataclass(frozen=True)
class Powder:
    """A thick bed or a tablet. `fractions` are by dry mass."""

    fractions: Mapping[str, float]
    particle_um: float = 100.0
    moisture: float = 0.0  # free water, as a fraction of the mass
    gloss: float = 0.0  # the light that the surface sends back unabsorbed
    packing: float = 1.0  # the share of the light that the bed's distance lets the optics collect

    def reflectance(self, nm: Floats) -> Floats:
        """The blend's reflectance at `nm`. Absorption adds by mass."""
        dry = sum(share * material(name).absorption(nm) for name, share in self.fractions.items())
        ratio = absorption_over_scattering(nm, np.asarray(dry), self.moisture, self.particle_um)
        return self.packing * reflected(ratio, self.gloss)


def absorption_over_scattering(
    nm: Floats, dry: Floats, moisture: float, particle_um: float
) -> Floats:
    """The Kubelka-Munk ratio K/S. Scattering falls with particle size and wavelength."""
    absorption = (1 - moisture) * dry + moisture * WATER.absorption(nm)
    return absorption / (100 / particle_um * (nm / 1700) ** -0.4)


def reflected(ratio: Array, gloss: float) -> Array:
    """The reflectance for the ratio K/S, of a bed too thick to see through."""
    diffuse: Array = 1 + ratio - np.sqrt(ratio * (ratio + 2))
    return gloss + (1 - gloss) * diffuse
