"""A dispersive NIR spectrometer: a tungsten lamp, a detector and a 16-bit converter."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis, Unit
from ..algorithms.spectra import Kind, Spectrum

FULL_SCALE = 65535
_SECOND_RADIATION_CONSTANT = 1.4388e7  # nm K


@dataclass(frozen=True)
class Spectrometer:
    axis: Axis = field(default_factory=lambda: Axis(np.arange(1100, 2500, 2), Unit.NANOMETRE))
    white_counts: float = 50_000  # from a perfect reflector, in the brightest band
    lamp_kelvin: float = 2800
    lamp_drift: float = 0.002  # the swing of the lamp's temperature, as a fraction
    dark_counts: float = 900
    electrons_per_count: float = 2000  # with scans co-added
    read_noise: float = 1.5  # counts
    shift_nm: float = 0.0  # an error of the wavelength scale

    def measure(
        self, reflectance: Callable[[Floats], Floats], scan: int, rng: np.random.Generator
    ) -> Spectrum:
        """Measure raw counts. The lamp and the dark drift with `scan`, the instrument's clock."""
        nm = self.axis.values + self.shift_nm
        kelvin = drifted(self.lamp_kelvin, self.lamp_drift, scan)
        response = np.exp(-(((nm - 2300) / 1100) ** 2))
        white = planck(nm, kelvin) * response / (planck(nm, self.lamp_kelvin) * response).max()
        fixed_pattern = 1 + 0.02 * np.sin(1.7 * np.arange(len(nm)))
        dark = self.dark_counts * fixed_pattern * (1 + 0.003 * np.sin(scan / 500))
        mean = dark + self.white_counts * white * reflectance(nm)
        noise = np.sqrt(mean / self.electrons_per_count + self.read_noise**2)
        counts = np.clip(rng.normal(mean, noise).round(), 0, FULL_SCALE).astype(np.uint16)
        return Spectrum(counts, self.axis, Kind.COUNTS)


def shutter(nm: Floats) -> Floats:
    return np.zeros_like(nm)


def white_tile(nm: Floats) -> Floats:
    return np.full_like(nm, 0.99)


def drifted(kelvin: float, swing: float, scan: int) -> float:
    return float(kelvin * (1 + swing * np.sin(scan / 300)))


def planck(nm: Floats, kelvin: float) -> Floats:
    """Photons per nanometre, on no particular scale."""
    photons: Floats = nm**-4 / np.expm1(_SECOND_RADIATION_CONSTANT / (nm * kelvin))
    return photons
