"""The face of a tablet: which particles lie where, and the light that they send back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, special

from ...algorithms.arrays import Array, Floats
from ..materials import material
from ..powder import absorption_over_scattering, reflected

GRID_UM = 35.0  # particles are laid out on this grid, whatever looks at them
_DIFFUSION_UM = 35.0  # how far light wanders sideways before it comes back out
_DEEP_SHARE = 0.3  # of the signal, from layers so far down that they look like the bulk
_LUMP_UM = 900.0  # the patches that a bad blend leaves
_COATING_REACH_UM = 130.0  # a film this thick gives all but 1/e of the signal


@dataclass(frozen=True)
class Tablet:
    """A round tablet. `fractions` are those of the core, by dry mass."""

    fractions: Mapping[str, float]
    domain_um: float = 120.0  # the width of a cluster of one ingredient
    blend: float = 1.0  # 1 scatters the domains at random; towards 0 they gather in patches
    coating: str | None = None
    coating_um: float = 0.0
    curvature: float = 0.3  # the sine of the face's slope at its rim
    diameter_mm: float = 7.0
    particle_um: float = 80.0
    moisture: float = 0.0
    gloss: float = 0.02
    seed: int = 0  # fixes where each particle lies, so a tablet can be imaged twice
    truth: Mapping[str, Any] = field(default_factory=dict)

    def surface(self, x_um: Floats, y_um: Floats, pixel_um: float) -> Floats:
        """The core's fractions, (places, ingredients), in pixels at these offsets from centre."""
        side = fft.next_fast_len(int(self.diameter_mm * 1000 / GRID_UM) + 8, real=True)
        rng = np.random.default_rng(self.seed)
        blur = np.hypot(_DIFFUSION_UM, pixel_um / 12**0.5) / GRID_UM
        places = np.stack([y_um, x_um]) / GRID_UM + side / 2
        free, left = np.ones((side, side), bool), sum(self.fractions.values())
        columns = []
        for share in self.fractions.values():
            domains = _field(side, self.domain_um, rng)
            lumps = _field(side, _LUMP_UM, rng)
            pull = self.blend**0.5 * domains + (1 - self.blend) ** 0.5 * lumps
            # Against the normal quantile, not the field's own: a face is a sample of the blend.
            taken = free & (pull < special.ndtri(min(1.0, share / max(left, 1e-9))))
            free, left = free & ~taken, left - share
            seen = ndimage.gaussian_filter(taken.astype(np.float32), blur, mode="wrap")
            top = ndimage.map_coordinates(seen, places, order=1, mode="grid-wrap")
            columns.append((1 - _DEEP_SHARE) * top + _DEEP_SHARE * share)
        return np.column_stack(columns).astype(np.float64)

    def reflectance(self, nm: Floats, x_um: Floats, y_um: Floats, pixel_um: float) -> Array:
        """The reflectance (places, bands) at these offsets, before shading and glints."""
        pure = np.array([material(name).absorption(nm) for name in self.fractions])
        absorption = self.surface(x_um, y_um, pixel_um) @ pure
        if self.coating:
            outward = (x_um**2 + y_um**2) / (500 * self.diameter_mm) ** 2
            thickness = self.coating_um * (1 - 0.15 * outward)  # a pan coats the crown most
            film = -np.expm1(-thickness / _COATING_REACH_UM)[:, None]
            absorption = (1 - film) * absorption + film * material(self.coating).absorption(nm)
        ratio = absorption_over_scattering(nm, absorption, self.moisture, self.particle_um)
        return reflected(ratio.astype(np.float32), self.gloss)


def _field(side: int, width_um: float, rng: Generator) -> Array:
    """A standard normal field whose hills are about `width_um` across."""
    sigma = width_um / 2.355 / GRID_UM
    along = np.exp(-2 * (np.pi * sigma * fft.fftfreq(side)) ** 2)
    response = np.outer(along, along[: side // 2 + 1]) / np.mean(along**2)
    noise = rng.standard_normal((side, side), np.float32)
    smooth: Array = fft.irfft2(fft.rfft2(noise) * response.astype(np.float32), (side, side))
    return smooth
