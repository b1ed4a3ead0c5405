"""The spectrometers behind the emulated OPUS, and the measurements that they make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from ....algorithms.arrays import Floats
from ...interferometer import LASER
from ...spectrometer import planck
from .file import Parameter, opus_data, opus_file

_CODES = {"AB": 0x100F, "lgRefl": 0x3C0F, "ScSm": 0x407, "ScRf": 0x40B}
_FINE = 2  # points of the true spectrum to each that is stored
_MARGIN = 4  # stored points beyond each end, from which the line shape draws


@dataclass(frozen=True)
class Optics:
    model: str
    experiment: str
    span: tuple[float, float]  # cm-1, as stored
    passband: tuple[float, float]  # where the beam splitter and detector are down to half
    source_kelvin: float
    resolution: float
    noise: float  # of one scan at that resolution, as a share of the brightest band

    def wavenumbers(self, resolution: float) -> Floats:
        """The falling axis. The laser sets its spacing, a little under half the resolution."""
        step = LASER / 2**15 * resolution
        high, low = (round(end / step) for end in self.span)
        return step * np.arange(high, low - 1, -1.0)

    def single_channel(
        self,
        sample: Callable[[Floats], Floats],
        resolution: float,
        scans: int,
        rng: np.random.Generator,
    ) -> Floats:
        """Measure through a Gaussian line shape as wide as the resolution, with noise."""
        stored = self.wavenumbers(resolution)
        step = (stored[0] - stored[1]) / _FINE
        fine = stored[0] - step * np.arange(-_MARGIN * _FINE, (len(stored) + _MARGIN) * _FINE)
        nm = 1e7 / fine
        high, low = self.passband
        beam = planck(nm, self.source_kelvin) * nm
        beam *= expit((high - fine) / 300) * expit((fine - low) / 40)
        seen = gaussian_filter1d(beam / beam.max() * sample(nm), resolution / 2.355 / step)
        noise = self.noise * self.resolution / resolution / np.sqrt(scans)
        channel: Floats = 0.4 * rng.normal(seen[::_FINE][_MARGIN:-_MARGIN], noise)
        return channel


INSTRUMENTS = {
    "ft-nir": Optics("Emulated FT-NIR", "nir.xpm", (9000, 4000), (11000, 3800), 2800, 8, 6e-5),
    "mid-ir": Optics("Emulated FT-IR", "mir.xpm", (4000, 450), (7000, 380), 1400, 4, 6e-5),
}


@dataclass(frozen=True, eq=False)
class Measured:
    """A file, as OPUS holds it in memory."""

    path: str
    id: int
    parameters: Mapping[str, Parameter]
    wavenumbers: Floats
    sample: Floats
    background: Floats

    def block(self, name: str) -> Floats:
        if name in ("ScSm", "ScRf"):
            return self.sample if name == "ScSm" else self.background
        ratio = self.sample / np.maximum(self.background, 1e-9)
        absorbance: Floats = -np.log10(np.maximum(ratio, 1e-6))
        return absorbance

    def content(self, scale: float) -> bytes:
        """Encode the OPUS file, which holds each value divided by `scale`."""
        first, last = float(self.wavenumbers[0]), float(self.wavenumbers[-1])
        blocks = []
        for name, code in _CODES.items():
            values = self.block(name)
            stored = (values / scale).astype("<f4").tobytes()
            blocks += opus_data(code, values, stored, fxv=first, lxv=last, csf=scale)
        return opus_file(blocks, **self.parameters)
