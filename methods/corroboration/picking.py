"""Picking peaks, always with one filter, since positions compare only under the same one."""

import math

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.axis import Axis, Unit
from ...algorithms.errors import InputError
from ...algorithms.peaks import ORDER, deepest_minima, derivative_noise
from ...algorithms.spectra import Spectra
from ...algorithms.steps import SavitzkyGolay

WINDOW, SPACING_NM = 11, 2.0  # Khan's filter, "5 5 4 2", and the bands that it ran on
LEAST_WINDOW = 7  # a quartic through five points leaves no residual to measure noise by

# For 6, 12 and 25 peaks: the matches that Khan accepted, and the fewest that a true sample gave.
MATCHES = {6: 5, 12: 10, 25: 22}
BORDERLINE = {6: 4, 12: 8, 25: 16}


def second_derivative(axis: Axis, window: int | None = None) -> SavitzkyGolay:
    """Khan's filter. On bands that are finer than 2 nm it takes more, to span the same 20 nm."""
    if window is None:
        window = 2 * min(round(WINDOW // 2 * resolution(axis) / spacing(axis)), 500) + 1
    if window < LEAST_WINDOW:
        raise InputError(f"Picking peaks needs a window of {LEAST_WINDOW} bands or more.")
    return SavitzkyGolay(window, ORDER, 2)


def spacing(axis: Axis) -> float:
    return float(np.median(np.diff(axis.values)))


def resolution(axis: Axis) -> float:
    """The default tolerance of a peak's position: one band, but no less than 2 nm."""
    least = {Unit.NANOMETRE: SPACING_NM, Unit.MICROMETRE: SPACING_NM / 1000}.get(axis.unit, 0.0)
    return max(spacing(axis), least)


def choose_tolerance(tolerance: float | None, default: float) -> float:
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"The tolerance must be a number above 0, not {tolerance:g}.")
    return tolerance or default


def pick(derivatives: Floats, absorbance: Spectra, window: int) -> list[Floats]:
    """The peaks of each spectrum, deepest first."""
    noise = derivative_noise(absorbance.values, absorbance.axis, window)
    return [
        deepest_minima(derivative, floor, absorbance.axis, window // 2)
        for derivative, floor in zip(derivatives, noise, strict=True)
    ]
