"""An FT-IR instrument for the near infrared: a Michelson interferometer, sampled by its laser."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.axis import Axis, Unit
from ..algorithms.fourier import Apodisation, Fourier
from ..algorithms.spectra import Kind, Spectrum
from .spectrometer import drifted, planck

LASER = 15798.0  # cm-1; a point is taken at each zero crossing, so this is the folding limit too
FULL_SCALE = 2**23 - 1  # either side of zero: the amplifier passes only the modulation
# The bands of powders are far wider than 4 cm-1, so there is no ringing to apodise away.
TRANSFORM = Fourier(LASER, 4, apodisation=Apodisation.BOXCAR, zero_fill=2, span=(3950, 10000))

_PERIOD = 1 << 15  # points; over twice the scan, so that the next burst is far beyond its end
_WAVENUMBERS = np.arange(_PERIOD // 2 + 1) * 2 * LASER / _PERIOD
_LIT = (_WAVENUMBERS > 3400) & (_WAVENUMBERS < 12000)


@dataclass(frozen=True)
class Interferometer:
    """A simulated interferometer. It scans single-sided, so its phase must be corrected."""

    before_burst: int = 512  # points
    after_burst: int = 7168
    white_burst: float = 0.7  # the centre burst of a perfect reflector, as a share of full scale
    lamp_kelvin: float = 2800
    lamp_drift: float = 0.002
    dispersion: float = 1.2  # radians at the ends of the range, from an ill-matched compensator
    jitter: float = 3.0  # points by which zero path difference wanders from scan to scan
    noise: float = 2.0  # counts; the detector's own, and so the same at every point
    laser_error: float = 0.0  # as a fraction; it stretches the wavelength scale

    @cached_property
    def axis(self) -> Axis:
        return Axis(np.arange(self.before_burst + self.after_burst), Unit.CHANNEL)

    def measure(
        self, reflectance: Callable[[Floats], Floats], scan: int, rng: np.random.Generator
    ) -> Spectrum:
        """I(x) = sum of B(v) R(v) cos(2 pi v (x - x0) + phase(v)), as 24-bit counts."""
        wavenumbers = _WAVENUMBERS[_LIT]
        nm = 1e7 / wavenumbers * (1 + self.laser_error)
        beam = _beam(nm, drifted(self.lamp_kelvin, self.lamp_drift, scan))
        gain = self.white_burst * FULL_SCALE / _beam(nm, self.lamp_kelvin).sum()
        zero_path = self.before_burst + rng.uniform(-self.jitter, self.jitter)
        phase = 0.4 + self.dispersion * ((wavenumbers - 6500) / 3000) ** 2
        phase -= np.pi * wavenumbers / LASER * zero_path
        spectrum = np.zeros(len(_WAVENUMBERS), complex)
        spectrum[_LIT] = gain * beam * reflectance(nm) * np.exp(1j * phase)
        signal = np.fft.irfft(spectrum)[: len(self.axis)] * _PERIOD / 2
        offset = 0.002 * FULL_SCALE
        counts = np.clip(rng.normal(signal + offset, self.noise).round(), -FULL_SCALE, FULL_SCALE)
        return Spectrum(counts.astype(np.int32), self.axis, Kind.INTERFEROGRAM)


def _beam(nm: Floats, kelvin: float) -> Floats:
    """Photons per wavenumber, through the beam splitter, that an InGaAs detector sees."""
    wavenumbers = 1e7 / nm
    splitter = np.sin(np.pi * wavenumbers / 13000) ** 2
    detector = 1 / (1 + np.exp((3800 - wavenumbers) / 40) + np.exp((wavenumbers - 10500) / 150))
    photons: Floats = planck(nm, kelvin) * nm**2 * splitter * detector
    return photons
