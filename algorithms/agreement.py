"""Student's t tests of predicted against reference values."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use

from .arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A figure with its standard error, and the value that a perfect method would give."""

    value: float
    error: float
    freedom: int
    ideal: float = 0.0

    @property
    def interval(self) -> tuple[float, float]:
        half = float(scipy.special.stdtrit(self.freedom, 0.975)) * self.error
        return self.value - half, self.value + half

    @property
    def t(self) -> float:
        off = self.value - self.ideal
        return off / self.error if self.error else math.copysign(math.inf, off) if off else 0.0

    @property
    def p(self) -> float:
        return float(2 * scipy.special.stdtr(self.freedom, -abs(self.t)))

    @property
    def significant(self) -> bool:
        return self.p < 0.05


def mean_difference(reference: Floats, predicted: Floats) -> Estimate | None:
    """Estimate the mean of predicted less reference, as in a paired t test."""
    fit = _polynomial(reference, predicted - reference, 0)
    return fit[0] if fit else None


def straight_line(reference: Floats, predicted: Floats) -> tuple[Estimate, Estimate] | None:
    """The intercept and slope of predicted on reference."""
    centre = float(reference.mean())
    if not (fit := _polynomial(reference - centre, predicted, 1)):
        return None
    level, slope = fit
    intercept = level.value - slope.value * centre
    return (
        Estimate(intercept, math.hypot(level.error, slope.error * centre), level.freedom),
        Estimate(slope.value, slope.error, slope.freedom, ideal=1.0),
    )


def curvature(reference: Floats, predicted: Floats) -> Estimate | None:
    """How far a parabola through the points sags below its chord (Mandel's test)."""
    if np.ptp(reference) == 0:
        return None
    fit = _polynomial(
        np.interp(reference, (reference.min(), reference.max()), (-1, 1)), predicted, 2
    )
    return fit[2] if fit else None


def _polynomial(x: Floats, y: Floats, order: int) -> list[Estimate] | None:
    freedom = len(x) - order - 1
    if freedom < 1 or len(np.unique(x)) <= order:
        return None
    design = np.vander(x, order + 1, increasing=True)
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    variance = np.sum((y - design @ coefficients) ** 2) / freedom
    errors = np.sqrt(variance * np.vecdot(inverse, inverse))
    return [
        Estimate(float(c), float(e), freedom) for c, e in zip(coefficients, errors, strict=True)
    ]
