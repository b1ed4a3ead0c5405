"""The position of an absorption band, by its centre of gravity."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from .arrays import Floats

_FINE = 4001  # points; enough that the cut's place between two of them does not show


class Centroid(NamedTuple):
    position: float
    height: float


def centroid(x: Floats, absorbance: Floats, fraction: float = 0.5) -> Centroid | None:
    """Locate the most prominent band along rising `x`, or return None if there is no maximum.

    Its height is taken from the higher of the minima to either side. The top `fraction` of that
    is cut off level, and the position is the centre of gravity of the piece. A spline through the
    points keeps the result from depending on where they happen to fall.
    """
    fine = np.linspace(x[0], x[-1], _FINE)
    curve = CubicSpline(x, absorbance)(fine)
    peaks, shape = find_peaks(curve, prominence=1e-9)
    if not len(peaks):
        return None
    best = int(np.argmax(shape["prominences"]))
    top, height = peaks[best], float(shape["prominences"][best])
    above = curve - (curve[top] - fraction * height)
    feet = np.flatnonzero(above <= 1e-12)
    piece = slice(feet[feet < top].max() + 1, feet[feet > top].min())
    return Centroid(float(np.average(fine[piece], weights=above[piece])), height)
