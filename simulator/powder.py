"""Diffuse reflectance of a blend, by the theory of Kubelka and Munk."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..algorithms.arrays import Floats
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
        """Absorption adds by mass. Scattering falls with particle size, and with wavelength."""
        dry = sum(share * material(name).absorption(nm) for name, share in self.fractions.items())
        absorption = (1 - self.moisture) * dry + self.moisture * WATER.absorption(nm)
        ratio = absorption / (100 / self.particle_um * (nm / 1700) ** -0.4)
        diffuse = 1 + ratio - np.sqrt(ratio * (ratio + 2))
        reflectance: Floats = self.packing * (self.gloss + (1 - self.gloss) * diffuse)
        return reflectance
