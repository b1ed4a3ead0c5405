"""The standards that an operator can put in front of an instrument, by name.

All are simulated. Each gives its reflectance, or a film its transmittance, at some nanometres.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..algorithms.arrays import Floats
from .materials import gaussians
from .spectrometer import shutter, white_tile

# Made up, to spread over the ranges of common instruments. No real standard has these bands.
_WAVELENGTH_NM = (1021.4, 1203.6, 1421.8, 1598.2, 1804.5, 1996.3, 2122.7, 2311.9)
# Centre and deviation in cm-1, and absorbance. The centres are polystyrene's; the rest is made up.
_POLYSTYRENE = (
    (3082.2, 5, 0.35),
    (3060.0, 5, 0.55),
    (3026.0, 6, 1.1),
    (2923.0, 16, 1.5),
    (2849.5, 7, 0.6),
    (1942.9, 9, 0.1),
    (1601.2, 3.5, 0.65),
    (1583.0, 2.5, 0.2),
    (1493.0, 4, 1.4),
    (1452.0, 5, 1.3),
    (1154.5, 5, 0.15),
    (1069.2, 6, 0.25),
    (1028.3, 4.5, 0.45),
    (906.6, 6, 0.3),
    (756.0, 9, 1.6),
    (698.0, 6, 2.5),
)


def grey_tile(reflectance: float, nm: Floats) -> Floats:
    return np.full_like(nm, reflectance)


def wavelength_standard(nm: Floats) -> Floats:
    return 0.9 * 10 ** -gaussians(nm, [(centre, 12, 0.3) for centre in _WAVELENGTH_NM])


def polystyrene(nm: Floats) -> Floats:
    """The transmittance of a polystyrene film, in the mid-infrared only."""
    return 0.9 * 10 ** -gaussians(1e7 / nm, _POLYSTYRENE)


STANDARDS: dict[str, Callable[[Floats], Floats]] = {
    "white": white_tile,
    "dark": shutter,
    "wavelength": wavelength_standard,
    "polystyrene": polystyrene,
    **{f"grey-{percent}": partial(grey_tile, percent / 100) for percent in (80, 40, 20, 10)},
}
