"""Figures of merit from the net analyte signal (Silva et al. 2012, sections 2.1 to 2.4)."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats


def rmsec(errors: Floats, components: int) -> float:
    """The root mean square error of calibration, for a centred model of A components.

    That model has used A + 1 degrees of freedom (ASTM E1655).
    """
    return float(np.sqrt(errors @ errors / max(1, len(errors) - components - 1)))


def residual_noise(residuals: Floats, components: int) -> float:
    """Estimate the noise from the calibration's spectral residuals.

    They have nJ - J - A max(n, J) degrees of freedom.
    """
    n, bands = residuals.shape
    freedom = n * bands - bands - components * max(n, bands)
    return float(np.sqrt(np.sum(residuals**2) / max(1, freedom)))


def selectivity(centred: Floats, coefficients: Floats) -> float:
    """The mean share of a spectrum's length that lies along the regression vector."""
    signals = np.abs(centred @ coefficients) / np.linalg.norm(coefficients)
    lengths = np.linalg.norm(centred, axis=1)
    return float(np.mean(signals[lengths > 0] / lengths[lengths > 0]))


@dataclass(frozen=True)
class NetSignal:
    """A calibration's sensitivity and noise, and the limits that follow from them."""

    sensitivity: float  # 1 / |b|
    noise: float

    @property
    def analytical_sensitivity(self) -> float:
        return self.sensitivity / self.noise if self.noise else np.inf

    @property
    def resolution(self) -> float:
        """The least difference in content that the noise lets one discern."""
        return self.noise / self.sensitivity

    @property
    def lod(self) -> float:
        return 3.3 * self.resolution

    @property
    def loq(self) -> float:
        return 10 * self.resolution
